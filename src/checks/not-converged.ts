import type { Check } from "./finished";

export const notConverged: Check = ({ findings: { unsettledAfter } }) =>
  unsettledAfter === undefined
    ? []
    : [
        {
          code: "not-converged",
          message: `The iteration did not settle in ${unsettledAfter} rounds, so its estimates are unreliable. Try a-learning or a simpler blip.`,
        },
      ];
