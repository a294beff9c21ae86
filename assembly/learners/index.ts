export * from "./columns";
export * from "./losses";
export * from "./listed-products";
export * from "./descent";
export * from "./bins";
export { growBoostedTree } from "./grow";
export { addBoostedTrees } from "./route";
