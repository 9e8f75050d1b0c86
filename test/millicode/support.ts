import { assemble, withoutErrors } from "../../src/assembler/index.js";
import { SLOT_SIZE, slotOf } from "../../src/cpu/millicode-slots.js";
import { Psw } from "../../src/cpu/psw.js";
import { RUnit } from "../../src/cpu/r-unit.js";
import { loadMillicode } from "../../src/host/node/engine-parts.js";
import { instructionNamed } from "../../src/isa/instructions.js";
import { buildMillicode, membersOf } from "../../src/millicode/assemble.js";
import { sourcesOf } from "../../src/millicode/notes.js";
import { millicodeSymbols } from "../../src/millicode/symbols.js";
import { SystemArea } from "../../src/storage/memory-map.js";
import { hex } from "../../src/text/hex.js";
import { type Engine, execute, newCpu, type Setup, type TestCpu } from "../support/cpu.js";

export const SOURCES = sourcesOf(loadMillicode());
const SYMBOLS = millicodeSymbols();

/** A statement on each line, with `LABEL:` for a label. */
export const statements = (source: string) =>
  source
    .split("\n")
    .map((line) => (/^\s*\w+:/.test(line) ? line.trim().replace(":", "") : ` ${line}`))
    .join("\n");

/** The built-in image, with more source in patches.asm and other files in place of its own. */
export const imageWith = (patches: string, files = {}) =>
  buildMillicode({ ...SOURCES, "patches.asm": statements(patches), ...files });

export const slotAddress = (mnemonic: string) =>
  SystemArea.millicode + SLOT_SIZE * (slotOf(instructionNamed(mnemonic)?.opcode as number) as number);

/** Puts a routine in an instruction's place, far more quickly than an image could be built. */
export function replaceRoutine({ memory }: TestCpu, mnemonic: string, source: string) {
  const text = `MILLICODE START 0\n COPY macros.asm\n${statements(source)}\n MCEND\n COPY service/sysops.asm\n END`;
  const options = { readMember: membersOf(SOURCES), milliOps: true, predefined: SYMBOLS };
  memory.systemArea.write(SystemArea.alternateMillicode, withoutErrors(assemble(text, options)).image);
  const slot = slotAddress(mnemonic);
  memory.systemArea.setUint16(slot, 0xc0f4);
  memory.systemArea.setUint32(slot + 2, (SystemArea.alternateMillicode - slot) / 2);
}

/** The SVC that ends a test's program would change millicode's registers. */
export const STOP = "ISRI CPUSTATE,3,STATE_STOPPED";

/** A CPU of its own, whose PALB does what a test likes. */
export function testBench(engine: Engine, machine = newCpu(engine)) {
  const { registers } = machine.cpu;
  return {
    ...machine,
    registers,
    /** Gives millicode's registers too. */
    run(routine: string, setup: Setup = {}, program?: string) {
      replaceRoutine(machine, "PALB", program ? routine : `${routine}\n${STOP}`);
      const result = execute(machine, program ?? "PALB", setup);
      const m = Array.from({ length: 16 }, (_, number) => registers.get(RUnit.MGR0, number));
      return { ...result, m };
    },
    counter: (name: keyof typeof RUnit) => Number(registers.get(RUnit[name])),
  };
}

export const doubleword = (value: number | bigint) => hex(value, 16);

export const PRIMARY = { asce: 0x10000, pageTable: 0x14000 };
export const SECONDARY = { asce: 0x18000, pageTable: 0x1c000 };

/**
 * DAT on. Both spaces map the code's megabyte to itself. In the one at 100000, the primary space has page 0 at 400000
 * and page 1, protected, at 401000; the secondary has page 0 at 500000. Every other page is invalid.
 */
export function withDat(setup: Setup = {}): Setup {
  const table = (entries: number[], filler: number, length: number) =>
    Array.from({ length }, (_, index) => doubleword(entries[index] ?? filler)).join("");
  const segments = (pageTable: number) => table([0x20, pageTable, 0x20000], 0x20, 512);
  return {
    psw: Psw.Dat,
    c1: PRIMARY.asce,
    c7: SECONDARY.asce,
    ...setup,
    storage: {
      [PRIMARY.asce]: segments(PRIMARY.pageTable),
      [SECONDARY.asce]: segments(SECONDARY.pageTable),
      [PRIMARY.pageTable]: table([0x400000, 0x401200], 0x400, 256),
      [SECONDARY.pageTable]: table([0x500000], 0x400, 256),
      131072: table([0x200000], 0x400, 256),
      1048576: doubleword(0x111),
      4194304: doubleword(0x444),
      5242880: doubleword(0x555),
      ...setup.storage,
    },
  };
}
