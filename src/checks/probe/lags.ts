import type { Prepared } from "../../prepare/types";
import type { Term } from "./evidence";

/** The `lags` that would bring the terms into view, if it is only `lags` that keeps them out of default models. */
export function lagsFor({ plan, spec }: Prepared, terms: readonly Term[]): number | undefined {
  const { lags } = plan;
  const { baseline, propensity } = spec.traits.models;
  if (lags === undefined) return undefined;
  const needed = terms.map(({ stage: { spec: own }, variables }) => {
    const isDefault = own.defaults.baseline && (baseline || (propensity && own.defaults.propensity));
    return isDefault ? own.period - own.history.get(variables[0])! : -1;
  });
  return needed.every((lag) => lag > lags) ? Math.max(...needed) : undefined;
}
