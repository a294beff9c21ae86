// Whatever befalls Redis, a study gives an undisturbed run's rows or one message, and it and its workers can be stopped.
import { Redis } from "ioredis";
import { expect, onTestFinished } from "vitest";
import { blipwise, scratchFolder } from "../support/helpers";
import { blocksIn, startBlipwise, until } from "./processes";
import { startRedis, testWithRedis } from "./redis-server";

const path = scratchFolder();
const SMALL = {
  scenarios: [{ variables: { a: { bernoulli: 0.5 }, y: { normal: { mean: "a", sd: 1 } } } }],
  n: [30, 40],
  datasets: 150,
  bootstrap: 0,
  analyses: { q: { method: "q-learning", outcome: "y", stages: [{ treatment: "a" }] } },
};
const BLOCKS = 300;
const STUDY = ["study", path("small.json", SMALL), "--json"];
const expected = blipwise([...STUDY, "--threads", 1]).stdout;
const key = (name) => `bull:blipwise:${name}`;

function clientOf({ port }) {
  const client = new Redis({ host: "127.0.0.1", port, maxRetriesPerRequest: null }).on("error", () => undefined);
  onTestFinished(() => client.disconnect());
  return client;
}

async function startWorker({ queue }) {
  const worker = startBlipwise("worker", ...queue, "--threads", 1);
  await until(() => worker.stderr.includes("Ready"));
  return worker;
}

const untilWaiting = (client, count) => until(async () => (await client.llen(key("wait"))) === count);
const jobsIn = (client) => client.keys(key("*-*-*"));

async function expectUndisturbed(study) {
  expect(JSON.parse(expected).rows.length).toBeGreaterThan(1);
  expect([(await study.ended)[0], study.stdout], study.stderr).toEqual([0, expected]);
}

testWithRedis("Redis restarts midway with nothing kept, and the same study and worker carry on", async () => {
  const redis = await startRedis(path());
  const [client, checkpoint] = [clientOf(redis), path("restart.jsonl")];
  const study = startBlipwise(...STUDY, ...redis.queue, "--checkpoint", checkpoint);
  await untilWaiting(client, BLOCKS);
  // Some jobs are put off, so that the loss falls midway however fast the worker is.
  const putOff = "for _ = 1, 100 do redis.call('ZADD', KEYS[2], ARGV[1], redis.call('LPOP', KEYS[1])) end";
  await client.eval(putOff, 2, key("wait"), key("delayed"), (Date.now() + 1e6) * 0x1000);
  await startWorker(redis);
  await until(() => blocksIn(checkpoint) === BLOCKS - 100);
  redis.child.kill("SIGKILL");
  await until(() => study.stderr.includes("Trying again"));
  await startRedis(path(), redis.port);
  await expectUndisturbed(study);
  expect([study.stderr, blocksIn(checkpoint)]).toEqual([expect.stringContaining("Redis lost 100 blocks"), BLOCKS]);
});

testWithRedis("a suspended study needs no events, and replaces jobs that lost their data or their place", async () => {
  const redis = await startRedis(path());
  const client = clientOf(redis);
  const study = startBlipwise(...STUDY, ...redis.queue);
  await untilWaiting(client, BLOCKS);
  study.child.kill("SIGSTOP");
  await client.lpop(key("wait"));
  await client.del(key(await client.lindex(key("wait"), -1)));
  await startWorker(redis);
  await until(async () => (await client.zcard(key("completed"))) >= BLOCKS - 2);
  await client.del(key("events"), key((await client.zrange(key("completed"), "5", "5"))[0]));
  study.child.kill("SIGCONT");
  await expectUndisturbed(study);
  const lost = [...study.stderr.matchAll(/Redis lost (\d+)/g)].reduce((sum, [, count]) => sum + Number(count), 0);
  expect([lost, await jobsIn(client)]).toEqual([3, []]);
});

testWithRedis("two studies share a worker, and one that is stopped takes its jobs away", async () => {
  const redis = await startRedis(path());
  const client = clientOf(redis);
  const [kept, stopped] = [1, 2].map((seed) => startBlipwise(...STUDY, ...redis.queue, "--seed", seed));
  await untilWaiting(client, 2 * BLOCKS);
  stopped.child.kill("SIGTERM");
  expect([(await stopped.ended)[0], (await jobsIn(client)).length]).toEqual([1, BLOCKS]);
  await startWorker(redis);
  await expectUndisturbed(kept);
  expect([kept.stderr.trimEnd().split("\n"), await jobsIn(client)]).toEqual([
    [expect.stringContaining("Waiting for workers")],
    [],
  ]);
});

for (const [state, signal] of [
  ["gone", "SIGKILL"],
  ["frozen", "SIGSTOP"],
])
  testWithRedis(`SIGTERM ends a study and a busy worker while Redis is ${state}`, async () => {
    const redis = await startRedis(path());
    const client = clientOf(redis);
    const [worker, study] = [await startWorker(redis), startBlipwise(...STUDY, ...redis.queue, "--datasets", 50_000)];
    await until(async () => (await client.llen(key("active"))) > 0);
    redis.child.kill(signal);
    if (state === "gone") await until(() => [study, worker].every(({ stderr }) => stderr.includes("Trying again")));
    for (const { child } of [study, worker]) child.kill("SIGTERM");
    await until(() => [study, worker].every(({ child }) => child.exitCode !== null));
    expect([(await study.ended)[0], (await worker.ended)[0], study.stdout]).toEqual([1, 0, ""]);
    expect(study.stderr).toMatch(/Stopped after \d+ of 100000 data sets/);
  });

testWithRedis("a Redis that is out of memory gives one message, and is left empty", async () => {
  const redis = await startRedis(path());
  const client = clientOf(redis);
  await client.config("SET", "maxmemory", "1");
  const study = startBlipwise(...STUDY, ...redis.queue);
  expect([(await study.ended)[0], await jobsIn(client)]).toEqual([1, []]);
  expect(study.stderr).toMatch(/^(Waiting.*\n)?blipwise: Redis refuses .*maxmemory.*\n$/);
});
