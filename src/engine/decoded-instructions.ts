// The quick interpreter's instructions, taken apart. A record has the text that it was made from and serves only while
// storage holds the same, so no store has to drop it, and pages can share its place.
import { routine } from "../cpu/core-routine.js";
import { DECODED_PAGES, DECODED_RECORD_SIZE, Latch, PAGE_SIZE } from "../cpu/cpu-block.js";
import { addressOf } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { type Field, type FieldName, type Format, widthOf } from "../isa/format.js";
import { Shared } from "../storage/memory-map.js";
import { cases, type I32, type I64, i32, load, returns, select, sizeOf, store, when } from "../wasm/index.js";
import { QUICK_INSTRUCTIONS } from "./quick-instructions.js";

const Place = { text: 0, quickCase: 8, fields: 9 } as const;

/** Before this offset, an instruction and the start of the next lie in the page. */
const EDGE = PAGE_SIZE - 6;

interface Slot {
  readonly offset: number;
  readonly cell: "u8" | "u16" | "i32";
}

const SIGNED_CELLS = { u8: "s8", u16: "s16", i32: "i32" } as const;

/** Such a field is kept as where its register lies in the CPU's block. */
export const namesRegister = (name: FieldName): boolean => /^[rbx]\d$/.test(name);
const isInAddress = (name: FieldName): boolean => /^[bx]/.test(name);

function cellFor(name: FieldName, field: Field): Slot["cell"] {
  if (isInAddress(name) || name.startsWith("d")) return "u16";
  return widthOf(field) <= 8 ? "u8" : widthOf(field) === 16 ? "u16" : "i32";
}

function slotsOf(format: Format): Map<FieldName, Slot> {
  const slots = new Map<FieldName, Slot>();
  let offset: number = Place.fields;
  for (const [name, field] of Object.entries(format.fields) as [FieldName, Field][]) {
    const cell = cellFor(name, field);
    slots.set(name, { offset, cell });
    offset += sizeOf(cell);
  }
  if (offset > DECODED_RECORD_SIZE) throw new Error(`the fields of ${format.name} do not fit a record`);
  return slots;
}

export class DecodedInstruction {
  constructor(readonly record: I32) {}

  get text(): I64 {
    return load("i64", this.record, Place.text);
  }

  /** A position in QUICK_INSTRUCTIONS, from 1, or else zero. */
  get quickCase(): I32 {
    return load("u8", this.record, Place.quickCase);
  }

  field(format: Format, name: FieldName, isSigned = false): I32 {
    const { cell, offset } = slotsOf(format).get(name) as Slot;
    return load(isSigned ? SIGNED_CELLS[cell] : cell, this.record, offset);
  }
}

/** Takes the pointer to a page's first byte, and an offset in the page. */
export const recordFor = (page: I32, offset: I32): I32 =>
  addressOf(Latch.decodedInstructions).add(
    page
      .and((DECODED_PAGES - 1) * PAGE_SIZE)
      .add(offset)
      .mul(DECODED_RECORD_SIZE / 2),
  );

/** The first byte, then the one that can have the rest of the opcode: from E3 on the sixth, but for E5 the second. */
function quickKeyOf(text: I64): I32 {
  const first = text.bits(0, 8);
  return select(first.xor(0x04).geU(0xe2), first.shl(8).or(text.bits(40, 8)), text.bits(0, 16));
}

/** Leaves the routine if the field does not fit. */
function keptValue(text: I64, name: FieldName, field: Field): I32 {
  const value = field.parts.reduce((left, { bit, width }) => left.shl(width & 31).or(text.bits(bit, width)), i32(0));
  if (namesRegister(name)) {
    const place = value.shl(3).add(RUnit.GR0.offset);
    return isInAddress(name) ? select(value, place, Latch.zero.offset) : place;
  }
  if (field.parts.length > 1) when(value.signedFrom(widthOf(field)).ne(value.signedFrom(16)), () => returns());
  return value;
}

/** Takes a record, a text and its offset in its page. */
export const decodeInto = routine("decodeInto", ["i32", "i64", "i32"], undefined, (record, text, offset) => {
  store("i64", record, Place.text, text);
  store("u8", record, Place.quickCase, 0);
  when(offset.geU(EDGE), () => returns());
  const quickCase = load("u8", quickKeyOf(text), Shared.quickCases);
  const decoderOf = (format: Format) => (): void => {
    for (const [name, { cell, offset }] of slotsOf(format))
      store(cell, record, offset, keptValue(text, name, format.fields[name] as Field));
  };
  const decoders = new Map(QUICK_INSTRUCTIONS.map(({ format }) => [format, decoderOf(format)]));
  cases(quickCase, [() => {}, ...QUICK_INSTRUCTIONS.map(({ format }) => decoders.get(format) as () => void)]);
  store("u8", record, Place.quickCase, quickCase);
});
