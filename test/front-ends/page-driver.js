// Does in the page what a user would, by the words that the user sees.
import { readFileSync } from "node:fs";
import { basename } from "node:path";

export const reaches = (page, state, activity = "fit") =>
  page.waitForSelector(`#${activity}-status[data-state="${state}"]`, { state: "attached" });

export async function upload(page, file) {
  await page.setInputFiles("#file", file);
  await page.locator("#data-name", { hasText: `${basename(file)}: ` }).waitFor();
}

export async function save(page, label) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: label, exact: true }).click(),
  ]);
  return readFileSync(await download.path(), "utf8");
}

/**
 * A step is the label of a radio button, `[question, value]`, `[question, [columns to tick]]`,
 * `[question, column, value]` for a condition, or `{ place: [columns] }` for the timeline.
 */
export async function answer(page, ...steps) {
  const questions = page.locator("#questions");
  const tick = async (group, names) => {
    for (const name of names) await group.getByLabel(name, { exact: true }).click();
  };
  for (const step of steps) {
    if (typeof step === "string") await questions.getByLabel(step, { exact: true }).click();
    else if (!Array.isArray(step)) {
      for (const [place, names] of Object.entries(step)) {
        await tick(questions.getByRole("group", { name: "When was each column measured?" }), names);
        await questions.getByRole("button", { name: `Move here: ${place}` }).click();
      }
    } else if (Array.isArray(step[1])) await tick(questions.getByRole("group", { name: step[0] }), step[1]);
    else {
      const control = questions.getByLabel(step[0]).first();
      await (typeof step[1] === "number" ? control.fill(String(step[1])) : control.selectOption(step[1]));
      if (step.length > 2) await questions.getByLabel(`Value for: ${step[0]}`).selectOption(step[2]);
    }
  }
}

/** The result of the plan as it stands. A refusal fails with its own words. */
export async function currentResult(page) {
  const status = await page.waitForSelector('#fit-status:is([data-state="done"], [data-state="failed"])', {
    state: "attached",
  });
  if ((await status.getAttribute("data-state")) === "failed") throw new Error(await status.textContent());
  return JSON.parse(await save(page, "JSON"));
}

export async function analyse(page) {
  await page.getByRole("button", { name: "Analyse" }).click();
  return currentResult(page);
}

export const EFFECT = "What did the treatment do?";
export const RULE = "Which rule for treating is best?";
