export { inspectText, reserveText, scanRecords, selectRows } from "./scan";
export { numberForms, parseNumbers } from "./numbers";
export { gatherLabels, joinCells, labelsAreBare } from "./labels";
