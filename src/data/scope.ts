// The names that a plan can use: a table's columns, then the derived ones.
import { errorAt, type Path, quote, quoteAll, suggest, type Warning } from "../errors";
import { everyPart, type Expression, namesIn, parseExpression } from "../plan/expression";
import type { Level } from "../plan/types";
import { type Environment, evaluate } from "./evaluate";
import { type Column, describeRow, loosely, type Values, type WideTable } from "./table";

/** One column, however the plan spells it. */
export interface Variable {
  name: string;
  /** Everything that it is derived from, at any remove, in an order in which they can be evaluated. Empty for the table's own. */
  ancestors: Variable[];
  /** Whether its definition can give NA on purpose. */
  optional: boolean;
  compute(path: Path): Values;
  values?: Values;
}

/** The column that `name` means: the exact one, or else the only one that differs in case or outer spaces. */
export function findColumn(table: WideTable, name: string, path: Path): Column | undefined {
  const exact = table.columns.filter((column) => column.name === name);
  const matches = exact.length > 0 ? exact : table.columns.filter((column) => loosely(column.name) === loosely(name));
  if (matches.length <= 1) return matches[0] ?? table.unlisted?.(name);
  const problem =
    exact.length > 0
      ? `the header ${quote(name)} appears ${exact.length} times`
      : `${quote(name)} could mean ${quoteAll(matches.map((column) => column.name))}`;
  throw errorAt("invalid-data", path, `${problem}. Give each column its own name.`);
}

function firstInfinite(values: Float64Array): number {
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) === Infinity) return row;
  return -1;
}

export function mayGiveMissing(expression: Expression): boolean {
  return everyPart(expression).some(
    (part) => (part.type === "literal" && part.value === null) || (part.type === "call" && part.name === "as.numeric"),
  );
}

export class Scope implements Environment {
  warn?: (warning: Warning) => void;
  private readonly byName = new Map<string, Variable>();
  private readonly byColumn = new Map<Column, Variable>();

  /** `absent` supplies a column that the table lacks; without it, such a name is an error. */
  constructor(
    readonly rows: WideTable,
    define: Record<string, Level> = {},
    private readonly absent?: (name: string) => Values,
  ) {
    const names = Object.keys(define);
    names.forEach((name, at) => this.define(name, String(define[name]), names.slice(at)));
  }

  private define(name: string, text: string, notYetDefined: readonly string[]): void {
    const path = ["define", name];
    const expression = this.parse(text, path);
    const early = namesIn(expression).find(
      (input) => notYetDefined.includes(input) && !this.has(input) && !this.absent,
    );
    if (early !== undefined)
      throw errorAt(
        "unknown-column",
        path,
        `it uses ${quote(early)}, which is not defined until later. Definitions are read in order.`,
      );
    // Bound now, so that a definition may replace a column that it reads.
    const inputs = new Map(namesIn(expression).map((input) => [input, this.variable(input, path)]));
    const environment: Environment = {
      rows: this.rows,
      lookUp: (input) => this.valuesOf(inputs.get(input)!, path),
      warn: (warning) => this.warn?.(warning),
    };
    this.byName.set(name, {
      name,
      ancestors: [...new Set([...inputs.values()].flatMap((input) => [...input.ancestors, input]))],
      optional: mayGiveMissing(expression),
      compute: () => evaluate(expression, environment, path),
    });
  }

  /** Text that is exactly a column's name means that column, also with spaces or symbols in it. */
  parse(text: string, path: Path): Expression {
    const isName =
      this.byName.has(text) || this.rows.columns.some(({ name }) => name === text && !/^[\d.]*$/.test(name));
    return isName ? { type: "name", name: text } : parseExpression(text, path);
  }

  private checked(column: Column, path: Path): Values {
    if (column.type === "text") {
      const spellings = new Map(column.levels.map((level) => [loosely(level), level]));
      const variant = column.levels.find((level) => spellings.get(loosely(level)) !== level);
      const pair = variant !== undefined && quoteAll([variant, spellings.get(loosely(variant))]);
      if (pair)
        this.warn?.({
          code: "similar-labels",
          message: `Column ${quote(column.name)} holds ${pair}, which count as different values. If they mean the same, spell them alike.`,
        });
      return column;
    }
    if (column.doubt) throw errorAt("invalid-value", path, column.doubt);
    if (column.note) this.warn?.({ ...column.note, message: `Column ${quote(column.name)} ${column.note.message}` });
    const row = firstInfinite(column.values);
    if (row < 0) return column;
    throw errorAt(
      "invalid-value",
      path,
      `column ${quote(column.name)} holds ${column.values[row]} in ${describeRow(this.rows, row)}. Correct it or leave the cell empty.`,
    );
  }

  private find(name: string, path: Path): Variable | undefined {
    const column = findColumn(this.rows, name, path);
    if (!column) return this.absent && { name, ancestors: [], optional: false, compute: () => this.absent!(name) };
    if (!this.byColumn.has(column))
      this.byColumn.set(column, {
        name: column.name,
        ancestors: [],
        optional: false,
        compute: (at) => this.checked(column, at),
      });
    return this.byColumn.get(column);
  }

  has(name: string): boolean {
    return this.byName.has(name) || findColumn(this.rows, name, []) !== undefined;
  }

  variable(name: string, path: Path): Variable {
    const variable = this.byName.get(name) ?? this.find(name, path);
    if (!variable) {
      const { columns, unread = [], guesses } = this.rows;
      const known = [...new Set([...columns.map((column) => column.name), ...unread, ...this.byName.keys()])];
      const advice = guesses ? `${suggest(name, known)} ${guesses}` : suggest(name, known);
      throw errorAt("unknown-column", path, `there is no column ${quote(name)}. ${advice}`);
    }
    this.byName.set(name, variable);
    return variable;
  }

  variablesIn(expression: Expression, path: Path): Variable[] {
    const variables = namesIn(expression).map((name) => this.variable(name, path));
    return variables.length > 1 ? [...new Set(variables)] : variables;
  }

  valuesOf(variable: Variable, path: Path): Values {
    if (!variable.values)
      for (const needed of [...variable.ancestors, variable]) needed.values ??= needed.compute(path);
    return variable.values!;
  }

  lookUp(name: string, path: Path): Values {
    return this.valuesOf(this.variable(name, path), path);
  }
}

/** The table's own columns behind some variables. */
export function sourcesOf(variables: readonly Variable[]): Variable[] {
  const sources = new Set<Variable>();
  for (const variable of variables)
    for (const used of variable.ancestors.length > 0 ? variable.ancestors : [variable])
      if (used.ancestors.length === 0) sources.add(used);
  return [...sources];
}
