import { type Check, mergeStages } from "./finished";

const FEW_CHANGES = 0.05;

/** Risk curves compare whole regimes, for which a treatment that is seldom changed is no trouble. */
export const rareChanges: Check = ({ prepared: { stages, plan }, diagnostics }) =>
  mergeStages(
    diagnostics.stages.flatMap(({ stage, changed }, k) => {
      if (changed === null || plan.horizons) return [];
      const [before, { where }] = [stages[k - 1].eligible.values, stages[k]];
      const choosers = stages[k - 1].spec.chooses
        ? where.active.reduce((total, cell) => total + before[cell] * where.copies!()[cell], 0)
        : diagnostics.stages[k].eligible;
      if (!(changed < FEW_CHANGES * choosers)) return [];
      const message = `The treatment almost never changes between stages ${diagnostics.stages[k - 1].stage} and ${stage}: only ${changed} of ${choosers} subjects change, so the two stages' effects are hard to tell apart.`;
      return { stage, code: "rare-changes", message };
    }),
  );
