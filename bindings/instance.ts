import type { Kernels } from "../build/embedded-kernels";
import { kernelBytes } from "./kernel-bytes";

/** Thrown when a buffer does not fit in WebAssembly's 4 GiB. */
export class OutOfMemory extends Error {}

/** WebAssembly memory never shrinks, so an idle instance above this size is replaced. */
const MOST_IDLE_BYTES = 256 * 2 ** 20;

/** Valid inside `scoped` or an open scope, which compile the module on first use. */
export let kernels: Kernels;

let compiled: WebAssembly.Module | undefined;
const scopes: { position: number; open: boolean }[] = [];

function instantiate(): void {
  compiled ??= new WebAssembly.Module(kernelBytes());
  const outOfMemory = (): never => {
    throw new OutOfMemory();
  };
  kernels = new WebAssembly.Instance(compiled, { host: { outOfMemory } }).exports as unknown as Kernels;
}

/** Has the bindings call `standIns` for as long as `work` runs. */
export function withKernels(standIns: Kernels, work: () => void): void {
  const real = kernels;
  kernels = standIns;
  try {
    work();
  } finally {
    kernels = real;
  }
}

/** Called as each scope opens, so that a host without threads can stop long work by throwing. */
export const heartbeat: { listener?: () => void } = {};

/**
 * Starts a lifetime for buffers and returns the function that ends it. Scopes may end in any order, but
 * while a later scope is open, an earlier one may allocate only inside `scoped`.
 */
export function openScope(): () => void {
  heartbeat.listener?.();
  if (!compiled) instantiate();
  const scope = { position: kernels.mark(), open: true };
  scopes.push(scope);
  return () => {
    scope.open = false;
    while (scopes.length > 0 && !scopes[scopes.length - 1].open) kernels.release(scopes.pop()!.position);
    if (scopes.length === 0 && kernels.memory.buffer.byteLength > MOST_IDLE_BYTES) instantiate();
  };
}

/** Runs `work` and reclaims every buffer that it allocated, also if it throws. */
export function scoped<T>(work: () => T): T {
  const close = openScope();
  try {
    return work();
  } finally {
    close();
  }
}

/** Inside a scope: leaves the buffers of `work` to that scope if it gives something, and reclaims them if not. */
export function keptIfFound<T>(work: () => T | undefined): T | undefined {
  const position = kernels.mark();
  const found = work();
  if (found === undefined) kernels.release(position);
  return found;
}

export function memoryUse(): { inUse: number; held: number } {
  return scoped(() => ({ inUse: kernels.mark() >>> 0, held: kernels.memory.buffer.byteLength }));
}
