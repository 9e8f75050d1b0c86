// Gives one parser damaged copies of its samples: node main.mjs PARSER CASES SEED SAMPLE...
// It fails on any error but an InputError, and is killed when a case passes a cap.
import { readFileSync } from "node:fs";
import { InputError } from "../../../dist/errors.js";
import { enableWasmFeatures } from "../../../dist/host/node/tuning.js";
import { damage, randomNumbers } from "./damage.mjs";
import { parsers } from "./parsers.mjs";
import { startWatchdog } from "./watchdog.mjs";

const [name, cases, firstSeed, ...paths] = process.argv.slice(2);
const samples = paths.map((path) => new Uint8Array(readFileSync(path)));
enableWasmFeatures();
const beginCase = await startWatchdog();
const parse = await parsers[name]();

// A sample that is refused would prove nothing.
for (const sample of samples) await parse(sample, (bytes) => bytes);

let refused = 0;
for (let seed = Number(firstSeed); seed < Number(firstSeed) + Number(cases); seed++) {
  const below = randomNumbers(seed);
  beginCase(seed);
  try {
    await parse(samples[below(samples.length)], (bytes) => damage(bytes, below), below);
  } catch (error) {
    if (!(error instanceof InputError)) throw new Error(`seed ${seed} is not refused properly`, { cause: error });
    refused++;
  }
}
console.log(`${cases} cases, ${refused} refused, in ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`);
process.exit();
