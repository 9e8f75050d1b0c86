import type { Architecture } from "./architecture.js";
import { type Field, type FieldName, widthOf } from "./format.js";
import { extensionOf, type Instruction, splitOpcode } from "./instruction.js";
import { instructions, instructionsAt } from "./instructions.js";

export type Fields = Partial<Record<FieldName, number>>;

export interface Decoded {
  readonly instruction: Instruction;
  readonly fields: Fields;
}

export const instructionLength = (firstByte: number): number => ((firstByte >> 6) + 3) & 6;

const extensions = new Array<ReturnType<typeof extensionOf>>(256).fill(undefined);
for (const instruction of instructions) extensions[splitOpcode(instruction.opcode)[0]] = extensionOf(instruction);

export const opcodeExtension = (firstByte: number): { bit: number; width: number } | undefined => extensions[firstByte];

function bitsAt(bytes: Uint8Array, offset: number, bit: number, width: number): number {
  const last = bit + width - 1;
  if (bit >> 3 === last >> 3) return (bytes[offset + (bit >> 3)] >> (7 - (last & 7))) & ((1 << width) - 1);
  let value = 0;
  for (let index = bit >> 3; index <= last >> 3; index++) value = value * 256 + bytes[offset + index];
  return Math.floor(value / 2 ** (7 - (last & 7))) % 2 ** width;
}

/** The first byte, then the rest of the opcode in a second. */
export function opcodeKey(bytes: Uint8Array, offset: number): number {
  const extension = opcodeExtension(bytes[offset]);
  return (bytes[offset] << 8) | (extension ? bitsAt(bytes, offset, extension.bit, extension.width) : 0);
}

function valueOfField(field: Field, bytes: Uint8Array, offset: number): number {
  let value = 0;
  for (const { bit, width } of field.parts) value = value * 2 ** width + bitsAt(bytes, offset, bit, width);
  return field.signed && value >= 2 ** (widthOf(field) - 1) ? value - 2 ** widthOf(field) : value;
}

export function fieldsOf({ format }: Instruction, bytes: Uint8Array, offset: number): Fields {
  const fields: Fields = {};
  for (const name in format.fields)
    fields[name as FieldName] = valueOfField(format.fields[name as FieldName] as Field, bytes, offset);
  return fields;
}

/** Undefined if the bytes end too soon or are no instruction. Milli-ops decode too. */
export function decode(bytes: Uint8Array, offset = 0, architecture: Architecture = "z"): Decoded | undefined {
  if (offset >= bytes.length || offset + instructionLength(bytes[offset]) > bytes.length) return undefined;
  const candidates = instructionsAt(opcodeKey(bytes, offset));
  const instruction = candidates.find(({ architectures }) => architectures.includes(architecture));
  return instruction && { instruction, fields: fieldsOf(instruction, bytes, offset) };
}
