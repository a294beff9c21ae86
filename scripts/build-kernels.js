// Compiles assembly/ and writes build/embedded-kernels.ts: the module in hexadecimal, with the types of its exports.
import { readFileSync, writeFileSync } from "node:fs";
import asc from "assemblyscript/asc";

export async function buildKernels() {
  const { error } = await asc.main(["--config", "asconfig.json"], { stdout: process.stderr, stderr: process.stderr });
  if (error) throw error;
  const signatures = [...readFileSync("build/kernels.d.ts", "utf8").matchAll(/^ {2}export function (.*);$/gm)];
  writeFileSync(
    "build/embedded-kernels.ts",
    `export interface Kernels {
  memory: WebAssembly.Memory;
${signatures.map(([, signature]) => `  ${signature.replace(/boolean$/, "number")};`).join("\n")}
}
export const KERNELS_HEX: string = "${readFileSync("build/kernels.wasm").toString("hex")}";
`,
  );
}
