// With `long` the data tell the time order, so the plan's can be checked against it.
import { findColumn, sourcesOf } from "../data/scope";
import { isMissing } from "../data/table";
import { unlessRefused } from "../errors";
import type { Input } from "../prepare/input";
import type { Specification } from "../prepare/specification";
import { type Check, listed, mergeStages } from "./finished";
import { type Visit, visitFinder } from "./visits";

/** Whether the column has one value for each subject, which an earlier visit already shows. */
function isFixed({ inputs: { scope } }: Specification, { stem }: Visit, earlier: Visit): boolean {
  const [constant, then] = [stem, `${stem}_${earlier.suffix}`].map((name) =>
    unlessRefused(() => findColumn(scope.rows, name, [])),
  );
  if (!constant || !then) return false;
  for (let row = 0; row < scope.rows.rowCount; row++) if (!isMissing(then, row)) return true;
  return false;
}

export const visitOrder: Check = ({ prepared: { spec } }) => {
  const visitOf = visitFinder(spec);
  if (!visitOf) return [];
  const latest = ({ variables }: Input): Visit | undefined =>
    sourcesOf(variables)
      .flatMap(({ name }) => visitOf(name) ?? [])
      .sort((a, b) => b.place - a.place)[0];
  const visits = spec.stages.map(({ input }) => latest(input));
  const early = visits.findIndex((visit, at) => at > 0 && visit && visit.place < (visits[at - 1]?.place ?? -1));
  if (early > 0) {
    const [first, second] = [spec.stages[early - 1], spec.stages[early]];
    const message = `The stages are out of visit order: stage ${first.period + 1} has ${first.input.label}, but stage ${second.period + 1} has ${second.input.label}, from an earlier visit. List the stages, or their times, from first to last.`;
    return [{ code: "visit-order", message }];
  }
  const outcome = spec.outcome && latest(spec.outcome);
  const late =
    outcome &&
    spec.stages.find((_, at) => (visits[at]?.place ?? -1) > outcome.place && !isFixed(spec, outcome, visits[at]!));
  const found = spec.stages.flatMap(({ history, period, input, eligible }, at) => {
    const visit = visits[at];
    const own = [...history].flatMap(([variable, since]) =>
      since > (spec.stages[at - 1]?.period ?? -1) ? variable : [],
    );
    const names = sourcesOf([...own, ...(eligible?.variables ?? [])]).flatMap(({ name }) => {
      const other = visitOf(name);
      return visit && other && other.place > visit.place && !isFixed(spec, other, visit) ? name : [];
    });
    if (names.length === 0) return [];
    return {
      stage: period + 1,
      code: "later-visit",
      message: `Stage ${period + 1} uses ${listed(names)}, from a later visit than its treatment ${input.label}. Adjusting for what follows a treatment hides part of its effect. Use ${visitOf(names[0])!.stem}_${visit!.suffix} here, and list ${names[0]} under a later stage.`,
    };
  });
  const message =
    late &&
    `The outcome ${spec.outcome!.label} comes from an earlier visit than the treatment ${late.input.label}, which cannot have affected it. Use the outcome of a later visit, or leave that stage out.`;
  return [...mergeStages(found), ...(message ? [{ code: "visit-order", message }] : [])];
};
