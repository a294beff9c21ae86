// Per-subject weights, clusters and outcomes.
import { Integers, Vector } from "../../bindings/buffers";
import { Grouping } from "../../bindings/groups";
import { floatsAt } from "../../bindings/host-arrays";
import { rankRows } from "../../bindings/ranking";
import { asIdentifiers, sortKeys } from "../data/table";
import { errorAt } from "../errors";
import type { Input } from "./input";
import type { Specification } from "./specification";
import { formsCells, type Subjects } from "./subjects";
import type { ChanceDesign, Population } from "./types";

/** Numbered in order of appearance, so that relabelling the clusters changes nothing. */
function findClusters(input: Input, rows: Int32Array): Grouping {
  const { rank, count } = rankRows(rows.length, [floatsAt(sortKeys(asIdentifiers(input.values())), rows)]);
  if (count < 2)
    throw errorAt(
      "invalid-value",
      input.path,
      `${input.label} has one value, but standard errors need at least two clusters.`,
    );
  const numbers = new Int32Array(count).fill(-1);
  let next = 0;
  return new Grouping(
    rank.map((id) => (numbers[id] < 0 ? (numbers[id] = next++) : numbers[id])),
    count,
  );
}

function vectorAt(byRow: Float64Array, rows: Int32Array): Vector {
  const vector = new Vector(rows.length);
  const { values } = vector;
  for (let at = 0; at < rows.length; at++) values[at] = byRow[rows[at]];
  return vector;
}

export function preparePopulation(
  spec: Specification,
  subjects: Subjects,
  ones: Vector,
  retention: ChanceDesign[],
): Population {
  const { rows, used, cellStarts, outcomes } = subjects;
  const read = (input: Input): Vector => vectorAt(spec.inputs.numbers(input), rows);
  return {
    counts: spec.counts ? read(spec.counts) : ones,
    samplingWeights: spec.weights && read(spec.weights),
    clusters: spec.cluster && findClusters(spec.cluster, rows),
    retention,
    outcome: vectorAt(outcomes, rows.subarray(0, used)),
    cellStarts: Integers.from(formsCells(spec) ? cellStarts : []),
  };
}
