import { DEEPEST_EXACT_TREE } from "../estimators/regimes/search/tree-stage";
import type { Check } from "./finished";

const FALLBACKS = {
  iterated: "the outcome models were refitted only between searches",
  line: "a line search with restarts was used",
};

const INSIST = "Set search: exact to insist, or raise its effort.";

export const searchNotExact: Check = ({ findings: { inexactSearch, lookedAhead = [] } }) => {
  const messages = lookedAhead.map(({ period, depth }) => {
    const [reason, advice] =
      depth > DEEPEST_EXACT_TREE
        ? [`trees are searched exactly only to depth ${DEEPEST_EXACT_TREE}`, ""]
        : [
            "the exact search of the tree is past its budget",
            ` ${INSIST} Fewer columns, or rounded ones, are less work.`,
          ];
    return `Stage ${period + 1}: ${reason}, so the search looked ahead two levels at a time, and a better tree may exist.${advice}`;
  });
  if (inexactSearch)
    messages.push(
      `The exact search is past its budget, so ${FALLBACKS[inexactSearch]}, and a slightly better rule may exist. ${INSIST}`,
    );
  return messages.map((message) => ({ code: "search-not-exact", message }));
};
