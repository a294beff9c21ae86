import { expect, test } from "vitest";
import { fit, fitParallel, runStudy } from "../../src/index";
import { WorkerPool } from "../../src/parallel/pool";
import { onPool, runDesign } from "../../src/parallel/run-study";
import { libraryHost } from "../../src/parallel/threads";
import { BlockRunner } from "../../src/simulation/block";
import { designStudy } from "../../src/simulation/design";
import { expectRefusal, loadCase, withStage } from "../support/helpers";

test.each([
  ["effects-strata", { bootstrap: 203, sensitivity: [1] }],
  ["regimes-a-learning", { bootstrap: 120 }],
  ["regimes-responders-ties-dr", { bootstrap: 60, folds: 3, cluster: "site" }],
  ["regimes-value-dr", {}],
])("%s gives fit's result on any number of threads, with progress", async (name, options) => {
  const { rows, plan } = await loadCase(name);
  for (const threads of [1, 3]) {
    const seen = [];
    expect(
      await fitParallel(
        rows,
        { ...plan, ...options },
        { threads, onProgress: ({ done, total }) => seen.push(done / total) },
      ),
    ).toStrictEqual(fit(rows, { ...plan, ...options }));
    expect([seen, seen.at(-1)]).toEqual([seen.toSorted((a, b) => a - b), 1]);
  }
});

test("an error in a worker arrives as our own, with its path", async () => {
  const { rows, plan } = await loadCase("regimes-q");
  const error = await expectRefusal(
    () => fitParallel(rows, { ...withStage(plan, 1, { blip: "nothing" }), bootstrap: 100 }),
    "unknown-column",
    "nothing",
  );
  expect(error.path).toEqual(["stages", 1, "blip"]);
});

test("long runs are cancelled, before or after they start", async () => {
  const { rows, plan } = await loadCase("regimes-a-learning");
  await expectRefusal(
    () => fitParallel(rows, { ...plan, bootstrap: 1e7 }, { signal: AbortSignal.timeout(200) }),
    "cancelled",
  );
  await expectRefusal(() => runStudy("zhang-linear", { signal: AbortSignal.abort() }), "cancelled");
  const controller = new AbortController();
  await expectRefusal(
    () => runStudy("wang-yin", { signal: controller.signal, onProgress: () => controller.abort() }),
    "cancelled",
  );
});

/** Real workers, of which those that `dies` picks are stopped as they get a task. */
async function unreliablePool(dies) {
  const host = await libraryHost();
  let sent = 0;
  const start = (...listeners) => {
    const thread = host.start(...listeners);
    return { ...thread, send: (request) => (dies(++sent) ? thread.stop() : thread.send(request)) };
  };
  return new WorkerPool({ ...host, start }, 2);
}

test("a worker that dies has its block run again, but not for ever", async () => {
  const options = { datasets: 4, bootstrap: 30 };
  const pools = [await unreliablePool((sent) => sent === 2 || sent === 7), await unreliablePool(() => true)];
  expect(await runDesign(designStudy("wang-yin", options), onPool(pools[0]), {})).toEqual(
    await runStudy("wang-yin", options),
  );
  await expectRefusal(
    () => runDesign(designStudy("wang-yin", options), onPool(pools[1]), {}),
    "worker-failed",
    "died 3 times",
  );
  pools.forEach((pool) => pool.close());
});

test("sharing replicates among analyses changes none of their rows", async () => {
  const together = await runStudy("wang-yin", { datasets: 3, bootstrap: 50 });
  const alone = await runStudy({ ...together.study, analyses: { ipw: together.study.analyses.ipw } });
  expect(alone.rows).toEqual(together.rows.filter(({ analysis }) => analysis === "ipw"));
});

test("what a study keeps does not grow with data sets or replicates", () => {
  const count = (value) =>
    typeof value === "object" ? Object.values(value ?? {}).reduce((total, part) => total + count(part), 0) : 1;
  const [small, large] = [
    { datasets: 200, bootstrap: 10 },
    { datasets: 4000, bootstrap: 200 },
  ].map((options) => designStudy("wang-yin-null", options));
  expect([large.blocksPerSetting, count(new BlockRunner(large).run(0))]).toEqual([
    small.blocksPerSetting,
    count(new BlockRunner(small).run(0)),
  ]);
});
