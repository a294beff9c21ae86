export { fit } from "./analysis/fit";
export { predict } from "./analysis/predict";
export { readTable } from "./data/read-table";
