// The compiled kernels. The command's quick start replaces this file with one that reads them from disk.
// They are embedded in hexadecimal, which compresses better than base64.
import { KERNELS_HEX } from "../build/embedded-kernels";

export function kernelBytes(): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(KERNELS_HEX.length / 2);
  for (let at = 0; at < bytes.length; at++) {
    // The code of a letter has bit 6 set, and ends in its value less 9.
    const high = KERNELS_HEX.charCodeAt(2 * at);
    const low = KERNELS_HEX.charCodeAt(2 * at + 1);
    bytes[at] = 16 * ((high + 9 * (high >> 6)) & 15) + ((low + 9 * (low >> 6)) & 15);
  }
  return bytes;
}
