// The page is one file, so that it works from disk and has nothing left to fetch once loaded.
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { bundleForBrowser } from "./bundle.js";

export async function buildPage(resultStyles) {
  // Either of these would change where the browser thinks the script ends.
  const script = (await bundleForBrowser("src/web/main.ts")).replace(/<(?=!--|\/?script)/gi, "\\x3C");
  const hash = `sha256-${createHash("sha256").update(script).digest("base64")}`;
  const page = readFileSync("src/web/index.html", "utf8")
    .replace("SCRIPT_HASH", hash)
    .replace("<!-- styles -->", () => `<style>${resultStyles}${readFileSync("src/web/page.css", "utf8")}</style>`)
    .replace("<!-- script -->", () => `<script>${script}</script>`);
  mkdirSync("dist/app", { recursive: true });
  writeFileSync("dist/app/index.html", page);
}
