// Runs a built-in simulation study.
import { onPool, runDesign } from "../parallel/run-study";
import { studyCsv } from "../report/csv";
import { element } from "../report/dom";
import { renderReport } from "../report/html";
import { studyView } from "../report/views";
import { builtIn, STUDIES } from "../simulation/built-in";
import { designStudy } from "../simulation/design";
import { Activity, button, byId, createPool, download, fill, options, plotWidth } from "./widgets";

export function setUpStudy(): void {
  // Its own workers, so that a long study does not hold up the analysis.
  const pool = createPool();
  const activity = new Activity(byId("study-status"));
  const [name, output] = [byId<HTMLSelectElement>("study-name"), byId("study-output")];
  const describe = (): void =>
    void (byId("study-description").textContent = `${builtIn(STUDIES, name.value).description}.`);
  const count = (id: string): number | undefined =>
    byId<HTMLInputElement>(id).value === "" ? undefined : byId<HTMLInputElement>(id).valueAsNumber;
  fill(name, ...options(Object.keys(STUDIES)));
  name.addEventListener("change", describe);
  describe();

  byId("study-run").addEventListener("click", () =>
    activity.run("Running…", async (run) => {
      const started = performance.now();
      const result = await runDesign(
        designStudy(name.value, { datasets: count("study-datasets"), bootstrap: count("study-bootstrap") }),
        onPool(pool),
        run,
      );
      const downloads = element(
        "div",
        { class: "row downloads" },
        element("span", {}, "Download"),
        button("Study JSON", () => download("study.json", JSON.stringify(result, null, 2), "application/json")),
        button("Study CSV", () => download("study.csv", studyCsv(result), "text/csv")),
        button("Study report", () => download("study.html", renderReport(result), "text/html")),
      );
      fill(output, downloads, ...studyView(result, plotWidth(output)));
      return `Finished in ${((performance.now() - started) / 1000).toFixed(1)} s.`;
    }),
  );
}
