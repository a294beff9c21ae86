// Drives the machine's own Firefox through Marionette, its built-in WebDriver. Playwright needs a patched Firefox.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { vi } from "vitest";
import { findProgram } from "../../scripts/programs.js";

export const firefoxPath = process.env.FIREFOX ?? findProgram("firefox-esr", "firefox");

const PATIENCE = 90_000;

/** Each message is its length in bytes, a colon and JSON. */
async function* messages(socket) {
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = Buffer.concat([pending, chunk]);
    for (let colon; (colon = pending.indexOf(":")) > 0;) {
      const end = colon + 1 + Number(pending.subarray(0, colon));
      if (end > pending.length) break;
      yield JSON.parse(pending.subarray(colon + 1, end));
      pending = pending.subarray(end);
    }
  }
}

export async function launchFirefox(profile) {
  mkdirSync(profile);
  writeFileSync(
    join(profile, "user.js"),
    'user_pref("marionette.port", 0);\nuser_pref("network.dns.disabled", true);\n',
  );
  const child = spawn(firefoxPath, ["--headless", "--marionette", "--no-remote", "--profile", profile], {
    stdio: "ignore",
  });
  const ended = once(child, "exit");
  const close = () => (child.kill(), ended);
  try {
    const port = await vi.waitFor(
      () => JSON.parse(readFileSync(join(profile, "MarionetteActivePort"), "utf8")),
      PATIENCE,
    );
    const socket = connect(port, "127.0.0.1");
    const replies = messages(socket);
    await replies.next();
    const send = async (command, parameters) => {
      const text = JSON.stringify([0, 1, `WebDriver:${command}`, parameters]);
      socket.write(`${Buffer.byteLength(text)}:${text}`);
      const [, , error, reply] = (await replies.next()).value;
      if (error) throw new Error(`${command}: ${error.message}`);
      return reply?.value;
    };
    await send("NewSession", { timeouts: { implicit: PATIENCE } });
    const find = async (path) => Object.values(await send("FindElement", { using: "xpath", value: path }))[0];
    return {
      close,
      goto: (url) => send("Navigate", { url }),
      find,
      click: async (path) => send("ElementClick", { id: await find(path) }),
      type: async (path, text) => send("ElementSendKeys", { id: await find(path), text }),
      textOf: async (path) => send("GetElementText", { id: await find(path) }),
    };
  } catch (error) {
    await close();
    throw error;
  }
}
