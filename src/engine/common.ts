// Pieces that the interpreter's handlers and translated regions both consist of.
import { Latch, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import type { Address } from "../semantics/cpu-builder.js";
import { Access } from "../storage/memory-map.js";
import { probeFetch, probeStore } from "../storage/tlb-entry.js";
import { type Cell, type Cells, Float, type I32, type I64, type Int, i32, type Width } from "../wasm/index.js";

export const probeFor = (access: Access): typeof probeFetch => (access === Access.Fetch ? probeFetch : probeStore);

const STACK_POINTER = 15;

/** Whether a direct access is checked as a store is. On the stack all are, so that one check serves both kinds. */
export const isCheckedAsStore = ({ space }: Address, access: Access): I32 =>
  access === Access.Fetch ? space.eq(Space.ProgramBase0 + STACK_POINTER) : i32(1);

export const asDoubleword = (scalar: Cells[Cell]): I64 =>
  (scalar instanceof Float ? scalar.toBits() : (scalar as Int<Width>)).zeroExtend();

/** Gives the address that the program goes on at. */
export function leaveMillicode(): I64 {
  const next = read(RUnit.NEXTIA);
  write(RUnit.IA, next);
  write(Latch.inMillicode, 0);
  return next;
}
