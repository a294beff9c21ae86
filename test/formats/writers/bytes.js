/** Functions that each give a Buffer, in one byte order. Text is a string (as UTF-8) or a Buffer. */
export function packers(bigEndian) {
  const ordered = (bytes) => (bigEndian ? bytes.reverse() : bytes);
  const fromArray = (Type) => (value) => ordered(Buffer.from(Type.of(value).buffer));
  return {
    integer: (value, width) => ordered(Buffer.from(BigInt64Array.of(BigInt(value)).buffer).subarray(0, width)),
    float: fromArray(Float32Array),
    double: fromArray(Float64Array),
  };
}

export const join = (...parts) => Buffer.concat(parts.flat(Infinity).map((part) => Buffer.from(part)));

export function padded(text, width, filler = 0) {
  const field = Buffer.alloc(width, filler);
  Buffer.from(text).copy(field);
  return field;
}

export const roundUp = (length, unit) => unit * Math.ceil(length / unit);
export const rowsOf = (variables) => variables[0].values.map((_, row) => row);
