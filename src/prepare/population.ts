// Per-subject weights, clusters and drop-out models.
import { Integers, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { floatsAt } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
import { asIdentifiers, isMissing, sortKeys } from "../data/table";
import { errorAt, type Warning } from "../errors";
import { basisOf } from "./basis";
import { designOf, uniteColumns } from "./design";
import type { Input } from "./input";
import type { Model } from "./model";
import { warnLeftOut } from "./outcome-design";
import type { Specification } from "./specify";
import { activeRows, type Rows } from "./strata";
import type { Subjects } from "./subjects";
import type { Population, RetentionDesign } from "./types";

const FEW_CLUSTERS = 15;

/** Numbered in order of appearance, so that relabelling the clusters changes nothing. */
function findClusters(input: Input, rows: Int32Array, warnings: Warning[]): Grouping {
  const { rank, count } = rankRows(rows.length, [floatsAt(sortKeys(asIdentifiers(input.values())), rows)]);
  if (count < 2)
    throw errorAt(
      "invalid-value",
      input.path,
      `${input.label} has one value, but standard errors need at least two clusters.`,
    );
  if (count < FEW_CLUSTERS)
    warnings.push({
      code: "few-clusters",
      message: `There are only ${count} clusters in ${input.label}, so the intervals are likely to be too narrow.`,
    });
  const numbers = new Int32Array(count).fill(-1);
  let next = 0;
  return new Grouping(
    rank.map((id) => (numbers[id] < 0 ? (numbers[id] = next++) : numbers[id])),
    count,
  );
}

/** The model without the terms that some of the subjects lack. */
function observedPart(model: Model, { rows, active }: Rows): Model {
  const isKnown = model.inputs.map((input) => active.every((at) => !isMissing(input.values(), rows[at])));
  const inputs = model.inputs.filter((_, at) => isKnown[at]);
  const terms = model.terms
    .filter((term) => term.every((at) => isKnown[at]))
    .map((term) => term.map((at) => inputs.indexOf(model.inputs[at])));
  return inputs.length > 0
    ? { ...model, inputs, terms }
    : { ...model, kind: "formula", intercept: true, inputs, terms };
}

/** Subjects who face no choice at a stage may lack its columns, so they get a model of their own if any of them leave. */
function retentionDesigns(spec: Specification, { rows, progress }: Subjects, warnings: Warning[]): RetentionDesign[] {
  return spec.stages.flatMap(({ retention, eligible }, stage) => {
    if (!retention) return [];
    const takesPart = eligible && spec.inputs.numbers(eligible);
    return [true, false].flatMap((wanted) => {
      const where = activeRows(
        rows,
        Float64Array.from(
          progress,
          (reached, row) => +(reached > stage && (!takesPart || takesPart[row] !== 0) === wanted),
        ),
      );
      if (where.active.every((at) => progress[rows[at]] > stage + 1)) return [];
      const designs = retention.map((model) =>
        designOf(spec.inputs, wanted ? model : observedPart(model, where), where),
      );
      const [atRisk, stays] = [new Vector(rows.length), new Vector(rows.length)];
      for (const at of where.active) {
        atRisk.values[at] = 1;
        stays.values[at] = +(progress[rows[at]] > stage + 1);
      }
      const basis = basisOf(designs.map(({ columns }) => columns).reduce(uniteColumns), where, atRisk);
      if (wanted && retention.length === 1)
        warnLeftOut(
          warnings,
          stage,
          "retention",
          basis.leftOut.map(({ name }) => name),
        );
      return [{ stage, atRisk, stays, basis }];
    });
  });
}

export function preparePopulation(spec: Specification, subjects: Subjects, warnings: Warning[]): Population {
  const { rows, used, cellStarts } = subjects;
  const read = (input: Input, chosen = rows): Vector => Vector.from(floatsAt(spec.inputs.numbers(input), chosen));
  return {
    counts: spec.counts ? read(spec.counts) : Vector.filled(rows.length, 1),
    samplingWeights: spec.weights && read(spec.weights),
    clusters: spec.cluster && findClusters(spec.cluster, rows, warnings),
    retention: retentionDesigns(spec, subjects, warnings),
    outcome: read(spec.outcome, rows.subarray(0, used)),
    cellStarts: Integers.from(cellStarts),
  };
}
