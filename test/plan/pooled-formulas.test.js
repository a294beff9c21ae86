import { expect, test } from "vitest";
import { scoped } from "../../bindings/instance";
import { valueAt } from "../../src/data/table";
import { uniteColumns } from "../../src/prepare/design";
import { poolModels } from "../../src/prepare/pooled-model";
import { bind, matrixFor, written } from "../support/designs";
import { expectClose, expectRefusal } from "../support/helpers";
import { forRandomRows } from "../support/kernels";

const fill = (template, t) => template.replace(/\{t(-1)?\}/g, (_, lag) => (lag ? t - 1 : t));

function pool(columns, formulas, { treatments, parts, times } = {}) {
  const { inputs, models, everyone } = bind(columns, treatments);
  parts ??= formulas.map(() => everyone);
  // A gap after each part, as padding leaves.
  const stride = everyone.rows.length + 1;
  const offsets = parts.map((_, at) => at * stride);
  const paths = parts.map((_, at) => ["stages", at, "propensity"]);
  const { model, where } = poolModels(models, formulas, paths, parts, offsets, parts.length * stride, times);
  const design = written(inputs, model, where);
  return {
    ...design,
    inputs,
    model,
    where,
    active: design.values.map((own) => Array.from(where.active, (at) => own[at])),
  };
}

test.each([
  ["sex + m_1 + m_{t} + I({t})", "sex + m_1 + m + t"],
  ["0 + word_{t} * ns(m_{t}, 3) + I(m_{t} > 0)", "0 + word * ns(m, 3) + I(m > 0)"],
  ["ns({t}, 2) + poly({t}, 2):sex + I(m_{t} * {t})", "ns(t, 2) + poly(t, 2):sex + I(m * t)"],
  ["(m_1 + m_{t} + word_{t})^2 - m_1", "(m_1 + m + word)^2 - m_1"],
  ["factor({t}) * sex", "factor(padded) * sex"],
])("pooled, %s is the formula on the stacked table", (template, stacked) => {
  forRandomRows(
    { min: 25, max: 40 },
    ({ draw, stream }) => {
      const times = [1, 2, 9, 10];
      const columns = { sex: draw(() => "fm"[+(stream.uniform() < 0.5)]) };
      const copies = draw(() => 1 + Math.floor(3 * stream.uniform()));
      const parts = times.map((t) => {
        const rows = draw((row) => row)
          .reverse()
          .slice(t);
        const active = rows.map((_, at) => at).filter(() => stream.uniform() < 0.8);
        const takesPart = (row) => active.includes(rows.indexOf(row));
        columns[`m_${t}`] = draw((row) => (t === 1 || takesPart(row) ? stream.normal() : null));
        columns[`word_${t}`] = draw((row) =>
          takesPart(row) ? "cab"[Math.floor((t > 2 ? 3 : 2) * stream.uniform())] : "never",
        );
        return {
          rows: Int32Array.from(rows),
          active: Int32Array.from(active),
          copies: () => Float64Array.from(rows, (row) => copies[row]),
        };
      });
      const long = parts.flatMap(({ rows, active }, stage) =>
        Array.from(active, (at) => {
          const [row, t] = [rows[at], times[stage]];
          const [m, word] = [columns[`m_${t}`][row], columns[`word_${t}`][row]];
          return { sex: columns.sex[row], m_1: columns.m_1[row], m, word, t, padded: 100 + t, copies: copies[row] };
        }),
      );
      const { active, values, where } = pool(
        columns,
        times.map((t) => fill(template, t)),
        { parts },
      );
      expectClose(
        active.flat(),
        matrixFor(long, stacked, { copies: () => Float64Array.from(long, (row) => row.copies) }).values.flat(),
      );
      expect(values.flatMap((own) => own.filter((value, at) => value !== 0 && !where.active.includes(at)))).toEqual([]);
    },
    15,
  );
});

const few = {
  x_1: [1, 2],
  x_2: [3, 4],
  x_3: [5, 6],
  gap_1: [1, 2],
  gap_2: [3, null],
  ill_1: [true, true],
  word_1: ["no", "yes"],
  word_2: ["Yes", "Yes"],
  dose_1: ["none", "high"],
  dose_2: ["low", "none"],
  x_base: [0, 1],
  x_end: [1, 3],
};

test.each([
  [
    "x_{t} + x_{t-1} + x_1 + I({t}) + factor({t})",
    [2, 3],
    false,
    ["x_{t}", "x_{t-1}", "x_1", "I({t})", "factor({t})3"],
  ],
  ["x_{t-1}", [2, 3], true, ["x_{t-1}"]],
  ["I({t}) + factor({t})", [0, 10, 9], true, ["I({t})", "factor({t})9", "factor({t})10"]],
  ["I(x_{t} - x_{t-1}):poly({t}, 1)", [2, 3], false, ["I(x_{t} - x_{t-1}):poly({t}, 1)"]],
  ["x_{t}", ["base", "end"], true, ["x_{t}"]],
])("the columns of %s are named by the template", (template, times, tells, names) => {
  const formulas = times.map((t) => fill(template, t));
  expect(scoped(() => pool(few, formulas, { times: tells ? times : undefined })).names).toEqual([
    "(Intercept)",
    ...names,
  ]);
});

test.each([
  [["I(0) + I(0)", "x_1 + I(0)", "x_2 + x_1"], { "x_{t}": [0, 0, 1, 2, 3, 4], x_1: [0, 0, 0, 0, 1, 2] }],
  [["I(0)", "ill_1"], { ill_1TRUE: [0, 0, 1, 1] }],
  [["ill_1", "x_2"], { "{t}": [1, 1, 3, 4] }],
  [["I(0)", "word_1", "word_2"], { "word_{t}yes": [0, 0, 0, 1, 1, 1] }],
  [["I(0)", "poly(x_1, 1, raw = TRUE)"], { "poly(x_1, 1, raw = TRUE)": [0, 0, 1, 2] }],
])("%j has 0 where a stage lacks the term", (formulas, expected) => {
  const { names, active } = scoped(() => pool(few, formulas));
  expect(Object.fromEntries(names.map((name, at) => [name, active[at]]).slice(1))).toEqual(expected);
});

test("treatments keep their control first, and pool by level with columns that are coded as they are", () => {
  scoped(() => {
    const doses = { dose_0: ["low", "low", "none"], dose_1: ["none", "high", "low"], dose_2: ["high", "none", "high"] };
    const treatments = { dose_1: ["none", "low", "high"], dose_2: ["none", "high"] };
    const { names, active, model, where } = pool(doses, ["I(0)", "dose_0", "dose_1", "dose_2"], { treatments });
    expect(names.slice(1)).toEqual(["dose_{t}low", "dose_{t}high"]);
    expect(active.slice(1).map((own) => own.join(""))).toEqual(["000110001000", "000000010101"]);
    expect(Array.from(where.active, (at) => valueAt(model.inputs[0].values(), at)).slice(3)).toEqual(
      Object.values(doses).flat(),
    );
    const twoArms = { dose_1: ["none", "high"], dose_2: ["none", "low"] };
    expect(pool(few, ["dose_1", "dose_2"], { treatments: twoArms }).active[1]).toEqual([0, 1, 1, 0]);
  });
});

test("two pooled models share only their equal columns, and a design may take fewer rows", () => {
  scoped(() => {
    const [now, both] = [pool(few, ["x_2", "x_3"]), pool(few, ["x_1 + x_2", "x_2 + x_3"])];
    expect(uniteColumns(now.columns, both.columns)).toHaveLength(3);
    const { inputs, model, where } = pool(few, ["factor(1)", "factor(2)", "factor(3)"]);
    const later = written(inputs, model, { ...where, active: where.active.subarray(3) });
    expect(later.values.map((own) => own.join(""))).toEqual(["000010110", "000000110"]);
    expect(pool(few, [1, 1]).active).toEqual([[1, 1, 1, 1]]);
  });
});

test.each([
  [["x_1 + x_2", "x_2 * x_3"], "invalid-plan", '"x_2 * x_3" and stage 1 propensity is "x_1 + x_2"'],
  [["x_1", "x_1 + x_2"], "invalid-plan", "one shape"],
  [["ns(x_1, 1)", "ns(x_2, 2)"], "invalid-plan", "same curve"],
  [["word_1", "x_2"], "invalid-value", "x_2 holds numbers"],
  [["gap_1", "gap_2"], "invalid-value", "row 2"],
  [["log(1)", "log(0)"], "invalid-value", "log(0) is missing, undefined or infinite"],
  [["x_1", "x_4"], "unknown-column", "x_4"],
])("%j is refused at its stage", (formulas, code, part) =>
  expectRefusal(() => scoped(() => pool(few, formulas)), code, "stage 2 propensity", part),
);

test("labels in a declared order keep it, pooled or not", () => {
  const column = (name, codes) => ({
    name,
    type: "text",
    ordered: true,
    levels: ["unused", "low", "high"],
    codes: Int32Array.from(codes),
  });
  const table = { rowCount: 2, columns: [column("dose_1", [2, 1]), column("dose_2", [2, 2])] };
  scoped(() => {
    expect(matrixFor(table, "0 + dose_1").names).toEqual(["dose_1low", "dose_1high"]);
    expect(pool(table, ["0 + dose_1", "0 + dose_2"]).names).toEqual(["dose_{t}low", "dose_{t}high"]);
  });
});
