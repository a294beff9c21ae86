export { bestFork } from "./fork";
export { bucketSubset } from "./grid";
export { bestLeaf, bestStump } from "./stump";
export { narrowSubset, sizesBelowCuts, sourceOfRank, subsetRanks } from "./subset";
export { sortTreeColumn, treeTable } from "./table";
