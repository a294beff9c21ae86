// However a study is run, stopped or shared out, it gives identical rows.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { blipwise, scratchFolder } from "../support/helpers";
import { blocksIn, startBlipwise, until } from "./processes";
import { startRedis, testWithRedis } from "./redis-server";

const path = scratchFolder();
const STUDY = ["study", "wang-yin", "--datasets", "60", "--bootstrap", "400", "--json"];
const BLOCKS = 180;
const expected = blipwise([...STUDY, "--threads", 1]).stdout;

test("two threads", () => {
  expect(JSON.parse(expected).rows.length).toBeGreaterThan(200);
  expect(blipwise([...STUDY, "--threads", 2]).stdout).toBe(expected);
});

test.each(["SIGINT", "SIGKILL"])("resumed after %s", async (signal) => {
  const checkpoint = path(`${signal}.jsonl`);
  const run = startBlipwise(...STUDY, "--checkpoint", checkpoint);
  await until(() => blocksIn(checkpoint) >= 5);
  run.child.kill(signal);
  await run.ended;
  expect([run.stdout, blocksIn(checkpoint) < BLOCKS]).toEqual(["", true]);
  if (signal === "SIGINT") expect(run.stderr).toContain("same command");
  const resumed = blipwise([...STUDY, "--checkpoint", checkpoint]);
  expect([resumed.stdout, blocksIn(checkpoint)]).toEqual([expected, BLOCKS]);
  expect(resumed.stderr).toContain("Resuming");
});

test("shards, a torn record, a torn header, and another study's checkpoint", () => {
  const shards = [1, 2, 3].map((index) => path(`shard-${index}.jsonl`));
  shards.forEach((file, at) =>
    expect(blipwise([...STUDY, "--shard", `${at + 1}/3`, "--checkpoint", file]).stdout).toBe(""),
  );
  expect(shards.map(blocksIn)).toEqual([60, 60, 60]);
  expect(blipwise([...STUDY, "--checkpoint", ...shards]).stdout).toBe(expected);
  expect(shards.map(blocksIn)).toEqual([60, 60, 60]);

  const whole = readFileSync(shards[0], "utf8");
  for (const torn of [whole.slice(0, -500), whole.slice(0, 70)]) {
    expect(blipwise([...STUDY, "--checkpoint", path("torn.jsonl", torn), ...shards.slice(1)]).stdout).toBe(expected);
    expect(readFileSync(path("torn.jsonl"), "utf8").split("\n").sort()).toEqual(whole.split("\n").sort());
  }

  for (const [contents, flags, cause] of [
    [whole.slice(0, -9), ["--seed", 2], "seed is 1 there"],
    [whole, ["--bootstrap", 5], "another study"],
    ["a,y\n0,1", [], "not a blipwise checkpoint"],
  ]) {
    const { status, stderr } = blipwise([...STUDY, ...flags, "--checkpoint", path("other.jsonl", contents)]);
    expect([status, stderr.includes(cause), readFileSync(path("other.jsonl"), "utf8") === contents]).toEqual([
      2,
      true,
      true,
    ]);
  }
});

testWithRedis("a queue with two workers, of which one is killed midway", async () => {
  const redis = await startRedis(path());
  const [{ port, queue }, checkpoint] = [redis, path("queue.jsonl")];
  const workers = [1, 2].map(() => startBlipwise("worker", ...queue, "--threads", 1));
  await until(() => workers.every(({ stderr }) => stderr.includes("Ready")));
  const study = startBlipwise(...STUDY, ...queue, "--checkpoint", checkpoint);
  await until(() => blocksIn(checkpoint) >= 20);
  workers[0].child.kill("SIGKILL");
  expect(blocksIn(checkpoint)).toBeLessThan(BLOCKS);
  expect([(await study.ended)[0], study.stdout]).toEqual([0, expected]);

  const wrong = path("wrong.json", {
    scenarios: ["zhang-1"],
    n: 50,
    analyses: { own: { method: "ipw", outcome: "z", stages: [{ treatment: "a1" }] } },
  });
  const refused = startBlipwise("study", wrong, ...queue);
  expect([(await refused.ended)[0], refused.stderr.includes('no column "z"')]).toEqual([2, true]);
  workers[1].child.kill("SIGINT");
  expect((await workers[1].ended)[0]).toBe(0);

  redis.child.kill();
  await redis.ended;
  const { status, stderr } = blipwise([...STUDY, "--queue", `redis://:secret@127.0.0.1:${port}`]);
  expect([status, stderr.includes("Cannot use Redis"), stderr.includes("secret")]).toEqual([2, true, false]);
});
