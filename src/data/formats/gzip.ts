import { checkSize } from "./size";

const PIECE_BYTES = 2 ** 16;

/** Fills as much of `out` as fits, and returns the full length. */
async function inflateInto(out: Uint8Array, packed: Uint8Array<ArrayBuffer>): Promise<number> {
  let read = 0;
  const source = new ReadableStream<BufferSource>({
    pull: (controller): void =>
      read < packed.length ? controller.enqueue(packed.subarray(read, (read += PIECE_BYTES))) : controller.close(),
  });
  const reader = source.pipeThrough(new DecompressionStream("gzip")).getReader();
  let length = 0;
  try {
    for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
      if (length + piece.value.length <= out.length) out.set(piece.value, length);
      checkSize((length += piece.value.length), " once decompressed");
    }
  } finally {
    await reader.cancel().catch(() => undefined);
  }
  return length;
}

export async function gunzip(packed: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  // The trailer gives the last member's length modulo 4 GiB. Deflate packs at most 1032 to 1, so more means damage.
  const declared = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
  const expected = declared <= 1032 * packed.length ? declared : 0;
  checkSize(expected, " once decompressed");
  let out = new Uint8Array(expected);
  const length = await inflateInto(out, packed);
  if (length > out.length) await inflateInto((out = new Uint8Array(length)), packed);
  return out.subarray(0, length);
}
