// Opens the workbench in a headless browser with no debugger attached: under one, as with Playwright, V8 records the
// stack at each throw, which users never pay for. A script added to the page takes its orders over HTTP instead.
import { execFileSync, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { serveWorkbench } from "../dist/host/node/workbench-site.js";
import { folder } from "./measure.mjs";

const BROWSER = process.env.BROWSER ?? process.env.CHROMIUM ?? "chromium-headless-shell";

/** A page that has crashed never answers. */
const PATIENCE_MS = 120_000;

export const browserVersion = () =>
  /(Firefox|Chrom\w+) \d+/.exec(execFileSync(BROWSER, ["--version"], { encoding: "utf8" }))?.[0] ?? BROWSER;

function argumentsFor(profile) {
  if (/firefox/i.test(BROWSER)) {
    // Without names it reaches none of its maker's services.
    writeFileSync(join(profile, "user.js"), 'user_pref("network.dns.disabled", true);\n');
    return ["--headless", "--no-remote", "--profile", profile];
  }
  return [
    ...["--headless", "--disable-gpu", "--window-size=1280,720", `--user-data-dir=${profile}`, "--no-first-run"],
    ...["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"],
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
}

/** Runs in the page. Each request carries the answer to the order before. */
async function obey(actions) {
  for (let answer = {}; ; ) {
    const { action, value } = await (await fetch("/orders", { method: "POST", body: JSON.stringify(answer) })).json();
    try {
      answer = { value: await actions[action](value) };
    } catch (error) {
      answer = { error: String(error) };
    }
  }
}

/** `pageActions` runs in the page, and gives functions. The result's `ask` calls one by name. */
export async function openWorkbench(pageActions) {
  const site = await serveWorkbench({ host: "127.0.0.1", port: 0 });
  const events = new EventEmitter();
  const server = createServer(async (request, response) => {
    if (request.url === "/orders") return events.emit("answer", await json(request), response);
    if (request.url !== "/page.js") return site.emit("request", request, response);
    response.setHeader("Content-Type", "text/javascript");
    response.end(`import "./page.js?itself"; (${obey})((${pageActions})());`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}/`;
  const browser = spawn(BROWSER, [...argumentsFor(mkdtempSync(join(folder, "profile-"))), url], {
    stdio: "ignore",
    detached: true,
  });
  const end = () => process.kill(-browser.pid, "SIGKILL");
  process.on("exit", end);
  const nextAnswer = () => once(events, "answer", { signal: AbortSignal.timeout(PATIENCE_MS) });
  let [, waiting] = await nextAnswer();
  return {
    async ask(action, value) {
      waiting.end(JSON.stringify({ action, value }));
      const [answer, next] = await nextAnswer();
      waiting = next;
      if (answer.error) throw new Error(answer.error);
      return answer.value;
    },
    async close() {
      process.off("exit", end);
      end();
      await once(browser, "exit");
      for (const one of [site, server]) one.close().closeAllConnections();
    },
  };
}

for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));
