// Puts formulas in the order in which they are computed, and cuts that into pieces.
import { Vector } from "../buffers";
import type { Formula, Operation } from "./formulas";
import { ROW_BYTES, type Store } from "./trace";

/** A piece runs once for each pair of lanes. At this size it stays in the processor's cache of decoded instructions meanwhile. */
const PIECE_OPERATIONS = 150;

export interface Piece {
  /** Each after its operands. */
  operations: Operation[];
  stores: Store[];
}

export interface Schedule {
  /** For each list of stores, the pieces that make them. */
  pieces: Piece[][];
  /** Where an operation's value waits for a later piece. */
  kept: Map<Formula, number>;
}

/** Each operation is computed once, where it is first needed. */
export function schedule(turns: readonly (readonly Store[])[]): Schedule {
  const pieceOf = new Map<Formula, Piece>();
  const kept = new Map<Formula, number>();

  function keepFor(piece: Piece, formula: Formula): void {
    const source = pieceOf.get(formula);
    if (!source || source === piece || kept.has(formula)) return;
    const address = new Vector(ROW_BYTES / 8).pointer >>> 0;
    kept.set(formula, address);
    source.stores.push({ address, formula });
  }

  function cut(stores: readonly Store[]): Piece[] {
    let piece: Piece = { operations: [], stores: [] };
    const pieces = [piece];
    const isDue = (formula: Formula): formula is Operation => "operands" in formula && !pieceOf.has(formula);
    for (const store of stores) {
      // A sum is as deep as it is long, which is too deep for recursion.
      const path = [store.formula].filter(isDue);
      while (path.length > 0) {
        const operation = path.at(-1)!;
        const first = operation.operands.find(isDue);
        if (first) {
          path.push(first);
          continue;
        }
        if (piece.operations.length === PIECE_OPERATIONS) pieces.push((piece = { operations: [], stores: [] }));
        for (const operand of operation.operands) keepFor(piece, operand);
        piece.operations.push(path.pop()!);
        pieceOf.set(operation, piece);
      }
      keepFor(piece, store.formula);
      piece.stores.push(store);
    }
    return pieces;
  }

  return { pieces: turns.map(cut), kept };
}
