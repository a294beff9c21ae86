import { describeMethod } from "../methods/index";
import type { Check } from "./finished";

export const competingRule: Check = ({ prepared: { plan } }) => {
  const stage = plan.survival ?? plan.stages.find(({ competing }) => competing !== undefined);
  if (stage?.competing === undefined || !describeMethod(plan.method).learnsRules) return [];
  const either = stage.event === undefined ? stage.competing : `(${stage.event}) | (${stage.competing})`;
  return [
    {
      code: "competing-event",
      message: `A rule can lower the risk of the event by causing the competing one. Make either of them the event, as in event: ${JSON.stringify(either)}, and leave out competing.`,
    },
  ];
};
