// Times commercial.asm on zmill and on Hercules by its own TOD clock, and checks that both compute the same.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { folder, herculesCommand, ZMILL } from "./measure.mjs";

const run = (program, ...args) => execFileSync(program, args, { cwd: folder, stdio: "ignore", timeout: 300_000 });

function resultOf(...command) {
  run(...command);
  const storage = readFileSync(join(folder, "result"));
  rmSync(join(folder, "result"));
  const seconds = Number((storage.readBigUint64BE(8) - storage.readBigUint64BE(0)) >> 12n) / 1e6;
  if (!(seconds > 0)) throw new Error(`the program failed on ${command[0]}`);
  return { seconds, output: storage.subarray(16) };
}

const files = {
  "machine.cnf": "ARCHMODE ESA/390\nMAINSIZE 16\nNUMCPU 1\n000E 1403 printer\n",
  "hercules.rc": "hao tgt Disabled wait\nhao cmd script end.rc\nloadcore image 0\nrestart\n",
  "end.rc": "stop\npause 1\nsavecore result 200 2FF\nquit\n",
  "zmill.tst": "archmode esa/390\nloadcore image 0\nruntest 300\nsavecore result 200 2FF\n",
};
for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
run(process.execPath, ZMILL, "asm", fileURLToPath(new URL("commercial.asm", import.meta.url)), "-o", "image");

process.env.ZMILL_CODE_CACHE = "off";
const ours = resultOf(process.execPath, ZMILL, "script", "zmill.tst");
const theirs = resultOf(...herculesCommand("machine.cnf"));
if (!ours.output.equals(theirs.output)) throw new Error("the results differ");
const [zmill, hercules, speed] = [ours.seconds, theirs.seconds, theirs.seconds / ours.seconds].map((x) => x.toFixed(2));
console.log(`zmill ${zmill} s, Hercules ${hercules} s: ${speed}x`);
