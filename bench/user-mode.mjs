// What `zmill run` costs to start, and for each kind of system call, beside QEMU: node bench/user-mode.mjs [NAME...]
// Needs s390x-linux-gnu-gcc, qemu-s390x and GNU time. Times are CPU time, less that of a run that does nothing.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { folder, measure, measureCommand, median, ZMILL } from "./measure.mjs";

const STARTS = 11;
const LIBRARIES = ["-L", "/usr/s390x-linux-gnu"];
const REPEATS = {
  ...{ getppid: 4e6, clock: 2e6, write: 2e6, read: 5e4, stat: 2e5, open: 1e5 },
  ...{ faults: 3e3, fork: 3e3, exec: 1e3, futex: 2e5, pipe: 2e5 },
};

const compile = (...args) => execFileSync("s390x-linux-gnu-gcc", ["-O2", "-w", ...args], { cwd: folder });

function wallTime(...args) {
  const start = performance.now();
  execFileSync(process.execPath, args, { cwd: folder });
  return performance.now() - start;
}

writeFileSync(join(folder, "hello.c"), 'int main(void) { puts("hello"); }');
compile("-static", "hello.c", "-o", "hello");
const ratios = Array.from({ length: STARTS }, () => wallTime(ZMILL, "run", "hello") / wallTime("-e", "0"));
const { megabytes } = measure(["run", "hello"]);
console.log(`A static hello-world takes ${median(ratios).toFixed(1)} times as long as node -e 0, in ${megabytes} MB`);

compile(fileURLToPath(new URL("system-calls.c", import.meta.url)), "-o", "calls");
const emulators = { zmill: [process.execPath, ZMILL, "run"], qemu: ["qemu-s390x"] };
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(REPEATS);
const table = {};
for (const name of names) {
  table[name] = {};
  for (const [peer, command] of Object.entries(emulators)) {
    // Without binfmt_misc, QEMU cannot execute an s390x program.
    if (peer === "qemu" && name === "exec") continue;
    const seconds = (count) => measureCommand([...command, ...LIBRARIES, "./calls", name, `${count}`]).seconds;
    table[name][`${peer} µs`] = Number(((1e6 * (seconds(REPEATS[name]) - seconds(0))) / REPEATS[name]).toPrecision(2));
  }
}
console.table(table);
