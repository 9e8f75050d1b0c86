// The time from the command to a shell's first answer: node bench/linux-start.mjs [ROUNDS]
// zmill linux starts from its snapshot, and QEMU boots the same kernel and initramfs. Needs qemu-system-s390x.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { linuxGuest } from "../dist/host/node/linux-guest.js";
import { folder, median, ZMILL } from "./measure.mjs";

const rounds = Number(process.argv[2] ?? 5);

const TICKS_PER_SECOND = 100;

/** Of all its threads. A busy host disturbs this less. */
function cpuSecondsOf({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

async function secondsToShell(command, ...args) {
  const startedAt = performance.now();
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "ignore"] });
  let output = "";
  let hasAsked = false;
  for await (const data of child.stdout) {
    output += data;
    if (!hasAsked && output.includes("~ # ")) child.stdin.write("echo $((6 * 7))=answer\n");
    hasAsked ||= output.includes("~ # ");
    if (!output.includes("42=answer")) continue;
    const seconds = { wall: (performance.now() - startedAt) / 1000, cpu: cpuSecondsOf(child) };
    child.kill();
    await once(child, "exit");
    return seconds;
  }
  throw new Error(`${command} gave no shell:\n${output}`);
}

const guest = await linuxGuest();
const [kernel, initramfs] = ["kernel", "initramfs"].map((name) => {
  writeFileSync(join(folder, name), guest[name]);
  return join(folder, name);
});
const qemu = ["-nic", "none", "-nographic", "-m", "512M", "-kernel", kernel, "-initrd", initramfs, "-append", "quiet"];
const starts = {
  QEMU: () => secondsToShell("qemu-system-s390x", ...qemu),
  "zmill linux": () => secondsToShell(process.execPath, ZMILL, "linux"),
};

// The first start makes the snapshot.
await starts["zmill linux"]();
const times = Object.fromEntries(Object.keys(starts).map((name) => [name, []]));
for (let round = 0; round < rounds; round++)
  for (const [name, start] of Object.entries(starts)) times[name].push(await start());

console.table(
  ["wall", "cpu"].map((kind) => {
    const [theirs, ours] = Object.keys(starts).map((name) => median(times[name].map((time) => time[kind])));
    return { seconds: kind, QEMU: +theirs.toFixed(2), zmill: +ours.toFixed(2), share: +(ours / theirs).toFixed(2) };
  }),
);
