// Score tests of terms that a model lacks. They only choose what is worth a refit, so they may be rough but must be cheap.
import { crossProduct } from "../../../bindings/algebra";
import { Matrix, Vector } from "../../../bindings/buffers";
import { scoped } from "../../../bindings/instance";
import { dot, multiply } from "../../../bindings/vector";
import type { Variable } from "../../data/scope";
import { criticalValue } from "../../inference/distributions";
import type { PreparedStage } from "../../prepare/types";
import type { Feature } from "./features";
import type { Residual } from "./residuals";

/** How often a screen of a right model may ask for a refit. */
const FALSE_LEADS = 0.02;
const MOST_LEADS = 12;

/** A term that a stage's model might gain. */
export interface Term {
  stage: PreparedStage;
  formula: string;
  variables: Variable[];
  /** What the like terms of other stages share. */
  role: string;
}

/** One stage's term, or like terms of several stages, with the largest of their score statistics. */
export interface Lead {
  id: string;
  terms: Term[];
  z: number;
}

export function termOf(stage: PreparedStage, features: readonly Feature[], formula?: string): Term {
  return {
    stage,
    formula: formula ?? features.map(({ text }) => text).join(":"),
    variables: features.map(({ variable }) => variable),
    role: (formula ? "~" : "") + features.map(({ role }) => role).join(":"),
  };
}

const largest = (sums: readonly number[], variances: readonly number[]): number =>
  sums.reduce((most, sum, at) => Math.max(most, variances[at] > 0 ? Math.abs(sum) / Math.sqrt(variances[at]) : 0), 0);

export class Evidence {
  /** A term has a score for each of its columns and each residual. */
  private readonly scores: { term: Term; sums: number[]; variances: number[] }[] = [];
  private found?: Map<string, Lead>;

  /** The columns may run past the residuals. */
  add(term: Term, columns: readonly Vector[], residuals: readonly Residual[], work: Vector): void {
    const [sums, variances]: number[][] = [[], []];
    for (const column of columns) {
      multiply(work, column, column);
      for (const residual of residuals) {
        sums.push(dot(residual.weighted, column));
        variances.push(dot(residual.variances, work));
      }
    }
    if (sums.length > 0) this.scores.push({ term, sums, variances });
  }

  /** Every product of two features, from two cross products for each residual. */
  addProducts(stage: PreparedStage, features: readonly Feature[], residuals: readonly Residual[]): void {
    const columns = features.flatMap((feature) => feature.columns);
    if (features.length < 2) return;
    const tables = scoped(() => {
      const [lines, squares] = [0, 1].map(() => new Matrix(residuals[0].weighted.length, columns.length));
      columns.forEach((column, at) => multiply(squares.column(at), lines.column(at).copyFrom(column), column));
      const out = new Vector(columns.length ** 2);
      return residuals.map(({ weighted, variances }) => [
        crossProduct(out, lines, lines, weighted).values.slice(),
        crossProduct(out, squares, squares, variances).values.slice(),
      ]);
    });
    const starts = features.map((feature) => columns.indexOf(feature.columns[0]));
    for (let a = 0; a < features.length; a++)
      for (let b = a + 1; b < features.length; b++) {
        const [sums, variances]: number[][] = [[], []];
        for (let row = starts[a]; row < starts[a + 1]; row++)
          for (let column = starts[b]; column < (starts[b + 1] ?? columns.length); column++)
            for (const table of tables) {
              sums.push(table[0][row * columns.length + column]);
              variances.push(table[1][row * columns.length + column]);
            }
        this.scores.push({ term: termOf(stage, [features[a], features[b]]), sums, variances });
      }
  }

  /** Over many stages a fault may be faint in each, so like terms are also tested together. */
  private get all(): Map<string, Lead> {
    if (this.found) return this.found;
    const found = (this.found = new Map<string, Lead>());
    const byRole = new Map<string, typeof this.scores>();
    for (const score of this.scores) {
      const { term, sums, variances } = score;
      const id = `${term.stage.index} ${term.role}`;
      found.set(id, { id, terms: [term], z: largest(sums, variances) });
      (byRole.get(term.role) ?? byRole.set(term.role, []).get(term.role)!).push(score);
    }
    for (const [id, like] of byRole) {
      if (like.length < 3) continue;
      const total = (key: "sums" | "variances"): number[] =>
        like[0][key].map((_, at) => like.reduce((sum, score) => sum + (score[key][at] ?? 0), 0));
      found.set(id, { id, terms: like.map(({ term }) => term), z: largest(total("sums"), total("variances")) });
    }
    return found;
  }

  zOf({ id }: Lead): number | undefined {
    return this.all.get(id)?.z;
  }

  /** The terms that stand out after Bonferroni's correction, strongest first. */
  leads(keep: (lead: Lead) => boolean = (): boolean => true): Lead[] {
    if (this.scores.length === 0) return [];
    const tests = this.scores.reduce((count, { sums }) => count + sums.length, 0);
    const critical = criticalValue(1 - FALSE_LEADS / tests);
    return [...this.all.values()]
      .filter((lead) => lead.z > critical && keep(lead))
      .sort((a, b) => b.z - a.z)
      .slice(0, MOST_LEADS);
  }

  /** A pooled model has the same terms at every stage, so a term of one brings its like at the others. */
  termsOf(leads: readonly Lead[]): Term[] {
    const terms = leads.flatMap(({ terms: own }) =>
      typeof own[0].stage.spec.filled.pool !== "number" ? own : (this.all.get(own[0].role)?.terms ?? own),
    );
    return [...new Set(terms)];
  }
}
