export * from "./moments";
export * from "./received";
export * from "./sizes";
export * from "./overlap";
