import fc from "fast-check";
import { expect, test } from "vitest";
import { RUnit } from "../../src/cpu/r-unit.js";
import { CODE, execute, newCpu } from "../support/cpu.js";

const BLOCKS = 16;
const SPACING = 768;
const ROUNDS = 60_000;

const register = fc.integer({ min: 1, max: 4 });
const label = fc.nat(BLOCKS - 1).map((number) => `B${number}`);
const mask = fc.integer({ min: 1, max: 14 });
const lines = <T extends unknown[]>(parts: { [K in keyof T]: fc.Arbitrary<T[K]> }, text: (...values: T) => string) =>
  fc.tuple<T>(...parts).map((values) => text(...values));

const computing = fc.oneof(
  lines([fc.constantFrom("ALGR", "XGR", "SLR", "CLGR"), register, register], (name, a, b) => `${name} ${a},${b}`),
  lines([register, fc.nat(999)], (a, value) => `AGHI ${a},${value}\nRLLG ${a},${a},7`),
);

/** Register 8 points to the second page, and 9 to the third. */
const leaving = fc.oneof(
  lines([mask, label], (mask, to) => `BRC ${mask},${to}`),
  lines([mask, label], (mask, to) => `BC ${mask},${to}`),
  lines([mask, label], (mask, to) => `LARL 5,${to}\nBCR ${mask},5`),
  lines([register], (a) => `RISBGZ 5,${a},61,63,0\nMGHI 5,${2 * SPACING}\nLARL 6,B0\nB 0(5,6)`),
);

const block = fc.tuple(fc.array(computing, { minLength: 2, maxLength: 5 }), leaving, label);

/** Its blocks lie in four pages. Halfway, it changes an instruction of one. */
function programOf(blocks: [string[], string, string][], changed: number) {
  const texts = blocks.map(([computations, leave, otherwise], number) =>
    [
      `ORG B0+${number * SPACING}`,
      `${number ? `B${number}` : "FIRST"}: AGHI 7,1`,
      ...computations,
      `BRCTG 10,*+10\nJLU SPENT\n${leave}\nJLU ${otherwise}`,
    ].join("\n"),
  );
  return `ZERO: LARL 15,ZERO
USING ZERO+4096,8
USING ZERO+8192,9
USING ZERO+12288,12
J B0
SPENT: BRCTG 11,CHANGE
JLU END
CHANGE: MVI B${changed}+3,3
LGFI 10,${ROUNDS}
J B0
ORG ZERO+240
B0: DS 0H
${texts.join("\n")}
END: NOPR 0`;
}

test("hot code that jumps between pages, by every kind of branch, ends as it does in the interpreter", () => {
  const [interpreter, translator] = [newCpu("interpreter"), newCpu("auto")];
  const setup = { r1: 1, r2: 2, r3: 3, r8: CODE + 4096, r9: CODE + 8192, r12: CODE + 12288, r10: ROUNDS, r11: 2 };
  const blocks = fc.array(block, { minLength: BLOCKS, maxLength: BLOCKS });
  fc.assert(
    fc.property(blocks, fc.nat(BLOCKS - 1), (blocks, changed) => {
      const [expected, actual] = [interpreter, translator].map((machine) => {
        const { storage: _, ...state } = execute(machine, programOf(blocks, changed), setup);
        return { ...state, breakingAddress: machine.cpu.registers.get(RUnit.BEAR) };
      });
      expect(expected.exit).toBe("svc");
      expect(actual).toEqual(expected);
    }),
    { numRuns: 25, endOnFailure: true },
  );
  const { registers } = translator.cpu;
  expect(registers.get(RUnit.TRANSLATED)).toBeGreaterThan(registers.get(RUnit.INTERPRETED) / 4n);
});

test("a rough count of instructions is a little low at most", () => {
  const setup = { r1: 1, r2: 2, r3: 3, r8: CODE + 4096, r9: CODE + 8192, r12: CODE + 12288, r10: ROUNDS, r11: 2 };
  const machines = [newCpu("interpreter"), newCpu("auto", { countsInstructions: "roughly" })];
  for (const blocks of fc.sample(fc.array(block, { minLength: BLOCKS, maxLength: BLOCKS }), { numRuns: 8, seed: 1 }))
    for (const machine of machines) execute(machine, programOf(blocks, 0), setup);
  const [[exact], [interpreted, translated]] = machines.map(({ cpu: { registers } }) =>
    [RUnit.INTERPRETED, RUnit.TRANSLATED].map((counter) => Number(registers.get(counter))),
  );
  expect(translated).toBeLessThanOrEqual(exact - interpreted);
  expect(translated).toBeGreaterThan(0.99 * (exact - interpreted));
});
