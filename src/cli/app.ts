// Serves the page, and nothing else, to this machine only. The page does all its work in the browser.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { BlipwiseError } from "../errors";
import { checkPaths, tell, writeOutput } from "./files";

const HOST = "127.0.0.1";
const DEFAULT_PORT = 4173;

export async function run(pageAddress: URL, flags: { port?: number; out?: string }): Promise<void> {
  checkPaths([], [flags.out]);
  const page = readFileSync(pageAddress, "utf8");
  if (flags.out !== undefined) return writeOutput(flags.out, page);
  const policy = /http-equiv="Content-Security-Policy"\s+content="([^"]+)"/.exec(page)![1];
  const server = createServer(({ method, url = "" }, response) => {
    const status = method !== "GET" && method !== "HEAD" ? 405 : /^\/(index\.html)?(\?|$)/.test(url) ? 200 : 404;
    response.writeHead(status, {
      "Content-Type": "text/html; charset=utf-8",
      "Content-Security-Policy": `${policy}; frame-ancestors 'none'`,
      "X-Content-Type-Options": "nosniff",
    });
    response.end(status === 200 ? page : "");
  });
  const listen = (port: number): Promise<unknown> => once(server.listen(port, HOST), "listening");
  await listen(flags.port ?? DEFAULT_PORT).catch((error: NodeJS.ErrnoException) => {
    if (flags.port === undefined) return listen(0);
    throw new BlipwiseError(
      "invalid-option",
      `Cannot use port ${flags.port}: ${error.code === "EADDRINUSE" ? "it is in use" : error.message}. Choose another with --port.`,
    );
  });
  await writeOutput(undefined, `http://${HOST}:${(server.address() as AddressInfo).port}/\n`);
  tell("Open this address in a browser. Files are analysed in the page and never sent anywhere. Ctrl-C stops.");
}
