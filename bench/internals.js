export * from "../bindings/algebra";
export * from "../bindings/buffers";
export * from "../bindings/groups";
export { memoryUse, openScope, scoped } from "../bindings/instance";
export * from "../bindings/random";
export * from "../bindings/vector";
export * from "../bindings/policy-tree";
export * from "../src/learners/index";
