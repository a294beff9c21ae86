// Writes blipwise_VERSION.tar.gz: the package in r/, with the engine bundled into it. Run the main build first.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const STAGE = "build/r/blipwise";

async function bundle(entry, options) {
  const common = { bundle: true, minify: true, write: false, target: "es2022", legalComments: "none" };
  const supported = { "regexp-unicode-property-escapes": false };
  const { outputFiles } = await build({ entryPoints: [entry], ...common, supported, ...options });
  return outputFiles[0].text;
}

/** The characters that match an escape such as \p{L}, as the inside of a character class. */
function membersOf(escape) {
  const pattern = new RegExp(escape, "u");
  const isMember = (point) => point <= 0x10ffff && pattern.test(String.fromCodePoint(point));
  const ranges = [];
  for (let point = 0; point <= 0x10ffff; point++) {
    if (!isMember(point)) continue;
    const from = point;
    while (isMember(point + 1)) point++;
    ranges.push(`\\u{${from.toString(16)}}-\\u{${point.toString(16)}}`);
  }
  return ranges.join("");
}

async function bundleEngine() {
  const engine = await bundle("src/r/engine.ts", { globalName: "blipwise" });
  const escapes = [...new Set(engine.match(/\\[pP]\{[\w=]+\}/g))];
  const properties = Object.fromEntries(escapes.map((escape) => [escape, membersOf(escape)]));
  return (await bundle("src/r/stand-ins.ts", { define: { UNICODE_PROPERTIES: JSON.stringify(properties) } })) + engine;
}

function hasRPackages(...names) {
  const check = `quit(status = !all(c(${names.map((name) => `'${name}'`)}) %in% .packages(all.available = TRUE)))`;
  return spawnSync("Rscript", ["-e", check]).status === 0;
}

const { version } = JSON.parse(readFileSync("package.json", "utf8"));
const tarball = `blipwise_${version}.tar.gz`;
rmSync(STAGE, { recursive: true, force: true });
cpSync("r", STAGE, { recursive: true });
mkdirSync(`${STAGE}/inst`, { recursive: true });
writeFileSync(`${STAGE}/inst/engine.js`, await bundleEngine());
cpSync("dist/THIRD-PARTY-NOTICES.txt", `${STAGE}/inst/THIRD-PARTY-NOTICES.txt`);
cpSync("docs", `${STAGE}/inst/manual`, { recursive: true });

let description = readFileSync("r/DESCRIPTION", "utf8").replace(/^Version: .*/m, `Version: ${version}`);
if (!hasRPackages("V8", "knitr", "markdown")) {
  console.error("The vignette is left out, as building it needs R with V8, knitr and markdown.");
  rmSync(`${STAGE}/vignettes`, { recursive: true });
  description = description.replace(/^VignetteBuilder: .*\n/m, "");
}
writeFileSync(`${STAGE}/DESCRIPTION`, description);
if (hasRPackages("base")) execFileSync("R", ["CMD", "build", STAGE], { stdio: ["ignore", 2, 2] });
else execFileSync("tar", ["-czf", tarball, "-C", `${STAGE}/..`, "blipwise"]);
console.log(tarball);
