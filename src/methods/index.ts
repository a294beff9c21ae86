import type { Method } from "../plan/types";
import * as all from "./all";
import type { MethodDescription } from "./description";

const FAMILIES: MethodDescription["family"][] = ["effects", "learning", "value"];

const DESCRIPTIONS: MethodDescription[] = FAMILIES.flatMap((family) =>
  Object.values(all).filter((method) => method.family === family),
);

export const METHODS: Method[] = DESCRIPTIONS.map(({ name }) => name);

export function describeMethod(name: Method): MethodDescription {
  return DESCRIPTIONS.find((method) => method.name === name)!;
}
