// Where control can go from an instruction.
import { Mode } from "../cpu/psw.js";
import { instructionLength } from "../isa/decoder.js";
import type { Field } from "../isa/format.js";
import { effectsOfDefinition } from "./effects.js";
import { type Definition, definitionAt } from "./handlers.js";

/** An instruction in a page. */
export interface Text {
  readonly offset: number;
  readonly length: number;
  /** Six bytes, with zeros after a shorter instruction. */
  readonly bits: number;
  readonly definition: Definition;
}

export interface Flow {
  /** Whether it may jump to its relative operand, other than as a call. */
  readonly jumps: boolean;
  readonly jumpsByRegister: boolean;
  readonly fallsThrough: boolean;
  readonly callsProgram: boolean;
  readonly entersMillicode: boolean;
  /** Whether the rest of it happens out of line. */
  readonly handsOver: boolean;
}

/** Looks an instruction up in the dispatch table. */
export type SlotLookup = (bytes: Uint8Array, offset: number) => number;

const TEXT_BITS = 48;
const POWERS_OF_TWO = Array.from({ length: TEXT_BITS + 1 }, (_, exponent) => 2 ** exponent);

/** Up to 32 bits. */
export const bitsOf = (bits: number, first: number, count: number): number =>
  ((bits / POWERS_OF_TWO[TEXT_BITS - first - count]) << (32 - count)) >>> (32 - count);

export const asDoublewordText = (bits: number): bigint => BigInt(bits) << 16n;

/** Undefined for what goes beyond the bytes, or is no instruction. */
export function textAt(bytes: Uint8Array, offset: number, slotAt: SlotLookup): Text | undefined {
  if (!(offset >= 0 && offset < bytes.length)) return undefined;
  const length = instructionLength(bytes[offset]);
  const definition = offset + length <= bytes.length ? definitionAt(slotAt(bytes, offset)) : undefined;
  let bits = 0;
  for (let index = 0; index < 6; index++) bits = bits * 256 + (index < length ? bytes[offset + index] : 0);
  return definition && { offset, length, bits, definition };
}

function relativeField({ definition }: Text): Field["parts"][number] | undefined {
  const { ri2, ri4 } = definition.instruction.format.fields;
  return (ri4 ?? ri2)?.parts[0];
}

/** The offset that an instruction's relative operand names. */
export function relativeTarget(text: Text): number {
  const { bit, width } = relativeField(text) as Field["parts"][number];
  return text.offset + 2 * ((bitsOf(text.bits, bit, width) << (32 - width)) >> (32 - width));
}

function examine(definition: Definition, bits: number | undefined, mode: number): Flow {
  const text = bits === undefined ? undefined : asDoublewordText(bits);
  const { branches, fallsThrough, handsOver } = effectsOfDefinition(definition, text, mode);
  const isCall = ({ kind }: { kind: string }): boolean => kind === "call" && !(mode & Mode.Millicode);
  return {
    jumps: branches.some((branch) => bits === undefined || (branch.distance !== undefined && !isCall(branch))),
    jumpsByRegister: branches.some(({ kind, distance }) => kind === "jump" && distance === undefined),
    fallsThrough,
    callsProgram: branches.some(isCall),
    entersMillicode: handsOver === "millicode",
    handsOver: handsOver !== undefined,
  };
}

const ANY_TEXT = -1;
const MOST_REMEMBERED = 4096;

/** Finding a flow means running the semantics, so each is found once. */
export class Flows {
  private static readonly byMode = new Map<number, Flows>();
  private readonly known = new Map<Definition, Map<number, Flow>>();

  private constructor(private readonly mode: number) {}

  static in(mode: number): Flows {
    const flows = Flows.byMode.get(mode) ?? new Flows(mode);
    Flows.byMode.set(mode, flows);
    return flows;
  }

  private lookUp(definition: Definition, bits: number): Flow {
    let byText = this.known.get(definition);
    if (!byText || byText.size > MOST_REMEMBERED) {
      byText = new Map();
      this.known.set(definition, byText);
    }
    let flow = byText.get(bits);
    if (!flow) {
      flow = examine(definition, bits === ANY_TEXT ? undefined : bits, this.mode);
      byText.set(bits, flow);
    }
    return flow;
  }

  of(text: Text): Flow {
    const general = this.lookUp(text.definition, ANY_TEXT);
    if (general.fallsThrough && !general.jumps && !general.entersMillicode) return general;
    const field = relativeField(text);
    const distance = field
      ? bitsOf(text.bits, field.bit, field.width) * POWERS_OF_TWO[TEXT_BITS - field.bit - field.width]
      : 0;
    return this.lookUp(text.definition, text.bits - distance);
  }
}
