// Which stage each column belongs to, and the refusal of any use of a column before its time.
import { sourcesOf, type Variable } from "../data/scope";
import { errorAt, quote } from "../errors";
import type { Input } from "./input";

const lineage = (variable: Variable): Variable[] => [variable, ...variable.ancestors];

/** The outcome, or an expression for an event, with the last stage whose treatment precedes it. */
export interface Consequence {
  input: Input;
  stage: number;
}

export class TimeOrder {
  private readonly treatedAt = new Map<Variable, number>();
  private readonly listedAt = new Map<Variable, number>();
  private readonly feedsOutcome: Set<Variable>;
  private readonly outcomes: { sources: Variable[]; stage: number }[];

  constructor(
    outcomes: readonly Consequence[],
    treatments: readonly (Input | undefined)[],
    covariates: readonly Input[][],
  ) {
    this.feedsOutcome = new Set(outcomes.flatMap(({ input }) => input.variables.flatMap(lineage)));
    this.outcomes = outcomes.map(({ input, stage }) => ({ sources: sourcesOf(input.variables), stage }));
    treatments.forEach((treatment, stage) => {
      if (!treatment) return;
      const {
        variables: [variable],
        label,
        path,
      } = treatment;
      if (this.treatedAt.has(variable))
        throw errorAt(
          "time-order",
          path,
          `${quote(label)} is already the treatment of stage ${this.treatedAt.get(variable)! + 1}.`,
        );
      // A treatment derived from one column is that column under another name.
      const sources = sourcesOf([variable]);
      for (const alias of sources.length === 1 ? lineage(variable) : [variable])
        if (alias === variable || !this.treatedAt.has(alias)) this.treatedAt.set(alias, stage);
    });
    covariates.forEach((listed, stage) => {
      for (const { variables } of listed) if (!this.listedAt.has(variables[0])) this.listedAt.set(variables[0], stage);
    });
    for (const { input } of outcomes) {
      if (input.path[0] === "outcome" && sourcesOf(input.variables).length === 0)
        throw errorAt("invalid-plan", input.path, "it uses no column.");
      if (
        input.expression.type === "name" &&
        treatments.some((treatment) => treatment?.variables[0] === input.variables[0])
      )
        throw errorAt(
          "time-order",
          input.path,
          `${quote(input.label)} is a treatment, and cannot also be the outcome.`,
        );
    }
  }

  /** The stage whose treatment the column is, if any. */
  stageTreating(variable: Variable): number | undefined {
    return this.treatedAt.get(variable);
  }

  /** Whether the plan itself says that the column precedes the stage's treatment. */
  isDeclaredBy(variable: Variable, stage: number): boolean {
    return (this.listedAt.get(variable) ?? Infinity) <= stage || (this.treatedAt.get(variable) ?? Infinity) < stage;
  }

  isLaterThan(variable: Variable, stage: number): boolean {
    return (this.treatedAt.get(variable) ?? this.listedAt.get(variable) ?? -1) > stage;
  }

  /** Listing a derived column that the outcome is built from also vouches for the columns behind it. */
  private isKnownBy(source: Variable, stage: number): boolean {
    return (
      this.isDeclaredBy(source, stage) ||
      [...this.feedsOutcome].some((fed) => fed.ancestors.includes(source) && this.isDeclaredBy(fed, stage))
    );
  }

  /** `lenient` is for `eligible`, which may use columns that feed the outcome although no stage lists them. */
  check(input: Input, stage: number, lenient = false): void {
    for (const variable of input.variables) {
      for (const used of lineage(variable)) {
        const problem = this.problemWith(used, stage, lenient);
        if (!problem) continue;
        const name =
          used === variable ? quote(used.name) : `${quote(variable.name)} is derived from ${quote(used.name)}, which`;
        throw errorAt("time-order", input.path, `${name} ${problem}`);
      }
    }
  }

  private problemWith(variable: Variable, stage: number, lenient: boolean): string | undefined {
    const rule = `Stage ${stage + 1} may use only what precedes its treatment.`;
    const treated = this.treatedAt.get(variable) ?? -1;
    const listed = this.listedAt.get(variable) ?? -1;
    if (treated >= stage)
      return `is the treatment of stage ${treated + 1}. ${rule}${treated === stage ? " Its own treatment enters through blip." : ""}`;
    if (listed > stage && treated < 0) return `is first seen at stage ${listed + 1}. ${rule}`;
    const fed = this.outcomes.filter((outcome) => outcome.stage >= stage && outcome.sources.includes(variable));
    if (treated >= 0 || fed.length === 0) return undefined;
    const isGiven = ({ sources }: (typeof fed)[number]): boolean =>
      sources.every((source) => source === variable || this.isKnownBy(source, stage)) &&
      (sources.length === 1 || this.isKnownBy(variable, stage));
    if (fed.some(isGiven)) return `gives the outcome. ${rule}`;
    if (lenient || this.isKnownBy(variable, stage)) return undefined;
    return `feeds the outcome. If it is measured before the treatment of stage ${stage + 1}, list it under that or an earlier stage's covariates.`;
  }
}
