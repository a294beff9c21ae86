// The history by arm: its means and spreads, and how far apart the arms are before and after weighting.
import { Integers, Vector } from "../../bindings/buffers";
import { type ArmedRows, type BothMoments, centre, momentsByArm, sharesByArm } from "../../bindings/describe";
import { pickInto } from "../../bindings/host-arrays";
import { scoped } from "../../bindings/instance";
import type { Variable } from "../data/scope";
import { levelLabel, type Values } from "../data/table";
import { unlessRefused } from "../errors";
import type { Specification } from "../prepare/specification";
import { orNull } from "../result/numbers";
import type { Balance, CovariateSummary, StageDiagnostics } from "../result/types";
import type { StageView } from "./stage-view";
import type { SubjectView } from "./subject-view";

/** Long histories show their latest columns, and factors are shown only if they have few levels. */
const MOST_COLUMNS = 40;
const MOST_LEVELS = 20;

/** One column or level at one stage. The means are measured from `origin`. */
interface Summary {
  term: string;
  isBinary: boolean;
  origin: number;
  byArm: BothMoments[];
  /** By arm: n / (n − 1), which makes a variance the sample's. */
  corrections?: number[];
}

/** Writes the rows' values less the first of them, so that an offset costs no digits. */
function writeCentred(out: Vector, values: Float64Array, rows: Int32Array): Pick<Summary, "origin" | "isBinary"> {
  const origin = pickInto(out.values, values, rows).find((value) => !Number.isNaN(value)) ?? NaN;
  return { origin, isBinary: centre(out, origin) };
}

function writeCodes(out: Int32Array, codes: ArrayLike<number>, rows: Int32Array): void {
  for (let at = 0; at < out.length; at++) out[at] = codes[rows[at]] >= 0 ? codes[rows[at]] : -1;
}

/** An earlier treatment is its position: one column for two arms, and a level each for more. */
function columnOf(
  { inputs, stages }: Specification,
  variable: Variable,
): { values: Values; levels?: string[] } | undefined {
  const treatment = stages.find(({ input }) => input.variables[0] === variable);
  // A listed covariate that no model uses may be unreadable without harm.
  const values = unlessRefused(() => treatment?.position.values() ?? inputs.scope.valuesOf(variable, []));
  if (!values) return undefined;
  if (values.type !== "text")
    return { values, levels: treatment && treatment.levels.length > 2 ? treatment.levels.map(levelLabel) : undefined };
  return values.strayRow === undefined && values.levels.length <= MOST_LEVELS
    ? { values, levels: values.levels }
    : undefined;
}

/** At each of the given stages. The column is put in the subjects' order once, as that costs more than the sums. */
function summarise(subjects: SubjectView, variable: Variable, stages: readonly ArmedRows[]): Summary[][] {
  const column = columnOf(subjects.prepared.spec, variable);
  if (!column) return stages.map(() => []);
  const { values, levels } = column;
  const size = Math.max(...stages.map(({ armOf }) => armOf.length));
  if (values.type !== "text" && !levels) {
    const centred = new Vector(size);
    const { origin, isBinary } = writeCentred(centred, values.values, subjects.rows);
    return stages.map((rows) => {
      const arms = momentsByArm(rows, centred);
      const corrections = arms.map(({ count }) => count / (count - 1));
      return [{ term: variable.name, isBinary, origin, byArm: arms.map(({ moments }) => moments), corrections }];
    });
  }
  const codes = new Integers(size);
  writeCodes(codes.values, values.type === "text" ? values.codes : values.values, subjects.rows);
  return stages.map((rows) =>
    sharesByArm(rows, codes, levels!.length)
      .map((byArm, level) => ({ term: `${variable.name}=${levels![level]}`, isBinary: true, origin: 0, byArm }))
      .sort((a, b) => (a.term < b.term ? -1 : 1)),
  );
}

/** Both differences are in the unweighted pooled standard deviation. */
function balanceOf({ term, isBinary, byArm, corrections }: Summary, { stage, inverse }: StageView): Balance[] {
  const [control, ...others] = byArm;
  return others.map((treated, at) => {
    const spread = Math.sqrt((control[0].variance + treated[0].variance) / 2);
    const both = (figure: (side: number) => number): Pick<Balance, "before" | "after"> => ({
      before: orNull(figure(0)),
      after: inverse ? orNull(figure(1)) : null,
    });
    const ratio = (side: number): number =>
      (corrections![at + 1] * treated[side].variance) / (corrections![0] * control[side].variance);
    return {
      term,
      ...(others.length > 1 && { arm: stage.spec.levels[at + 1] }),
      ...both((side) => (treated[side].mean - control[side].mean) / spread),
      ...(!isBinary && { varianceRatio: both(ratio) }),
    };
  });
}

function covariateOf({ term, isBinary, origin, byArm, corrections }: Summary): CovariateSummary {
  return {
    term,
    isBinary,
    means: byArm.map(([{ mean }]) => orNull(origin + mean)),
    sds: byArm.map(([{ variance }], arm) => (isBinary ? null : orNull(Math.sqrt(corrections![arm] * variance)))),
  };
}

export function describeBalance(
  subjects: SubjectView,
  views: readonly StageView[],
): Pick<StageDiagnostics, "balance" | "covariates">[] {
  const { weights, counts } = subjects;
  const stages = views.map(({ stage, armOf, sizes, inverse = weights }) => ({
    rows: { armOf, arms: sizes.length, weights, inverse, counts },
    summaries: new Map(
      [...stage.spec.history.keys()].slice(-MOST_COLUMNS).map((variable): [Variable, Summary[]] => [variable, []]),
    ),
  }));
  for (const variable of new Set(stages.flatMap(({ summaries }) => [...summaries.keys()]))) {
    const own = stages.filter(({ summaries }) => summaries.has(variable));
    const found = scoped(() =>
      summarise(
        subjects,
        variable,
        own.map(({ rows }) => rows),
      ),
    );
    own.forEach(({ summaries }, at) => summaries.set(variable, found[at]));
  }
  return stages.map(({ summaries }, at) => {
    const all = [...summaries.values()].flat();
    return { balance: all.flatMap((summary) => balanceOf(summary, views[at])), covariates: all.map(covariateOf) };
  });
}
