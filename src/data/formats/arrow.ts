import { CompressionType, setCompressionCodec, tableFromIPC } from "@uwdata/flechette";
import { decompressZstd } from "hyparquet-compressors";
import lz4 from "lz4js";
import type { Table } from "../table";
import { toTable } from "../to-table";
import { checkSize } from "./size";

export function readArrow(bytes: Uint8Array): Table {
  let unpacked = 0;
  const register = (type: 0 | 1, decompress: (packed: Uint8Array, length: number) => Uint8Array): void =>
    setCompressionCodec(type, {
      encode: (plain) => plain,
      decode: (packed, length) => {
        checkSize((unpacked += length), " once decompressed");
        return decompress(packed, length);
      },
    });
  // R and pandas compress Feather files with LZ4 unless told otherwise.
  register(CompressionType.LZ4_FRAME, (packed, length) => lz4.decompress(packed, length));
  register(CompressionType.ZSTD, (packed, length) => decompressZstd(packed, new Uint8Array(length)));
  // The copy starts on an aligned address, which the columns' typed arrays need.
  return toTable(tableFromIPC(new Uint8Array(bytes), { useBigInt: true }));
}
