// The compiled kernels. The command's quick start replaces this file with one that reads them from disk.
import { KERNELS_BASE64 } from "../build/embedded-kernels";

export function kernelBytes(): Uint8Array<ArrayBuffer> {
  const text = atob(KERNELS_BASE64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}
