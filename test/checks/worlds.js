// Seeded worlds with known truths. The tests draw one data set from each, and the benchmark draws many.

export const expit = (x) => 1 / (1 + Math.exp(-x));

function randomOf(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const uniform = () => {
    let bits = (state = (state + 0x6d2b79f5) | 0);
    bits = Math.imul(bits ^ (bits >>> 15), bits | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return (((bits ^ (bits >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  return {
    uniform,
    normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()),
    coin: (chance = 0.5) => +(uniform() < chance),
  };
}

/** `subject` gives one row or several. A world is a function of a seed, and perhaps of another size. */
export const world =
  (size, subject) =>
  (seed, n = size) => {
    const random = randomOf(seed);
    return Array.from({ length: n }, (_, at) => subject(random, at)).flat();
  };

export const changed = (draw, change) => (seed, n) => draw(seed, n).flatMap(change);

/** Stage 1's blip is x1, and stage 2's is 1 + 0.3 x2. Always against never is 1. */
export const tailored = world(1000, ({ normal, coin }) => {
  const [x1, x2] = [normal(), normal()];
  const a1 = coin(expit(0.5 * x1));
  const a2 = coin(expit(0.5 * x2));
  return { x1, a1, x2, a2, y: x1 + x2 + a1 * x1 + a2 * (1 + 0.3 * x2) + normal() };
});

/** Linear and additive, with feedback. The blips are 1.5 and 1, of which 1 and 1 are direct. */
export const feedback = world(1000, ({ normal, coin, uniform }, at) => {
  const [x1, sex, age] = [normal(), coin(), 50 + 10 * normal()];
  const a1 = coin(expit(0.6 * x1 - 0.4 * sex));
  const x2 = 0.5 * x1 + 0.5 * a1 + normal();
  const a2 = coin(expit(0.6 * x2 + 0.5 * a1 - 0.4));
  const y = x1 + sex + 0.02 * age + x2 + a1 + a2 + normal();
  return { id: at + 1, x1, sex, age, site: "ABCD"[Math.floor(4 * uniform())], w: 0.3 + 2 * uniform(), a1, x2, a2, y };
});

/** One stage, with the given effect and log odds of treatment. */
export const oneStage = (effect, logOdds = ({ x }) => 0.7 * x, size = 1000) =>
  world(size, ({ normal, coin }) => {
    const row = { x: normal(), z: normal(), sex: coin(), old: coin() };
    const a = coin(expit(logOdds(row)));
    return { ...row, a, y: 2 * row.x + row.sex + a * effect(row) + normal() };
  });

/** Always against never is 1.6375. */
export const curved = (isConfounded = true) =>
  world(2000, ({ normal, coin }) => {
    const [u, v, w, z, s] = Array.from({ length: 5 }, normal);
    const a1 = coin(isConfounded ? expit(0.9 * Math.min(u * u, 3) + 0.8 * (v > 0.5) - 1) : 0.5);
    const x = 0.5 * Math.abs(v) + 0.4 * a1 + normal();
    const a2 = coin(isConfounded ? expit(Math.min(Math.abs(x), 2) + 0.7 * (u * w > 0) + 0.4 * a1 - 1.3) : 0.5);
    const y = Math.min(u * u, 4) + (v > 0.5) + 0.8 * Math.abs(x) + 0.6 * (u * w > 0) + a1 + a2 * (0.5 + 0.3 * w);
    return { u, v, w, z, s, a1, x, a2, y: y + normal() };
  });

/** Treating at stage 2 where x2 > 0 gains 2 E max(x2, 0), which bends in x1; and a1, which adds 1, goes with large |x1|. */
export const bentCarry = world(3000, ({ normal, coin }) => {
  const x1 = normal();
  const a1 = coin(expit(Math.min(x1 * x1, 3) - 1));
  const x2 = 2 * x1 + 0.5 * normal();
  const a2 = coin();
  return { x1, a1, x2, a2, y: x1 + a1 + 2 * a2 * x2 + normal() };
});

/** Subjects leave after x2 is measured, or after a2, the more so the higher x2 is. Always is worth 3 and never 0. */
export const leaving = (when, strength = 1, size = 1500) =>
  world(size, ({ normal, coin }) => {
    const [x1, a1] = [normal(), coin()];
    const x2 = a1 + normal();
    const a2 = coin();
    const row = { x1, a1, x2, a2, y: x2 + a1 + a2 + normal() };
    const stays = coin(expit(1.5 - strength * x2));
    return stays ? row : { ...row, y: null, ...(when === "before" && { a2: null }) };
  });

/** The effect is 1.5 on average, and those in whom it is large leave. */
export const selectiveLeaving = world(1500, ({ normal, coin }) => {
  const [x, a] = [normal(), coin()];
  return { x, a, y: coin(expit(1 + 0.9 * x)) ? x + a * (1.5 + x) + normal() : null };
});

/** Clusters of very unequal size, each with its own level and its own effect. The mean effect is 1. */
export const clustered = (clusters, spread = 1) =>
  world(clusters, ({ normal, coin }, site) => {
    const [level, effect] = [normal(), 1 + 0.7 * normal()];
    return Array.from({ length: Math.ceil(20 * Math.exp(spread * normal())) }, () => {
      const x = normal();
      const a = coin(expit(0.5 * x));
      return { site, x, a, y: level + x + a * effect + normal() };
    });
  });

/** Three arms, whose effects are given. */
export const threeArms = (effects) =>
  world(1200, ({ normal, uniform }) => {
    const x = normal();
    const [odds, draw] = [[1, Math.exp(0.4 * x), Math.exp(-0.4 * x)], uniform()];
    const total = odds[0] + odds[1] + odds[2];
    const arm = draw < 1 / total ? 0 : draw < (1 + odds[1]) / total ? 1 : 2;
    return { x, a: "ABC"[arm], y: x + effects(x)[arm] + normal() };
  });

/** A 0/1 outcome, whose log odds are `level` + x / 2 + `effect` a. */
export const binary = (level, effect, size) =>
  world(size, ({ normal, coin }) => {
    const x = normal();
    const a = coin(expit(0.5 * x));
    return { x, a, y: coin(expit(level + 0.5 * x + effect * a)) };
  });

/** Only those who did not respond get a second treatment. */
export const responders = world(600, ({ normal, coin }) => {
  const [x1, a1] = [normal(), coin()];
  const r = coin(0.3 + 0.2 * a1);
  const [x2, a2] = r ? [null, null] : [normal(), coin()];
  return { x1, a1, r, x2, a2, y: x1 + a1 + r + (r ? 0 : x2 + a2) + normal() };
});

/**
 * One row per visit. `treat` and `hazard` give log odds, and `effect` a visit's share of the final outcome. With a hazard,
 * rows stop at death, and with a drift x rises over time. Some are also lost, with the log odds that `leave` gives.
 */
export const visits = ({ times, size = 1000, treat, hazard, leave, drift = 0, effect = ({ x, a }) => 0.3 * (x + a) }) =>
  world(size, ({ normal, coin }, at) => {
    const [rows, age] = [[], normal()];
    let [before, total] = [{ x: 0, a: 0 }, 0.5 * age];
    for (let t = 1; t <= times; t++) {
      const row = { id: at + 1, t, age, x: drift * t + 0.5 * before.x - 0.3 * before.a + normal() };
      row.a = coin(expit(treat ? treat(row, before) : 0.4 * row.x + (t > 1 ? 2 * before.a - 1 : 0)));
      total += effect(row, before);
      rows.push(Object.assign(row, hazard ? { dead: coin(expit(hazard(row, before))) } : { y: total + normal() }));
      if (row.dead || (leave && coin(expit(leave(row))))) break;
      before = row;
    }
    return rows;
  });

export const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);
