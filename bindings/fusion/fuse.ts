// Work that calls the same kernels on the same buffers millions of times is compiled into straight code. That drops the calls,
// the lists of members and the copies, and computes once what several estimators have in common.
import type { Vector } from "../buffers";
import { kernels, withKernels } from "../instance";
import { emitModule } from "./emit";
import { turnOf } from "./formulas";
import { schedule } from "./pieces";
import { type Call, NotTraceable, type Store, Trace } from "./trace";

/** Work on eight replicates side by side. All that it reads must stay as it is, but for `inputs`. */
export interface Work {
  run(): void;
  /** Always finite, never −0, and not written by `run`. */
  inputs: readonly Vector[];
  outputs: readonly Vector[];
  /** Gives the inputs values of no special kind. */
  vary(): void;
}

function compile(bytes: Uint8Array<ArrayBuffer>): () => void {
  const imports = { kernels: { memory: kernels.memory } };
  return new WebAssembly.Instance(new WebAssembly.Module(bytes), imports).exports.run as () => void;
}

/** Compiled code and calls, in turn. */
function stepsOf(calls: readonly Call[], results: readonly Store[]): (() => void)[] {
  const last = calls.reduce((most, { turn }) => Math.max(most, turn + 1), 0);
  const turns = Array.from({ length: last + 1 }, (_, turn) => calls.filter((call) => call.turn === turn));
  const { pieces, kept } = schedule(
    turns.map((due, turn) => [
      ...due.flatMap(({ stores }) => stores),
      ...results.filter(({ formula }) => turnOf(formula) === turn),
    ]),
  );
  return turns.flatMap((due, turn) => [compile(emitModule(pieces[turn], kept)), ...due.map(({ run }) => run)]);
}

function traced({ run, inputs, outputs }: Work): (() => void)[] | undefined {
  try {
    const trace = new Trace(inputs);
    withKernels(trace.standIns(), run);
    const results = outputs.flatMap((output) => trace.storesOf(output));
    return stepsOf(trace.calls, results);
  } catch (error) {
    if (error instanceof NotTraceable) return undefined;
    throw error;
  }
}

/** Arithmetic in JavaScript is not traced, and shows as a difference here. */
function agrees(fused: () => void, { run, outputs, vary }: Work): boolean {
  vary();
  const [own, expected] = [fused, run].map((write) => {
    write();
    return outputs.flatMap(({ values }) => [...values]);
  });
  return own.every((value, at) => Object.is(value, expected[at]));
}

/** Returns what writes the outputs as the work does, to the bit, and none of its other buffers; or nothing, if it cannot. */
export function fuse(work: Work): (() => void) | undefined {
  work.run();
  const steps = traced(work);
  if (!steps) return undefined;
  const fused = (): void => {
    for (let at = 0; at < steps.length; at++) steps[at]();
  };
  return agrees(fused, work) ? fused : undefined;
}
