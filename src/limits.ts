/** Input past these is refused before anything is allocated for it. */
export const LIMITS = {
  inputBytes: 2 ** 31,
  stages: 200,
  modelColumns: 1000,
  expressionDepth: 200,
  replicates: 10_000_000,
  /** WebAssembly has 4 GiB; the rest is left for scratch space. */
  preparedBytes: 3.5 * 2 ** 30,
  drawBytes: 2 ** 31,
} as const;
