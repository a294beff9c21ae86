// The message loop inside a worker.
import { BlipwiseError, messageOf } from "../errors";
import type { Handler, Reply, Request } from "./protocol";

interface Port {
  onmessage: ((event: { data: Request }) => void) | null;
  postMessage(reply: Reply): void;
}

export function serve(handlers: Record<string, (job: never) => Handler>): void {
  // In Node, the code that starts the worker supplies its port.
  const port = (globalThis as { blipwisePort?: Port }).blipwisePort ?? (globalThis as unknown as Port);
  let job: Request["job"];
  let handler: Handler | undefined;
  port.onmessage = async ({ data }): Promise<void> => {
    try {
      if (data.job) {
        handler?.close?.();
        [job, handler] = [data.job, undefined];
      }
      handler ??= handlers[job!.kind](job as never);
      const result = await handler.run(data.task as never, (progress) => port.postMessage({ progress }));
      port.postMessage({ result });
    } catch (error) {
      port.postMessage({
        failure:
          error instanceof BlipwiseError
            ? { code: error.code, message: error.message, path: error.path }
            : { message: messageOf(error) },
      });
    }
  };
}
