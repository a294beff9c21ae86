// Choosing the data: a file or an example. A file that cannot be read changes nothing.
import type { ReadOptions } from "../data/read-options";
import { countOf, messageOf } from "../errors";
import { element } from "../report/dom";
import { listView } from "../report/views";
import { type Example, EXAMPLES } from "./examples";
import { Activity, byId, createPool, fill, options } from "./widgets";
import type { Loaded, LoadTask } from "./worker";

export interface Dataset extends Loaded {
  name: string;
  /** Reading a file again, with other options, keeps its source. */
  source: File | Example;
}

/** By the id of its control: how a reading option is made from the control's text. */
const READING_OPTIONS = {
  sheet: String,
  header: Number,
  delimiter: String,
  decimal: String,
  dates: String,
  rowNames: (text: string): boolean => text === "true",
  encoding: String,
} satisfies Record<Exclude<keyof ReadOptions, "name">, (text: string) => unknown>;

function showData({ name, table, columns }: Dataset): void {
  byId("data-name").textContent = `${name}: ${countOf(table.rowCount, "row")}, ${countOf(columns.length, "column")}`;
  fill(
    byId("columns"),
    ...columns.map(({ name, text }) =>
      element("tr", {}, element("th", { scope: "row" }, name), element("td", {}, text)),
    ),
  );
  const warnings = table.warnings?.map(({ message }) => message) ?? [];
  fill(byId("data-warnings"), warnings.length > 0 && element("div", { class: "warnings" }, listView(warnings)));
}

export function setUpData(onLoaded: (data: Dataset) => void): void {
  const pool = createPool();
  const activity = new Activity(byId("data-status"));
  const [picker, examples] = [byId<HTMLInputElement>("file"), byId<HTMLSelectElement>("example")];
  const controls = Object.keys(READING_OPTIONS).map((id) => byId<HTMLInputElement>(id));
  let lastFile: File | undefined;

  function load(task: LoadTask, name: string, source: Dataset["source"]): void {
    const read = async ({ signal }: { signal: AbortSignal }): Promise<string> => {
      const data = { ...(await pool.run<Loaded>({ kind: "load" }, task, { signal })), name, source };
      showData(data);
      if (source instanceof File) [examples.value, byId<HTMLDetailsElement>("column-list").open] = ["", true];
      onLoaded(data);
      return "";
    };
    void activity.run(`Reading ${name}…`, read, (error) => {
      byId<HTMLDetailsElement>("reading-options").open = true;
      return messageOf(error);
    });
  }

  function loadFile(file: File | undefined): void {
    if (!file) return;
    // Options that suited one file would quietly misread the next.
    if (lastFile && file.name !== lastFile.name) for (const control of controls) control.value = "";
    lastFile = file;
    const chosen = controls
      .filter(({ value }) => value !== "")
      .map(({ id, value }) => [id, READING_OPTIONS[id as keyof typeof READING_OPTIONS](value)]);
    load({ file, options: { name: file.name, ...Object.fromEntries(chosen) } }, file.name, file);
  }

  function loadExample(): void {
    const example = EXAMPLES.find(({ scenario }) => scenario === examples.value);
    if (!example) return;
    lastFile = undefined;
    for (const control of controls) control.value = "";
    load({ scenario: example.scenario, n: example.n }, "Simulated example", example);
  }

  picker.addEventListener("change", () => {
    loadFile(picker.files?.[0]);
    picker.value = "";
  });
  for (const control of controls) control.addEventListener("change", () => loadFile(lastFile));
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
