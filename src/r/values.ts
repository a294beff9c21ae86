// R has no scalars, and one kind of list for both arrays and maps. The schema of a value's place says which is meant.
import * as z from "zod/mini";
import { type ErrorCode, errorAt, type Path } from "../errors";
import { METHODS } from "../methods";
import { planSchema } from "../plan/schema";
import { armSchema, scenarioSchema, studySchema } from "../simulation/schema";

interface RFormula {
  left?: string;
  right: string;
  /** The right side's summands, each without back quotes if it is a plain name. */
  terms: string[];
}

/** An atomic vector or a list, with its names if it has any. */
interface RItems {
  isList: boolean;
  items: RValue[];
  names?: string[];
}

/** A number comes as its digits, since R would write only 15 of them in JSON. */
export type RValue = string | { digits: string } | boolean | null | RFormula | RItems;

export interface Schema {
  type?: string | string[];
  description?: string;
  anyOf?: Schema[];
  oneOf?: Schema[];
  items?: Schema | boolean;
  prefixItems?: Schema[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
}

const jsonSchema = (schema: z.ZodMiniType): Schema => z.toJSONSchema(schema) as Schema;
const TEXT: Schema = { type: "string" };

function withProperties(schema: Schema, properties: Record<string, Schema>): Schema {
  return { ...schema, properties: { ...schema.properties, ...properties } };
}

let schemas: Record<"plan" | "scenario" | "study", Schema> | undefined;

export function schemaOf(kind: "plan" | "scenario" | "study"): Schema {
  if (!schemas) {
    const plan = jsonSchema(planSchema(METHODS));
    const scenario = { anyOf: [TEXT, jsonSchema(scenarioSchema())] };
    const analyses = { type: "object", additionalProperties: plan };
    const arm = withProperties(jsonSchema(armSchema()), { scenario, analyses });
    const scenarios = { type: "array", items: { anyOf: [scenario, arm] } };
    const study = { anyOf: [TEXT, withProperties(jsonSchema(studySchema()), { scenarios, analyses })] };
    schemas = { plan, scenario, study };
  }
  return schemas[kind];
}

function alternatives(schema: Schema | boolean | undefined, description?: string): Schema[] {
  if (typeof schema !== "object") return [];
  const options = schema.anyOf ?? schema.oneOf;
  if (!options) return [{ description, ...schema }];
  return options.flatMap((option) => alternatives(option, schema.description ?? description));
}

/** What may stand at one place. Where nothing is known, as under a misspelt key, all three are empty. */
class Place {
  readonly arrays: Schema[];
  readonly maps: Schema[];
  readonly scalars: Schema[];

  constructor(schemas: (Schema | boolean | undefined)[]) {
    const all = schemas.flatMap((schema) => alternatives(schema));
    this.arrays = all.filter(({ type }) => type === "array");
    this.maps = all.filter(({ type }) => type === "object");
    this.scalars = all.filter(({ type }) => type !== "array" && type !== "object");
  }

  item(at: number): Place {
    return new Place(this.arrays.map(({ items, prefixItems }) => prefixItems?.[at] ?? items));
  }

  entry(key: string): Place {
    return new Place(
      this.maps.map(({ properties = {}, additionalProperties }) =>
        Object.hasOwn(properties, key) ? properties[key] : additionalProperties,
      ),
    );
  }

  get needsArray(): boolean {
    return this.arrays.length > 0 && this.scalars.length === 0;
  }
}

function scalar(value: string | boolean | { digits: string }): unknown {
  return typeof value === "object" ? Number(value.digits.replace("Inf", "Infinity")) : value;
}

class Shaper {
  constructor(private readonly code: ErrorCode) {}

  /** `response` is what a formula here may have on its left. */
  shape(value: RValue, place: Place, path: Path, response?: unknown): unknown {
    if (value === null) return null;
    if (typeof value !== "object" || "digits" in value) return place.needsArray ? [scalar(value)] : scalar(value);
    if ("right" in value) return this.formula(value, place, path, response);
    return value.names ? this.named(value, value.names, place, path) : this.unnamed(value, place, path);
  }

  private formula({ left, right, terms }: RFormula, place: Place, path: Path, response: unknown): unknown {
    if (left !== undefined && left !== response)
      throw errorAt(this.code, path, `write the formula without its left side, as ~ ${right}.`);
    if (place.needsArray) return terms;
    // An expression needs its back quotes, and a column's name must not have them.
    const wantsName = place.scalars.some(({ description }) => description?.startsWith("the name of"));
    return wantsName && terms.length === 1 ? terms[0] : right;
  }

  private unnamed({ isList, items }: RItems, place: Place, path: Path): unknown {
    if (place.arrays.length === 0 && place.maps.length > 0 && items.length === 0) return {};
    if (items.length === 1 && (place.arrays.length === 0 || (!isList && !place.needsArray)))
      return this.shape(items[0], place, path);
    return items.map((item, at) => this.shape(item, place.item(at), [...path, at]));
  }

  private named(value: RItems, names: string[], place: Place, path: Path): unknown {
    if (place.maps.length === 0 && place.arrays.length > 0) {
      // One stage need not be wrapped in a list. Any other names, as in c(low = 0, high = 1), are only labels.
      const first = place.item(0);
      const isOneItem = first.maps.some(({ properties = {} }) => names.some((name) => Object.hasOwn(properties, name)));
      return isOneItem ? [this.shape(value, first, [...path, 0])] : this.unnamed(value, place, path);
    }
    if (place.maps.length === 0 && place.scalars.length > 0 && names.length === 1 && !value.isList)
      return this.unnamed(value, place, path);
    const unclear = names.findIndex((name, at) => name === "" || names.indexOf(name) < at);
    if (unclear >= 0) {
      const fault = names[unclear] === "" ? `element ${unclear + 1} has no name` : `"${names[unclear]}" is given twice`;
      throw errorAt(this.code, path, `${fault}. Give each element a name of its own.`);
    }
    const shapeEntry = (name: string, response?: unknown): unknown =>
      this.shape(value.items[names.indexOf(name)], place.entry(name), [...path, name], response);
    const treatment = names.includes("treatment") ? shapeEntry("treatment") : undefined;
    return Object.fromEntries(
      names.map((name) => [name, shapeEntry(name, name === "propensity" ? treatment : undefined)]),
    );
  }
}

/** The JSON value that an R value stands for. What fits no reading is passed on, for the schema's own check to name. */
export function fromR(value: RValue, schema: Schema, code: ErrorCode): unknown {
  return new Shaper(code).shape(value, new Place([schema]), []);
}
