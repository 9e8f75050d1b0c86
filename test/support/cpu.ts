import { assemble } from "../../src/assembler/index.js";
import { concatBytes } from "../../src/bytes.js";
import { Cpu } from "../../src/cpu/cpu.js";
import { powerOn } from "../../src/cpu/power-on.js";
import { Cr0, Psw } from "../../src/cpu/psw.js";
import { CpuState } from "../../src/cpu/r-unit.js";
import type { Counting } from "../../src/engine/region-state.js";
import { loadEngineParts, loadMillicode } from "../../src/host/node/engine-parts.js";
import { facilitiesFor } from "../../src/isa/facility-set.js";
import { SystemMemory } from "../../src/storage/system-memory.js";
import { bytesOfHex, hexOfBytes } from "../../src/text/hex.js";

export const ENGINES = ["interpreter", "translator"] as const;
export type Engine = (typeof ENGINES)[number] | "speculator";

/** Where code runs, and the base of USING. Register 15 need not hold it unless the code has implicit addresses. */
export const CODE = 0x200000;
export const STORAGE_SIZE = 0x800000;
const END = [0x0a, 0xff];

const AMODES = { 24: 0n, 31: Psw.BasicAddressing, 64: Psw.BasicAddressing | Psw.ExtendedAddressing };

/** Registers are named r0-r15, a0-a15, c0-c15, f0-f15 and v0-v31. Storage maps an address to hexadecimal digits. */
export interface Setup {
  [register: `${"r" | "a" | "c" | "f" | "v"}${number}`]: bigint | number;
  cc?: number;
  fpc?: number;
  programMask?: number;
  amode?: 24 | 31 | 64;
  /** More bits of the PSW. */
  psw?: bigint;
  storage?: Record<number, string | Uint8Array>;
}

/** One CPU with DAT off, in the supervisor state. */
export function newCpu(
  engine: Engine | "auto",
  { intercept = true, facilities = facilitiesFor({}), countsInstructions = true as Counting } = {},
) {
  const memory = SystemMemory.create({ storageSize: STORAGE_SIZE, cpuCount: 1 });
  powerOn(memory, { facilities, millicode: loadMillicode() });
  const cpu = new Cpu({
    memory,
    address: 0,
    parts: loadEngineParts(),
    engine,
    intercept,
    countsInstructions,
    deterministic: true,
  });
  return { memory, cpu, engine };
}

export type TestCpu = ReturnType<typeof newCpu>;

const shared = new Map<Engine, TestCpu>();

export function assembled(source: string, origin = CODE) {
  const lines = source.split("\n").map((line) => (/^\s|^\w+:/.test(line) ? line.replace(/^(\w+):/, "$1") : ` ${line}`));
  const { image, diagnostics } = assemble([` START ${origin}`, " USING *,15", ...lines, " END"].join("\n"), {
    name: "test",
  });
  if (diagnostics.some(({ severity }) => severity === "error"))
    throw new Error(diagnostics.map(({ message }) => message).join("\n"));
  return image;
}

function load({ memory, engine, cpu: { registers } }: TestCpu, code: Uint8Array, setup: Setup) {
  const value = (name: string) => BigInt(setup[name as "r0"] ?? 0);
  for (let number = 0; number < 32; number++) registers.setVr(number, BigInt.asUintN(128, value(`v${number}`)));
  for (let number = 0; number < 16; number++) {
    registers.setGr(number, value(`r${number}`));
    registers.setAr(number, Number(value(`a${number}`)));
    // Setting one purges the TLB, and speculative code runs only while that is warm.
    const control = BigInt(setup[`c${number}`] ?? (number === 0 ? Cr0.AfpRegisters | Cr0.Vector : 0));
    if (control !== registers.cr(number) || engine !== "speculator") registers.setCr(number, control);
    if (`f${number}` in setup) registers.setFpr(number, value(`f${number}`));
  }
  registers.fpc = setup.fpc ?? 0;
  const status = BigInt(((setup.cc ?? 0) << 4) | (setup.programMask ?? 0)) << 40n;
  registers.psw = { mask: AMODES[setup.amode ?? 64] | status | (setup.psw ?? 0n), address: BigInt(CODE) };
  registers.state = CpuState.Operating;
  memory.storage.write(CODE, concatBytes([code, Uint8Array.from(END)]));
  for (const [address, bytes] of Object.entries(setup.storage ?? {})) {
    memory.storage.write(Number(address), typeof bytes === "string" ? (bytesOfHex(bytes) as Uint8Array) : bytes);
  }
}

function snapshot({ memory, cpu: { registers } }: TestCpu) {
  const files = { r: "gr", a: "ar", c: "cr", f: "fpr", v: "vr" } as const;
  const named = Object.entries(files).flatMap(([prefix, file]) =>
    Array.from({ length: prefix === "v" ? 32 : 16 }, (_, number) => [
      `${prefix}${number}`,
      BigInt(registers[file](number)),
    ]),
  );
  return {
    ...(Object.fromEntries(named) as Record<`${keyof typeof files}${number}`, bigint>),
    cc: registers.cc,
    fpc: registers.fpc,
    psw: registers.psw.mask,
    /** As the old PSW would have it. */
    address: Number(registers.instructionAddress),
    /** Upper-case hexadecimal digits. Read it before the next run. */
    storage: (address: number, length: number) => hexOfBytes(memory.storage.read(address, length)),
  };
}

/**
 * Runs assembler source (a statement on each line, with `LABEL:` for a label) or machine code to its end or to a program
 * exception. Values in the result are unsigned. Storage keeps what earlier runs left, unless you give your own CPU.
 */
export function execute(engine: Engine | TestCpu, code: string | Uint8Array, setup: Setup = {}) {
  if (typeof engine === "string" && !shared.has(engine)) shared.set(engine, newCpu(engine));
  const machine = typeof engine === "string" ? (shared.get(engine) as TestCpu) : engine;
  load(machine, typeof code === "string" ? assembled(code) : code, setup);
  for (let slices = 0; slices < 10_000; slices++) {
    const exit = machine.cpu.run();
    if (exit.reason === "slice") continue;
    const failure = exit.reason === "program" ? exit : undefined;
    return {
      ...snapshot(machine),
      exit: exit.reason,
      exception: failure?.code,
      length: failure?.length,
      teid: failure?.teid,
      dxc: failure?.dxc,
    };
  }
  throw new Error("the code did not end");
}
