// Finds, for the rows of another table, the cells of an analysis that is already prepared.
import { integers, integersAt } from "../../bindings/host-arrays";
import { evaluate } from "../data/evaluate";
import type { Scope } from "../data/scope";
import { valueAt, type Values } from "../data/table";
import { print } from "../plan/expression";
import type { Level } from "../plan/types";
import type { Input } from "./input";
import { cellInputs } from "./subjects";
import type { Prepared } from "./types";

/** One level of a tree of the cells' values. */
interface Fork {
  input: Input;
  /** By value of the input: where each node of the level before leads, or −1. */
  next: Map<Level | null, Int32Array>;
}

/** Moves each row's node on by the row's value. Returns false if one leads nowhere. */
function descend(nodes: Int32Array, { next }: Fork, values: Values): boolean {
  for (let row = 0; row < nodes.length; row++) {
    nodes[row] = next.get(valueAt(values, row))?.[nodes[row]] ?? -1;
    if (nodes[row] < 0) return false;
  }
  return true;
}

export class CellFinder {
  private readonly forks: Fork[] = [];
  private readonly cellOfLeaf: Int32Array;

  /** Costs cells × values of each input, so it is for analyses with few cells. Everyone must be eligible. */
  constructor({ spec, stages, cellCount }: Prepared) {
    const cellRows = stages[0].where.rows;
    const nodes = new Int32Array(cellCount);
    let count = 1;
    // A treatment's position alone would take an unknown level for control.
    const inputs = [...cellInputs(spec), ...spec.stages.map(({ input }) => input)];
    for (const input of new Map(inputs.map((each) => [print(each.expression), each])).values()) {
      const values = evaluate(input.expression, spec.inputs.scope, input.path);
      const next: Fork["next"] = new Map();
      const parents = count;
      count = 0;
      cellRows.forEach((row, cell) => {
        const value = valueAt(values, row);
        if (!next.has(value)) next.set(value, new Int32Array(parents).fill(-1));
        const children = next.get(value)!;
        if (children[nodes[cell]] < 0) children[nodes[cell]] = count++;
        nodes[cell] = children[nodes[cell]];
      });
      this.forks.push({ input, next });
    }
    this.cellOfLeaf = new Int32Array(count);
    nodes.forEach((leaf, cell) => (this.cellOfLeaf[leaf] = cell));
  }

  hasInputsOf(other: CellFinder): boolean {
    const expressions = ({ forks }: CellFinder): string =>
      JSON.stringify(forks.map(({ input }) => print(input.expression)).sort());
    return expressions(this) === expressions(other);
  }

  /** Each row's cell, or nothing if some row is in none. */
  find(scope: Scope): Int32Array | undefined {
    const nodes = integers(scope.rows.rowCount);
    for (const fork of this.forks)
      if (!descend(nodes, fork, evaluate(fork.input.expression, scope, fork.input.path))) return undefined;
    return integersAt(this.cellOfLeaf, nodes);
  }
}
