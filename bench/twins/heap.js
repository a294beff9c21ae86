// The twins keep every vector in one constant array and pass offsets, as the kernels do. The engine then knows the array's
// address and length, which makes a Gram matrix about 1.4 times faster than with one array per column.

export const floats = new Float64Array(2 ** 17);
export const integers = new Int32Array(2 ** 15);

let [floatTop, integerTop] = [0, 0];

export function reserve(length) {
  if (floatTop + length > floats.length) throw new Error("The twins' heap is full.");
  return (floatTop += length) - length;
}

export function store(values) {
  floats.set(values, floatTop);
  return reserve(values.length);
}

export function storeIntegers(values) {
  integers.set(values, integerTop);
  return (integerTop += values.length) - values.length;
}

/** Runs `work` and then frees what it reserved. */
export function borrowing(work) {
  const tops = [floatTop, integerTop];
  try {
    return work();
  } finally {
    [floatTop, integerTop] = tops;
  }
}
