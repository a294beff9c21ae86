// With `long`, a column's name tells which visit it comes from.
import { loosely } from "../data/table";
import type { Specification } from "../prepare/specification";

export interface Visit {
  /** The long column, and the end of the wide one's name. */
  stem: string;
  suffix: string;
  /** In time order. */
  place: number;
}

/** Gives nothing for wide data. */
export function visitFinder({ plan, inputs }: Specification): ((name: string) => Visit | undefined) | undefined {
  if (!plan.long) return undefined;
  const prefix = `${loosely(plan.long.id)}_`;
  const names = new Set(inputs.scope.rows.columns.map(({ name }) => loosely(name)));
  // Every long column, the id too, gives one column for each visit, in time order.
  const own = [...names].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  const places = new Map(own.map((suffix, place) => [suffix, place]));
  return (written) => {
    const name = loosely(written);
    for (let at = name.lastIndexOf("_"); at > 0; at = name.lastIndexOf("_", at - 1)) {
      const place = places.get(name.slice(at + 1));
      if (place !== undefined) return { stem: name.slice(0, at), suffix: name.slice(at + 1), place };
    }
    return undefined;
  };
}
