// Starts a worker from source text, in Node or a browser.
import type { Reply, Request } from "./protocol";

export interface Thread {
  send(request: Request): void;
  stop(): void;
}

export type StartThread = (onReply: (reply: Reply) => void, onDeath: (cause: string) => void) => Thread;

export interface Host {
  start: StartThread;
  cores: number;
}

async function nodeHost(source: string): Promise<Host> {
  // Names in variables keep bundlers from looking for these modules when they build for a browser.
  const load = (name: string): Promise<unknown> => import(/* @vite-ignore */ /* webpackIgnore: true */ `node:${name}`);
  const { Worker } = (await load("worker_threads")) as typeof import("node:worker_threads");
  const { availableParallelism } = (await load("os")) as typeof import("node:os");
  const start: StartThread = (onReply, onDeath) => {
    const worker = new Worker(`globalThis.blipwisePort = require("node:worker_threads").parentPort;${source}`, {
      eval: true,
      execArgv: [],
    });
    worker
      .on("message", onReply)
      .on("error", (error) => onDeath(error.message))
      .on("exit", (code) => onDeath(`exit code ${code}`));
    return { send: (request) => worker.postMessage(request), stop: () => void worker.terminate() };
  };
  return { start, cores: availableParallelism() };
}

export function browserHost(source: string): Host {
  const start: StartThread = (onReply, onDeath) => {
    const address = URL.createObjectURL(new Blob([source], { type: "text/javascript" }));
    const worker = new Worker(address);
    worker.onmessage = ({ data }): void => onReply(data);
    worker.onerror = (event): void =>
      onDeath(event.message || "it could not start; a Content-Security-Policy must allow worker-src blob:");
    const stop = (): void => {
      worker.terminate();
      URL.revokeObjectURL(address);
    };
    return { send: (request) => worker.postMessage(request), stop };
  };
  return { start, cores: navigator.hardwareConcurrency || 2 };
}

export async function libraryHost(): Promise<Host> {
  const { WORKER_SOURCE } = await import("../../build/embedded-worker");
  return globalThis.process?.versions?.node ? nodeHost(WORKER_SOURCE) : browserHost(WORKER_SOURCE);
}
