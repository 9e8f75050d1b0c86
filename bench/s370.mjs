// Times a CPU-bound System/370 program beside Hercules, in turns: node bench/s370.mjs [ROUNDS [RUNS]]
// The program runs in the problem state with DAT and a storage key, as a job does, and times each part by its own
// TOD clock. So start-up does not count, but translating does.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { folder, herculesCommand, median, ZMILL } from "./measure.mjs";

const [rounds = 200, runs = 3] = process.argv.slice(2).map(Number);
const PARTS = ["sieve", "sort", "calls", "records", "floating"];
/** For each part, the TOD clock at its start and a check sum; then the clock at the end. */
const [RESULTS, RESULT_SIZE] = [0x400, 16];
const TOD_UNITS_PER_SECOND = 4096e6;

const source = fileURLToPath(new URL("s370.asm", import.meta.url));
const inFolder = { cwd: folder, stdio: "ignore", timeout: 900_000, killSignal: "SIGKILL" };
execFileSync(process.execPath, [ZMILL, "asm", source, "-D", `ROUNDS=${rounds}`, "-o", "image"], { cwd: folder });

// Without CPUPRIO, Hercules lowers the priority of its CPU.
const files = {
  "s370.cnf": "ARCHMODE S/370\nMAINSIZE 16\nNUMCPU 1\nCPUPRIO 0\n000E 1403 printer\n",
  "hercules.rc": "hao tgt [Dd]isabled wait\nhao cmd script end.rc\nloadcore image 0\nrestart\npause 900\n",
  "end.rc": "stop\npause 1\nsavecore result 0 FFF\nquit\n",
};
for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

const emulators = {
  zmill: [process.execPath, ZMILL, "boot", "--config", "s370.cnf", "--rc", "hercules.rc"],
  Hercules: herculesCommand("s370.cnf"),
};

function run([command, ...args]) {
  rmSync(join(folder, "result"), { force: true });
  execFileSync(command, args, inFolder);
  const storage = readFileSync(join(folder, "result"));
  const clock = (part) => storage.readBigUInt64BE(RESULTS + RESULT_SIZE * part);
  if (clock(PARTS.length) === 0n) throw new Error(`the program did not finish under ${command}`);
  return PARTS.map((_, part) => ({
    seconds: Number(clock(part + 1) - clock(part)) / TOD_UNITS_PER_SECOND,
    sum: storage.readUInt32BE(RESULTS + RESULT_SIZE * part + 8),
  }));
}

const turns = Array.from({ length: runs }, () => Object.values(emulators).map(run));
const rounded = (value) => Number(value.toFixed(2));

const rows = PARTS.map((name, part) => {
  if (turns.some(([ours, theirs]) => ours[part].sum !== theirs[part].sum)) throw new Error(`${name}: results differ`);
  const [zmill, Hercules] = [0, 1].map((emulator) => median(turns.map((turn) => turn[emulator][part].seconds)));
  return { name, zmill, Hercules };
});
const total = (emulator) => rows.reduce((sum, row) => sum + row[emulator], 0);
console.table(
  [...rows, { name: "all", zmill: total("zmill"), Hercules: total("Hercules") }].map(({ name, zmill, Hercules }) => ({
    name,
    "zmill, s": rounded(zmill),
    "Hercules, s": rounded(Hercules),
    "times as fast": rounded(Hercules / zmill),
  })),
);
