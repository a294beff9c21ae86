/** A file's bytes, in memory or not. Delimited text is read from it a piece at a time. */
export interface ByteSource {
  length: number;
  /** Fills `target` with the bytes from `position` on, which must exist. */
  copyTo(target: Uint8Array, position: number): void;
  whole(): Uint8Array<ArrayBuffer>;
}

export function sourceOf(bytes: Uint8Array<ArrayBuffer>): ByteSource {
  return {
    length: bytes.length,
    copyTo: (target, position) => target.set(bytes.subarray(position, position + target.length)),
    whole: () => bytes,
  };
}

/** Up to `length` bytes. */
export function bytesAt(source: ByteSource, position: number, length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(Math.max(0, Math.min(length, source.length - position)));
  source.copyTo(bytes, position);
  return bytes;
}
