// The workbench in Chromium, beside zmill on Node: the same kernel, initramfs and commands, each side in turn.
// Usage: node bench/web.mjs [ROUNDS]. BROWSER names a Chromium or a Firefox, if not `chromium-headless-shell`.
import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { linuxGuest } from "../dist/host/node/linux-guest.js";
import { browserVersion, openWorkbench } from "./browser.mjs";
import { folder } from "./measure.mjs";

const ZMILL = fileURLToPath(new URL("../dist/cli/main.js", import.meta.url));
const ROUNDS = Number(process.argv[2] ?? 3);
const GREETING = "Leave the shell";
const SETUP = "cat /bin/busybox /bin/busybox >/tmp/data";

const WORKLOADS = {
  sha256sum: "for i in $(seq 20); do cat /tmp/data; done | sha256sum",
  gzip: "gzip -c /tmp/data | wc -c",
  sort: "base64 /tmp/data | sort -r | md5sum",
  awk: "awk 'BEGIN { for (i = 0; i < 300000; i++) s += i % 7; print s }'",
  processes: "for i in $(seq 200); do /bin/true; done; echo $i",
};

const guest = await linuxGuest();
const [kernel, initrd] = ["kernel", "initramfs"].map((name) => {
  writeFileSync(join(folder, name), guest[name]);
  return join(folder, name);
});

/** A browser keeps no translations from one run to the next, so Node keeps none either. */
async function onNode() {
  const args = [ZMILL, "boot", "--kernel", kernel, "--initrd", initrd, "--append", "quiet"];
  const child = spawn(process.execPath, args, { env: { ...process.env, ZMILL_CODE_CACHE: "off" } });
  let output = "";
  child.stdout.on("data", (bytes) => {
    output += bytes;
  });
  return {
    boot: async () => {},
    type: async (line) => child.stdin.write(`${line}\n`),
    until: async (text) => {
      while (!output.includes(text)) await new Promise((resolve) => child.stdout.once("data", resolve));
      return output;
    },
    close: async () => child.kill(),
  };
}

/** Runs in the page, and does what a user would. */
function pageActions() {
  const find = (selector, text = "") =>
    [...document.querySelectorAll(selector)].find((element) => element.textContent.includes(text));
  const whenFound = (selector, text) =>
    new Promise((resolve) => {
      const observer = new MutationObserver(look);
      function look() {
        const found = find(selector, text);
        if (!found) return;
        observer.disconnect();
        resolve(found);
      }
      observer.observe(document.body, { childList: true, subtree: true });
      look();
    });
  let longestPause = 0;
  return {
    async choose(system) {
      const option = find("option", system);
      option.selected = true;
      option.parentElement.dispatchEvent(new Event("change", { bubbles: true }));
      await whenFound("label", "Append");
      let last = performance.now();
      setInterval(() => {
        longestPause = Math.max(longestPause, performance.now() - last);
        last = performance.now();
      }, 50);
    },
    press: (button) => find("button", button).click(),
    type: (data) => find(".xterm textarea").dispatchEvent(new InputEvent("input", { inputType: "insertText", data })),
    until: async (text) => (await whenFound(".xterm-rows", text)).textContent,
    longestPause: () => Math.round(longestPause),
  };
}

async function inBrowser() {
  const { ask, close } = await openWorkbench(pageActions);
  await ask("until", "zmill>");
  await ask("choose", "Debian");
  return {
    boot: () => ask("press", "IPL"),
    type: (line) => ask("type", `${line}\r`),
    until: (text) => ask("until", text),
    close: async () => {
      console.error(`The page's timer of 50 ms took at most ${await ask("longestPause")} ms`);
      await close();
    },
  };
}

const answers = new Map();

/** Milliseconds for each workload, as someone at the console sees them. */
async function round(open) {
  const side = await open();
  const times = {};
  const timed = async (name, action) => {
    const start = performance.now();
    await action();
    times[name] = performance.now() - start;
    console.error(`${open.name} ${name}: ${Math.round(times[name])} ms`);
  };
  const run = async (name, command) => {
    await side.type(`echo "=$(${command})=" ${name}-$((1+1))`);
    const answer = new RegExp(`=([^=]*)=\\s${name}-2`).exec(await side.until(`${name}-2`))[1].replace(/\s/g, "");
    if ((answers.get(name) ?? answer) !== answer) throw new Error(`${name} gave ${answer}, and ${answers.get(name)}`);
    answers.set(name, answer);
  };
  await timed("boot", () => side.boot().then(() => side.until(GREETING)));
  await run("setup", SETUP);
  for (const [name, command] of Object.entries(WORKLOADS)) await timed(name, () => run(name, command));
  await side.close();
  return times;
}

const [node, browser] = [[], []];
for (let count = 0; count < ROUNDS; count++) {
  node.push(await round(onNode));
  browser.push(await round(inBrowser));
}

const median = (rounds, name) => rounds.map((times) => times[name]).sort((a, b) => a - b)[rounds.length >> 1];
const speeds = [];
console.log(`| Workload | Node ${process.versions.node}, s | ${browserVersion()}, s | Speed |\n|---|--:|--:|--:|`);
for (const name of Object.keys(node[0])) {
  const seconds = [node, browser].map((rounds) => median(rounds, name) / 1000);
  speeds.push(seconds[0] / seconds[1]);
  console.log(`| ${name} | ${seconds.map((one) => one.toFixed(2)).join(" | ")} | ${speeds.at(-1).toFixed(2)}x |`);
}
const mean = speeds.reduce((product, speed) => product * speed) ** (1 / speeds.length);
console.log(`| Geometric mean | | | ${mean.toFixed(2)}x |`);
