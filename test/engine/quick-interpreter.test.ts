import fc from "fast-check";
import { expect, test } from "vitest";
import { DECODED_PAGES } from "../../src/cpu/cpu-block.js";
import { installFacilities } from "../../src/cpu/power-on.js";
import { RUnit } from "../../src/cpu/r-unit.js";
import { QUICK_INSTRUCTIONS } from "../../src/engine/quick-instructions.js";
import { opcodeExtension } from "../../src/isa/decoder.js";
import { facilitiesFor } from "../../src/isa/facility-set.js";
import { splitOpcode } from "../../src/isa/instruction.js";
import { hexOfBytes } from "../../src/text/hex.js";
import { CODE, execute, newCpu } from "../support/cpu.js";

const DATA = 0x10000;
const DATA_SIZE = 0x2000;

const instruction = fc
  .tuple(fc.constantFrom(...QUICK_INSTRUCTIONS), fc.bigInt(0n, 2n ** 48n - 1n))
  .map(([{ opcode, format }, fields]) => {
    const [first, rest] = splitOpcode(opcode);
    const { bit = 0, width = 0 } = opcodeExtension(first) ?? {};
    const shift = BigInt(48 - bit - width);
    // A long displacement stays small.
    const operands = fields & ~(0xffn << 40n) & ~(BigInt(2 ** width - 1) << shift) & ~0xfe00n;
    const text = (BigInt(first) << 40n) | (BigInt(rest) << shift) | operands;
    return text
      .toString(16)
      .padStart(12, "0")
      .slice(0, 2 * format.length);
  })
  // It would branch to itself for ever.
  .filter((text) => text.slice(4, 8) !== "0000");

const value = fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 16n), fc.bigInt(BigInt(DATA), BigInt(DATA + 4096)));

test("the quick interpreter does what the general one does, and counts as it does", () => {
  const [quick, general] = [newCpu("interpreter"), newCpu("interpreter")];
  // An observer keeps the quick one out.
  general.cpu.observe({ instruction: () => false });
  const registers = fc.array(value, { minLength: 16, maxLength: 16 });
  const data = Uint8Array.from({ length: DATA_SIZE }, (_, at) => (at * at) >> 3);
  fc.assert(
    fc.property(instruction, registers, fc.nat(3), fc.constantFrom(24, 31, 64), (text, values, cc, amode) => {
      const setup = { ...Object.fromEntries(values.map((held, number) => [`r${number}`, held])), cc, amode };
      const [actual, expected] = [quick, general].map((machine) => {
        const { cpu, memory } = machine;
        cpu.registers.set(RUnit.INTERPRETED, 0n);
        cpu.registers.set(RUnit.BEAR, BigInt(CODE));
        const { storage: _, ...state } = execute(machine, `DC X'${text}'`, { ...setup, storage: { [DATA]: data } });
        const kept = [RUnit.INTERPRETED, RUnit.BEAR].map((register) => cpu.registers.get(register));
        return { ...state, kept, data: hexOfBytes(memory.storage.read(DATA, DATA_SIZE)) };
      });
      expect(actual).toEqual(expected);
    }),
    { numRuns: 700 },
  );
});

test.each([32767, 32768, -32768, -32769, 524287, -524288])("a displacement of %i counts in full", (displacement) => {
  const { r1 } = execute("interpreter", `LAY 1,${displacement}(2,3)`, { r2: 1_000_000, r3: 7 });
  expect(r1).toBe(BigInt(1_000_007 + displacement));
});

test("pages that share a place for their decoded instructions each run their own", () => {
  const source = `LOOP: AGHI 1,1\nJG OTHER\nORG LOOP+${DECODED_PAGES * 4096}\nOTHER: AGHI 3,5\nBRCT 2,BACK\nJ END
BACK: JG LOOP\nEND: DS 0H`;
  expect(execute("interpreter", source, { r2: 10 })).toMatchObject({ r1: 10n, r3: 50n });
});

test("an instruction that has run is gone with its facility", () => {
  const machine = newCpu("interpreter");
  expect(execute(machine, "AGRK 1,2,3", { r2: 2, r3: 3 })).toMatchObject({ r1: 5n, exception: undefined });
  installFacilities(machine.memory, facilitiesFor({ model: "z990" }));
  expect(execute(machine, "AGRK 1,2,3", { r2: 2, r3: 3 })).toMatchObject({ r1: 0n, exception: 1 });
});
