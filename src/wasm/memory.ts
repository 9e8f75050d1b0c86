import { effect } from "./control.js";
import { builder } from "./function-builder.js";
import { type I32, type Int, type IntLike, i32, operation, type Width } from "./integer.js";
import { type Immediate, Motion, type Operation, prefixed, type ValueType } from "./ir.js";
import { asValue, typed, type Values } from "./value.js";
import { simd } from "./vector.js";

/** How a value lies in memory. The narrow ones are loaded as 32 bits. */
export interface Cells {
  u8: I32;
  s8: I32;
  u16: I32;
  s16: I32;
  i32: I32;
  i64: Values["i64"];
  f32: Values["f32"];
  f64: Values["f64"];
  v128: Values["v128"];
}
export type Cell = keyof Cells;
export type CellValue<C extends Cell> = Cells[C] | (C extends "v128" | "f32" | "f64" ? never : number | bigint);

interface CellCodes {
  readonly type: ValueType;
  readonly size: number;
  readonly load: number;
  readonly store: number;
}

const CELLS: Readonly<Record<Cell, CellCodes>> = {
  u8: { type: "i32", size: 1, load: 0x2d, store: 0x3a },
  s8: { type: "i32", size: 1, load: 0x2c, store: 0x3a },
  u16: { type: "i32", size: 2, load: 0x2f, store: 0x3b },
  s16: { type: "i32", size: 2, load: 0x2e, store: 0x3b },
  i32: { type: "i32", size: 4, load: 0x28, store: 0x36 },
  i64: { type: "i64", size: 8, load: 0x29, store: 0x37 },
  f32: { type: "f32", size: 4, load: 0x2a, store: 0x38 },
  f64: { type: "f64", size: 8, load: 0x2b, store: 0x39 },
  v128: { type: "v128", size: 16, load: simd(0x00), store: simd(0x0b) },
};

export const sizeOf = (cell: Cell): number => CELLS[cell].size;

export function cellValue<C extends Cell>(cell: C, value: CellValue<C>): Cells[C] {
  return (typeof value === "object" ? value : asValue(CELLS[cell].type, value)) as Cells[C];
}

const ZERO = i32(0);

/** A constant address goes into the offset, where it costs no instruction. */
const baseOf = (address: I32): I32 => (address.known === undefined ? address : ZERO);

const offsetOf = ({ known = 0 }: I32, offset: number, alignment = 0): Immediate => ({
  kind: "memory",
  alignment,
  offset: (known >>> 0) + offset,
});

/** `offset` is never negative. */
export function load<C extends Cell>(cell: C, address: IntLike<32>, offset = 0): Cells[C] {
  const { type, load: opcode } = CELLS[cell];
  const at = i32(address);
  return builder().add(typed(type, opcode, [baseOf(at)], Motion.Reads, offsetOf(at, offset))) as Cells[C];
}

export function store<C extends Cell>(cell: C, address: IntLike<32>, offset: number, value: CellValue<C>): void {
  const at = i32(address);
  effect(CELLS[cell].store, [baseOf(at), cellValue(cell, value)], offsetOf(at, offset));
}

/** The areas may overlap. V8 calls out of line for this, so it pays from about a hundred bytes. */
export function copyMemory(to: IntLike<32>, from: IntLike<32>, length: IntLike<32>): void {
  effect(prefixed(0xfc, 10), [i32(to), i32(from), i32(length)], { kind: "bytes", bytes: [0, 0] });
}

export function fillMemory(to: IntLike<32>, byte: IntLike<32>, length: IntLike<32>): void {
  effect(prefixed(0xfc, 11), [i32(to), i32(byte), i32(length)], { kind: "bytes", bytes: [0] });
}

export type AtomicCell = "u8" | "i32" | "i64";
export type AtomicOperation = "add" | "and" | "or" | "xor" | "exchange";

const ATOMIC_OPCODES = { add: 0x1e, and: 0x2c, or: 0x33, xor: 0x3a, exchange: 0x41, compareExchange: 0x48 } as const;
const ATOMIC_VARIANTS: Readonly<Record<AtomicCell, number>> = { i32: 0, i64: 1, u8: 2 };

function atomicOperation(
  opcode: number,
  cell: AtomicCell,
  address: IntLike<32>,
  offset: number,
  values: Operation[],
): Int<Width> {
  const at = i32(address);
  const immediate = offsetOf(at, offset, Math.log2(sizeOf(cell)));
  const code = prefixed(0xfe, opcode + ATOMIC_VARIANTS[cell]);
  return operation(cell === "i64" ? 64 : 32, code, [baseOf(at), ...values], Motion.Effect, immediate);
}

/** Gives the old value. The address must be aligned. */
export function atomic<C extends AtomicCell>(
  name: AtomicOperation,
  cell: C,
  address: IntLike<32>,
  offset: number,
  value: CellValue<C>,
): Cells[C] {
  return atomicOperation(ATOMIC_OPCODES[name], cell, address, offset, [cellValue(cell, value)]) as Cells[C];
}

/** Gives the old value. The address must be aligned. */
export function compareExchange<C extends AtomicCell>(
  cell: C,
  address: IntLike<32>,
  offset: number,
  expected: CellValue<C>,
  replacement: CellValue<C>,
): Cells[C] {
  const values = [cellValue(cell, expected), cellValue(cell, replacement)];
  return atomicOperation(ATOMIC_OPCODES.compareExchange, cell, address, offset, values) as Cells[C];
}

export const fence = (): void => effect(prefixed(0xfe, 0x03), [], { kind: "bytes", bytes: [0] });
