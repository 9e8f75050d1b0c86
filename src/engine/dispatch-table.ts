// Which handler each opcode has. An instruction that is not installed has that of the operation exception.
import { opcodeExtension, opcodeKey } from "../isa/decoder.js";
import type { FacilitySet } from "../isa/facility-set.js";
import { type Instruction, splitOpcode } from "../isa/instruction.js";
import { instructions } from "../isa/instructions.js";
import { DISPATCH_TABLE_SIZE, Shared } from "../storage/memory-map.js";
import { hardwareSlot, instructionIndexAt, millicodeEntrySlot } from "./protocol.js";
import { QUICK_INSTRUCTIONS } from "./quick-instructions.js";

const tableOf = (memory: ArrayBufferLike, bank: number): Uint16Array =>
  new Uint16Array(memory, Shared.dispatchTables + bank * DISPATCH_TABLE_SIZE, DISPATCH_TABLE_SIZE / 2);

export interface Wiring {
  entersMillicode(instruction: Instruction): boolean;
  /** Another only for a hardware instruction that is broken on purpose. */
  performedAs(instruction: Instruction): Instruction;
}

/** Under every key that `quickKeyOf` can give for the opcode. */
function enterQuickCase(table: Uint8Array, opcodeKey: number, quickCase: number): void {
  const first = opcodeKey >> 8;
  const stride = 2 ** (opcodeExtension(first)?.width ?? 0);
  if (stride === 1) table.fill(quickCase, opcodeKey, opcodeKey + 256);
  else for (let key = opcodeKey; key >> 8 === first; key += stride) table[key] = quickCase;
}

/**
 * Millicode may use every hardware instruction of z/Architecture, whatever the program may. Tells whether anything
 * has changed.
 */
export function writeDispatchTables(memory: ArrayBufferLike, facilities: FacilitySet, wiring: Wiring): boolean {
  const extensions = new Uint8Array(memory, Shared.opcodeExtensions, 2 * 256);
  for (let first = 0; first < 256; first++) {
    const extension = opcodeExtension(first);
    if (extension) extensions.set([64 - extension.bit - extension.width, 2 ** extension.width - 1], 2 * first);
  }
  const [program, millicode] = [0, 1].map(() => new Uint16Array(DISPATCH_TABLE_SIZE / 2));
  const [oldProgram, oldMillicode] = [tableOf(memory, 0), tableOf(memory, 1)];
  const quickCases = new Uint8Array(memory, Shared.quickCases, DISPATCH_TABLE_SIZE / 2);
  const keys: number[] = [];
  for (const instruction of instructions) {
    const { index, execution, architectures } = instruction;
    const [first, extension] = splitOpcode(instruction.opcode);
    const key = (first << 8) | extension;
    keys.push(key);
    const inHardware = hardwareSlot(wiring.performedAs(instruction).index);
    // An entry into millicode from millicode is a machine check.
    if (architectures.includes("z"))
      millicode[key] = execution === "millicode" ? millicodeEntrySlot(index) : inHardware;
    if (execution === "milli-op" || !facilities.isInstalled(instruction)) continue;
    if (wiring.entersMillicode(instruction)) program[key] = millicodeEntrySlot(index);
    else if (execution === "hardware") program[key] = inHardware;
  }
  for (const [position, { index }] of QUICK_INSTRUCTIONS.entries())
    enterQuickCase(quickCases, keys[index], program[keys[index]] === hardwareSlot(index) ? position + 1 : 0);
  const changed = keys.some((key) => program[key] !== oldProgram[key] || millicode[key] !== oldMillicode[key]);
  oldProgram.set(program);
  oldMillicode.set(millicode);
  return changed;
}

export function slotLookup(memory: ArrayBufferLike, bank: number): (bytes: Uint8Array, offset: number) => number {
  const table = tableOf(memory, bank);
  return (bytes, offset) => table[opcodeKey(bytes, offset)];
}

/** For a text that has a handler. */
export const dispatchedInstruction = (memory: DataView, bank: number, text: Uint8Array): Instruction =>
  instructions[
    instructionIndexAt(
      memory.getUint16(Shared.dispatchTables + bank * DISPATCH_TABLE_SIZE + 2 * opcodeKey(text, 0), true),
    )
  ];
