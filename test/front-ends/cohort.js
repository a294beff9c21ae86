// One simulated cohort, in each of the three layouts that events come in. The drug lowers the risk of death.
import { simulate, toRows } from "../../src/index";

const VISITS = [1, 2, 3, 4];

export function makeCohort({ n = 800, persistence = 3 } = {}) {
  const variables = { age: { normal: { mean: 0, sd: 1 } } };
  for (const t of VISITS) {
    const when = t > 1 ? { when: `dead${t - 1} %in% c(0)` } : {};
    variables[`marker${t}`] = { normal: { mean: t > 1 ? `0.5 * marker${t - 1}` : 0, sd: 1 }, ...when };
    variables[`drug${t}`] = {
      bernoulli: `plogis(0.7 * marker${t}${t > 1 ? ` + ${persistence} * drug${t - 1} - 1.5` : ""})`,
      ...when,
    };
    variables[`dead${t}`] = { bernoulli: `plogis(0.3 * age + 0.6 * marker${t} - drug${t} - 1.6)`, ...when };
  }
  const wide = toRows(simulate({ variables }, { n }));
  const seen = (row) => VISITS.filter((t) => row[`dead${t}`] !== null);
  const long = wide.flatMap((row, id) =>
    seen(row).map((t) => ({
      id,
      visit: t,
      age: row.age,
      marker: row[`marker${t}`],
      drug: row[`drug${t}`],
      dead: row[`dead${t}`],
    })),
  );
  const timed = wide.map((row) => {
    const last = seen(row).length;
    const [months, status] = row[`dead${last}`] ? [6 * last - 2, "dead"] : [25, "alive"];
    return { age: row.age, marker: row.marker1, drug: row.drug1, months, status };
  });
  return { wide, long, timed };
}
