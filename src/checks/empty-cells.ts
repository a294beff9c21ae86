import { quote } from "../errors";
import type { Check } from "./finished";

export const emptyCells: Check = ({ findings: { lostShares = [] } }) =>
  lostShares
    .filter(({ share }) => share > 0)
    .map(({ regime, share }) => ({
      code: "empty-cells",
      message: `Regime ${quote(regime)}: ${Number((100 * share).toPrecision(2))}% of its probability falls in history cells where nobody got its treatment. Those cells are left out, which can bias the estimate. Use coarser covariates, or history: models.`,
    }));
