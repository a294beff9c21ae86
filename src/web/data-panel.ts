// Choosing the data: a file or an example. A file that cannot be read changes nothing.
import type { ReadOptions } from "../data/read-table";
import { countOf } from "../errors";
import { element } from "../report/dom";
import { type Example, EXAMPLES } from "./examples";
import { Activity, byId, createPool, fill, options } from "./widgets";
import type { Loaded, LoadTask } from "./worker";

export function setUpData(onLoaded: (loaded: Loaded, example?: Example) => void): void {
  const pool = createPool();
  const activity = new Activity(byId("data-status"));
  const [picker, examples, sheet, decimal] = [
    byId<HTMLInputElement>("file"),
    byId<HTMLSelectElement>("example"),
    byId<HTMLInputElement>("sheet"),
    byId<HTMLSelectElement>("decimal"),
  ];
  let lastFile: File | undefined;

  function load(task: LoadTask, name: string, example?: Example): void {
    void activity.run(`Reading ${name}…`, async ({ signal }) => {
      const loaded = await pool.run<Loaded>({ kind: "load" }, task, { signal });
      const { table, columns } = loaded;
      byId("data-name").textContent =
        `${name}: ${countOf(table.rowCount, "row")}, ${countOf(columns.length, "column")}`;
      fill(
        byId("columns"),
        ...columns.map(({ name, text }) =>
          element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, text)),
        ),
      );
      if (!example) [examples.value, byId<HTMLDetailsElement>("column-list").open] = ["", true];
      onLoaded(loaded, example);
      return "";
    });
  }

  function loadFile(file: File | undefined): void {
    if (!file) return;
    lastFile = file;
    load(
      {
        file,
        options: {
          name: file.name,
          sheet: sheet.value || undefined,
          decimal: (decimal.value || undefined) as ReadOptions["decimal"],
        },
      },
      file.name,
    );
  }

  function loadExample(): void {
    const example = EXAMPLES.find(({ scenario }) => scenario === examples.value);
    if (!example) return;
    lastFile = undefined;
    load({ scenario: example.scenario, n: example.n }, "Simulated example", example);
  }

  picker.addEventListener("change", () => {
    loadFile(picker.files?.[0]);
    picker.value = "";
  });
  for (const control of [sheet, decimal]) control.addEventListener("change", () => loadFile(lastFile));
  document.addEventListener(
    "dragover",
    (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
  );
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    loadFile(event.dataTransfer.files[0]);
  });
  fill(
    examples,
    ...options([["", "Choose an example"], ...EXAMPLES.map(({ scenario, title }) => [scenario, title] as const)]),
  );
  examples.value = EXAMPLES[0].scenario;
  examples.addEventListener("change", loadExample);
  loadExample();
}
