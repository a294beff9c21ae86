import type { Check } from "./finished";

const FALLBACKS = {
  iterated: "the outcome models were refitted only between searches",
  line: "a line search with restarts was used",
};

export const searchNotExact: Check = ({ findings: { inexactSearch } }) =>
  inexactSearch === undefined
    ? []
    : [
        {
          code: "search-not-exact",
          message: `The exact search is past its budget, so ${FALLBACKS[inexactSearch]}, and a slightly better rule may exist. Set search: exact to insist, or raise its effort.`,
        },
      ];
