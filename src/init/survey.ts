// The facts about a file that the questions and the plan depend on. Those that cost a pass over the rows are kept.
import { scoped } from "../../bindings/instance";
import { evaluateNumbers } from "../data/evaluate";
import { toWide } from "../data/long";
import { groupBySubject, type Visits } from "../data/long/visits";
import { findColumn, Scope } from "../data/scope";
import {
  asIdentifiers,
  type Column,
  isMissing,
  lengthOf,
  levelLabel,
  sortKeys,
  type Table,
  valueAt,
} from "../data/table";
import { BlipwiseError, unlessRefused } from "../errors";
import { LIMITS } from "../limits";
import { namesIn } from "../plan/expression";
import type { Level, LongLayout } from "../plan/types";
import { type ColumnFacts, examineColumns, keysOf } from "./columns";

export interface Schedule {
  long: LongLayout;
  /** In time order: each visit's suffix in `name_<visit>`, and the subjects seen then. */
  visits: { suffix: string; subjects: number }[];
  /** Whether visits are counted in order, and not named by their time. */
  isCounted: boolean;
  /** Why the rows cannot be laid side by side. */
  fault?: string;
}

/** A column that changes for fewer subjects than this has slips in it, and is not a repeated measurement. */
const SLIP_SHARE = 0.02;

export class Survey {
  /** Those that a plan can name: not blank, and not a repeated header. */
  readonly columns: ColumnFacts[];
  private readonly kept = new Map<string, unknown>();

  constructor(
    readonly table: Table,
    readonly allColumns = examineColumns(table),
  ) {
    const counts = new Map<string, number>();
    for (const { name } of allColumns) counts.set(name, (counts.get(name) ?? 0) + 1);
    this.columns = allColumns.filter(({ name }) => name.trim() !== "" && counts.get(name) === 1);
  }

  private keep<T>(key: unknown[], compute: () => T): T {
    const text = JSON.stringify(key);
    if (!this.kept.has(text)) this.kept.set(text, compute());
    return this.kept.get(text) as T;
  }

  facts(name: string | undefined): ColumnFacts | undefined {
    return this.columns.find((column) => column.name === name);
  }

  column(name: string): Column {
    return this.table.columns.find((column) => column.name === name)!;
  }

  /** The columns that an expression reads; none if it cannot be read. */
  namesIn(text: string | undefined): string[] {
    return (text && unlessRefused(() => namesIn(new Scope(this.table).parse(text, [])))) || [];
  }

  /** The known values of an expression, rising. */
  sorted(text: string): Float64Array {
    return this.keep(["sorted", text], () => {
      const scope = new Scope(this.table);
      const values = unlessRefused(() => scoped(() => evaluateNumbers(scope.parse(text, []), scope, [])));
      return (values ?? new Float64Array()).filter(Number.isFinite).sort();
    });
  }

  private subjects(id: string): Visits {
    return this.keep(["subjects", id], () =>
      scoped(() => groupBySubject(sortKeys(asIdentifiers(this.column(id))).map((key) => key || 0))),
    );
  }

  subjectCount(id: string): number {
    return this.subjects(id).starts.length - 1;
  }

  /** Each subject's known values of a column, in the file's order. */
  *bySubject(id: string, name: string): Generator<number[]> {
    const [{ order, starts }, keys] = [this.subjects(id), keysOf(this.column(name))];
    for (let subject = 1; subject < starts.length; subject++) {
      const values: number[] = [];
      for (let at = starts[subject - 1]; at < starts[subject]; at++)
        if (!Number.isNaN(keys[order[at]])) values.push(keys[order[at]]);
      yield values;
    }
  }

  /** Only a `fixed` column keeps its plain name when visits are laid side by side. */
  changeOf(id: string, name: string): "fixed" | "slips" | "changes" {
    return this.keep(["change", id, name], () => {
      if (!this.facts(name)) return "changes";
      let count = 0;
      for (const values of this.bySubject(id, name)) count += +values.some((value) => value !== values[0]);
      return count === 0 ? "fixed" : count < SLIP_SHARE * this.subjectCount(id) ? "slips" : "changes";
    });
  }

  /** Whether a column tells each subject's rows apart. */
  ordersVisits(id: string, time: string): boolean {
    return this.keep(["orders", id, time], () => {
      for (const times of this.bySubject(id, time)) if (new Set(times).size < times.length) return false;
      return this.facts(time)!.missing === 0;
    });
  }

  /** Whether subjects share their visit times, as with visit numbers, and unlike days since entry. */
  isRegular(id: string, time: string): boolean {
    const { isWhole, isNumeric, isDate, distinct } = this.facts(time)!;
    const { starts } = this.subjects(id);
    const most = starts.reduce((longest, start, at) => Math.max(longest, start - (starts[at - 1] ?? 0)), 0);
    return (isWhole || !isNumeric) && !isDate && distinct <= 2 * most;
  }

  /** Labels such as "screening" and "week 12" do not sort in time order, so their order is taken from the rows. */
  private labelsInOrder(id: string, time: string): string[] {
    const places = new Map<number, number>();
    for (const codes of this.bySubject(id, time))
      codes.forEach((code, place) => places.set(code, Math.max(place, places.get(code) ?? 0)));
    const { levels } = this.column(time) as { levels: string[] };
    return [...places].sort(([, a], [, b]) => a - b).map(([code]) => levels[code]);
  }

  schedule(id: string, time: string, start?: string): Schedule {
    const { isWhole, isNumeric, isDate } = this.facts(time)!;
    const long: LongLayout = { id, time };
    if (start || (isWhole && !this.isRegular(id, time))) long.start = start || "TRUE";
    return this.keep(["schedule", long], () => {
      try {
        return scoped(() => {
          const wide = toWide(this.table, long);
          const prefix = `${time.trim()}_`;
          const longer = this.allColumns.filter(({ name }) => name.startsWith(prefix)).map(({ name }) => name);
          const columns = wide.columns
            .filter(
              ({ name }) => name.startsWith(prefix) && !longer.some((other) => `${name}_`.startsWith(`${other}_`)),
            )
            .slice(0, 2 * LIMITS.stages);
          let isCounted = false;
          const visits = columns.map((column) => {
            const suffix = column.name.slice(prefix.length);
            let subjects = 0;
            for (let row = 0; row < wide.rowCount; row++) {
              if (isMissing(column, row)) continue;
              if (subjects++ === 0) isCounted ||= levelLabel(valueAt(column, row)!) !== suffix;
            }
            return { suffix, subjects };
          });
          const order = isNumeric || isDate || isCounted ? [] : this.labelsInOrder(id, time);
          return { long, isCounted, visits: visits.sort((a, b) => order.indexOf(a.suffix) - order.indexOf(b.suffix)) };
        });
      } catch (error) {
        if (!(error instanceof BlipwiseError)) throw error;
        return { long, isCounted: true, visits: [{ suffix: "1", subjects: 0 }], fault: error.message };
      }
    });
  }

  /** Reads a column's values at each of some visits. Gives nothing if the visits cannot be laid side by side. */
  private atVisits<T>(
    long: LongLayout,
    name: string,
    suffixes: string[],
    read: (columns: Column[]) => T,
  ): T | undefined {
    return unlessRefused(() =>
      scoped(() => {
        const wide = toWide(this.table, long);
        return read(suffixes.flatMap((suffix) => findColumn(wide, `${name.trim()}_${suffix}`, []) ?? []));
      }),
    );
  }

  /** Whether a column has two values at a visit. At a screening visit, a treatment has one or none. */
  variesAt(long: LongLayout, name: string, suffix: string): boolean {
    const varies = (column: Column): boolean =>
      Float64Array.from(keysOf(column))
        .filter((key) => !Number.isNaN(key))
        .some((key, _, keys) => key !== keys[0]);
    return this.keep(
      ["varies", long, name, suffix],
      () => !!this.atVisits(long, name, [suffix], (columns) => columns.some(varies)),
    );
  }

  /** Whether nobody goes back to `control` once they have left it. */
  neverStops(long: LongLayout, name: string, suffixes: string[], control: Level): boolean {
    const stopsAt = (column: Column, before: Column): boolean => {
      for (let row = 0, count = lengthOf(column); row < count; row++)
        if (valueAt(column, row) === control && (valueAt(before, row) ?? control) !== control) return true;
      return false;
    };
    const anyStops = (columns: Column[]): boolean =>
      columns.some((column, at) => at > 0 && stopsAt(column, columns[at - 1]));
    return this.keep(
      ["stops", long, name, suffixes, control],
      () => this.atVisits(long, name, suffixes, anyStops) === false,
    );
  }
}
