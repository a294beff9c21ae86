// The licences of the libraries that are bundled into dist.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";

export function writeNotices(files) {
  const folders = new Set([...files].flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const packagesByText = new Map();
  for (const folder of [...folders].sort()) {
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const texts = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text =
      texts.map((file) => readFileSync(`${folder}/${file}`, "utf8").trim()).join("\n\n") || `Licence: ${license}`;
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), name]);
  }
  const sections = [...packagesByText].map(([text, names]) => `${names.join("\n")}\n\n${text}\n`);
  writeFileSync("dist/THIRD-PARTY-NOTICES.txt", sections.join(`\n${"=".repeat(80)}\n\n`));
}
