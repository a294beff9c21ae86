// Analyses one imputed data set, and keeps what pooling needs.
import { scoped } from "../../../bindings/instance";
import { sum } from "../../../bindings/vector";
import type { Finished } from "../../checks/finished";
import type { Table } from "../../data/table";
import { BlipwiseError } from "../../errors";
import type { OnProgress } from "../../estimators/estimator";
import type { Resolution } from "../../plan/resolution";
import type { DesignColumn } from "../../prepare/design";
import type { AnyResult } from "../../result/types";
import { analyse } from "../complete";
import { type ImputedSet, tableOfSet } from "./sets";

/** One stage's blips on the scale on which they are tested. */
export interface TestedBlips {
  names: string[];
  point: number[];
  /** Each one's replicates. */
  draws: Float64Array[];
  /** Of the stage's basis, if they are on one. */
  recipes?: Float64Array[];
}

/** Something that says what reported coefficients mean, and so must be the same in every set. */
export interface Meaning {
  path: (string | number)[];
  kind: "levels" | "columns" | "scale";
  /** For a message. */
  shown: string;
  exact: string;
}

/** Plain data, so that it can be posted from a thread. */
export interface SetFit {
  result: AnyResult;
  /** The degrees of freedom if nothing were missing. */
  degrees: number;
  meanings: Meaning[];
  tested: TestedBlips[];
}

function meaningsOf({ prepared, estimates }: Finished): Meaning[] {
  const { plan, stages, msm, range } = prepared;
  const plain = (path: Meaning["path"], kind: Meaning["kind"], shown: string): Meaning => ({
    path,
    kind,
    shown,
    exact: shown,
  });
  const ofColumns = (path: Meaning["path"], columns: readonly DesignColumn[]): Meaning => ({
    path,
    kind: "columns",
    shown: columns.map(({ name }) => name).join(", "),
    exact: JSON.stringify(columns.map(({ name, expression }) => [name, expression])),
  });
  const hasBlips = estimates.some(({ kind }) => kind === "blip");
  return [
    ...stages.map(({ spec }) => plain(["stages", spec.period, "treatment"], "levels", spec.levels.join(", "))),
    ...stages.flatMap(({ spec, outcome }) =>
      hasBlips && outcome && spec.blip.kind === "formula"
        ? ofColumns(["stages", spec.period, "blip"], outcome.blipDesign.columns)
        : [],
    ),
    ...(msm ? [ofColumns(["msm"], msm.design.baseline.kept)] : []),
    ...(plan.link === "logit" && (hasBlips || msm) ? [plain(["link"], "scale", `${range.low} to ${range.high}`)] : []),
  ];
}

function testedBlips({ prepared, estimator, point, draws }: Finished): TestedBlips[] {
  const { labels, blipPositions } = estimator.figures;
  if (!draws) return [];
  return blipPositions.map((positions, stage) => {
    const { outcome } = prepared.stages[stage];
    return {
      names: positions.map((at) => `${labels[at].arm} ${labels[at].term}`),
      point: positions.map((at) => point[at]),
      draws: positions.map((at) => draws[at].slice()),
      recipes:
        labels[positions[0]]?.kind === "working" && outcome?.kind === "regression" ? outcome.blip.recipes : undefined,
    };
  });
}

/** An error that the data may have caused says which set it is in. Call inside a WebAssembly scope. */
export function fitSet(table: Table, resolution: Resolution, set: ImputedSet, onProgress?: OnProgress): SetFit {
  let kept!: Omit<SetFit, "result">;
  const onFinished = (finished: Finished): void => {
    const { clusters, counts } = finished.prepared.population;
    const degrees = (clusters?.count ?? sum(counts)) - 1;
    kept = { degrees, meanings: meaningsOf(finished), tested: testedBlips(finished) };
  };
  try {
    const result = scoped(() => analyse(tableOfSet(table, set), resolution, { onProgress, onFinished }));
    return {
      result,
      degrees: kept.degrees,
      meanings: kept.meanings,
      tested: result.tests.length > 0 ? kept.tested : [],
    };
  } catch (error) {
    if (
      !(error instanceof BlipwiseError) ||
      /^(invalid-(plan|expression)|unknown-column|time-order|cancelled)$/.test(error.code)
    )
      throw error;
    throw new BlipwiseError(error.code, `${error.message} This is within the data set with ${set.name}.`, error.path);
  }
}
