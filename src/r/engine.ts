// The entry point of the R package's bundle, which R sees as the global `blipwise`. The stand-ins run before it.
import { BlipwiseError } from "../errors";
import { COMMANDS, outgoing } from "./commands";
import { Stopped } from "./running";

/** Gives JSON with a `value`, an `error` of ours, or `stopped`. Any other error is a fault, and is thrown. */
export async function run(name: keyof typeof COMMANDS, request: never): Promise<string> {
  outgoing.length = 0;
  try {
    return JSON.stringify({ value: await COMMANDS[name](request) });
  } catch (error) {
    if (error instanceof Stopped) return JSON.stringify({ stopped: true });
    if (!(error instanceof BlipwiseError)) throw error;
    return JSON.stringify({ error: { code: error.code, message: error.message, path: error.path } });
  }
}

/** Hands over a column's bytes, once. */
export function collect(index: number): ArrayBuffer {
  return outgoing.splice(index, 1, new ArrayBuffer(0))[0];
}
