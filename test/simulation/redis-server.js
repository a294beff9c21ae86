// A real Redis on loopback, which keeps nothing when it stops.
import { once } from "node:events";
import { createServer } from "node:net";
import { findProgram } from "../../scripts/programs.js";
import { testNeeding } from "../support/helpers";
import { start, until } from "./processes";

export const testWithRedis = testNeeding("Redis", findProgram("redis-server"));

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function startRedis(folder, port) {
  port ??= await freePort();
  const redis = start("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", folder]);
  await until(() => redis.stdout.includes("Ready to accept"));
  return { child: redis.child, ended: redis.ended, port, queue: ["--queue", `redis://127.0.0.1:${port}`] };
}
