import { expect, test } from "vitest";
import { explainActivity } from "../../src/operator/explain/activity.js";
import { guest, withMachine } from "./support.js";

test.each([
  [
    "a wait that no mask lets end",
    "BEGIN LPSWE PSW\n DS 0D\nPSW DC X'0302000180000000',AD(0)",
    /CR0 .*\n.*CR6 .*\n.*MSCH/,
  ],
  ["a handler that goes back to the fault", "BEGIN DC H'0'\nPROGRAM J BEGIN", /again and again: operation exception/],
  [
    "a timer that ends each wait",
    "BEGIN LCTLG 0,0,CR0\nEXTERNAL LHI 1,999\n BRCT 1,*\n LPSWE PSW\n DS 0D\nPSW DC X'0102000180000000',AD(0)\nCR0 DC XL8'800'",
    /as an idle system does.*clock comparator/,
  ],
])("why explains %s", (_, source, explanation) =>
  withMachine({}, async (machine) => {
    await guest(source).load(machine);
    const explained = () => machine.hold(() => explainActivity(machine).join("\n"));
    await expect.poll(explained, { timeout: 60_000 }).toMatch(explanation);
  }),
);
