// Checks a JSON value against a schema and turns the first fault into one plain message.
import * as z from "zod/mini";
import { type BlipwiseError, type ErrorCode, errorAt, type Path, quote, shorten, suggest } from "../errors";

type Schema = z.core.$ZodType;
type Issue = z.core.$ZodIssue;

const MOST_NESTING = 20;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A deep copy without the keys whose value is undefined, and with `protoName` for any key named __proto__. */
function tidyCopy(value: unknown, code: ErrorCode, protoName: string, path: (string | number)[] = []): unknown {
  if (path.length > MOST_NESTING)
    throw errorAt(code, path.slice(0, 3), "this is nested too deeply, or contains itself.");
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (let at = 0; at < value.length; at++) {
      path.push(at);
      items.push(tidyCopy(value[at], code, protoName, path));
      path.pop();
    }
    return items;
  }
  if (!isRecord(value)) return value;
  const record: Record<string, unknown> = {};
  for (const key of Object.keys(value)) {
    if (value[key] === undefined) continue;
    path.push(key);
    const item = tidyCopy(value[key], code, protoName, path);
    path.pop();
    if (key !== "__proto__") record[key] = item;
    else
      Object.defineProperty(record, protoName, { value: item, enumerable: true, writable: true, configurable: true });
  }
  return record;
}

function alternatives(schema: Schema): Schema[] {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.type === "optional") return alternatives(def.innerType);
  return [schema, ...(def.type === "union" ? def.options.flatMap(alternatives) : [])];
}

/** The schemas that may apply at `path`, and the last description on the way there. */
function follow(root: Schema, path: Path): { schemas: Schema[]; description?: string } {
  let schemas = alternatives(root);
  let description = z.globalRegistry.get(root)?.description;
  for (const key of path) {
    schemas = schemas.flatMap((schema) => {
      const { def } = (schema as z.core.$ZodTypes)._zod;
      if (def.type === "object") return Object.hasOwn(def.shape, key) ? alternatives(def.shape[key]) : [];
      return def.type === "array"
        ? alternatives(def.element)
        : def.type === "record"
          ? alternatives(def.valueType)
          : [];
    });
    description = schemas.map((schema) => z.globalRegistry.get(schema)?.description).find(Boolean) ?? description;
  }
  return { schemas, description };
}

/** Looks inside a union for the alternative that the value was meant to be. */
function innermost(issues: readonly Issue[], prefix: Path): { issue: Issue; path: Path } {
  // A misspelt key also shows as a missing one, and the spelling is the better thing to report.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = [...prefix, ...(issue.path as Path)];
  if (issue.code !== "invalid_union") return { issue, path };
  const meant = issue.errors.find((inner) =>
    inner.some(({ path, code }) => path.length > 0 || code === "unrecognized_keys"),
  );
  return meant ? innermost(meant, path) : { issue, path };
}

function explain(root: Schema, value: unknown, issues: readonly Issue[], code: ErrorCode, prefix: Path): BlipwiseError {
  const { issue, path } = innermost(issues, []);
  const { schemas, description = "a map of keys and values" } = follow(root, path);
  const place = [...prefix, ...path];
  if (issue.code === "unrecognized_keys") {
    const known = schemas.flatMap((schema) =>
      Object.keys((schema._zod.def as Partial<z.core.$ZodObjectDef>).shape ?? {}),
    );
    const [key] = issue.keys;
    const error = errorAt(
      code,
      place,
      `${quote(key)} is not a known key. ${suggest(
        key,
        known.filter((name) => name !== "$schema"),
      )}`,
    );
    return Object.assign(error, { path: [...place, key] });
  }
  const found = path.reduce<unknown>((parent, key) => (parent as Record<string, unknown> | undefined)?.[key], value);
  if (found === undefined) return errorAt(code, place, `this is missing. Give ${description}.`);
  const shown =
    typeof found === "object" && found !== null
      ? shorten(JSON.stringify(found, (_, item) => (typeof item === "bigint" ? Number(item) : item)))
      : quote(found);
  const hint =
    issue.code === "invalid_value" && typeof found === "string" ? ` ${suggest(found, issue.values.map(String))}` : "";
  return errorAt(code, place, `found ${found === null ? "nothing" : shown}, but expected ${description}.${hint}`);
}

/** For two tidy copies. */
function areSame(a: unknown, b: unknown): boolean {
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return Object.is(a, b);
  const keys = Object.keys(a) as (keyof typeof a)[];
  if (Array.isArray(a) !== Array.isArray(b) || keys.length !== Object.keys(b).length) return false;
  for (const key of keys) if (!Object.hasOwn(b, key) || !areSame(a[key], b[key])) return false;
  return true;
}

/** A simulation fits one plan to many tables, and it need not be checked for each. */
let accepted: { schema: Schema; checked: unknown } | undefined;

/** Returns a copy of `value` that is known to fit `schema`. */
export function validate<T>(schema: Schema, value: unknown, code: ErrorCode, prefix: Path = []): T {
  // The validator passes over a key named __proto__, so it is checked under another name.
  const checked = tidyCopy(value, code, "__proto__ ");
  if (accepted?.schema !== schema || !areSame(accepted.checked, checked)) {
    const { error } = z.safeParse(schema, checked);
    if (error) throw explain(schema, checked, error.issues, code, prefix);
    accepted = { schema, checked };
  }
  return tidyCopy(value, code, "__proto__") as T;
}
