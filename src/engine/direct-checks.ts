// Which direct accesses one check can serve: those near each other, and those that a small index selects from a table.
import type { Address } from "../semantics/cpu-builder.js";
import { checkDirectAccess, checkWidely, DIRECT_REACH, directPointer, WIDE_REACH } from "../storage/direct-access.js";
import { upperBound } from "../wasm/bounds.js";
import { type I32, type I64, i32 } from "../wasm/index.js";

/** An operand that starts at the sum of its root, displacement and index. */
export interface Operand {
  readonly root: I64;
  readonly displacement: number;
  readonly index: I64 | undefined;
  /** The last displacement that it may touch, whatever the index. */
  readonly last: number;
  readonly isStore: boolean;
}

export interface Check {
  /** The displacement that is checked. */
  readonly centre: number;
  readonly isWide: boolean;
  readonly allowsStores: boolean;
}

/** A check that has passed. It holds until other code runs, as only that can take an allowance away. */
export interface Cover extends Check {
  readonly root: I64;
  readonly pointer: I32;
}

const MOST_COVERS = 16;

function operandAt(sum: I64, length: number, isStore: boolean, index?: I64): Operand | undefined {
  const { root, addend: displacement } = sum;
  const last = displacement + length - 1 + (index ? upperBound(index) : 0);
  const fits = last - displacement <= DIRECT_REACH + WIDE_REACH && Math.abs(displacement) < 2 ** 40;
  return fits ? { root, displacement, index, last, isStore } : undefined;
}

/** Undefined if no other access can share its check. */
export const plainOperand = ({ value }: Address, length: number, isStore: boolean): Operand | undefined =>
  length <= DIRECT_REACH ? operandAt(value, length, isStore) : undefined;

/** Undefined unless the address has a small index. */
export function tableOperand({ value }: Address, length: number, isStore: boolean): Operand | undefined {
  const { terms } = value.root;
  if (!terms) return undefined;
  const [one, other] = terms;
  const [base, index] = upperBound(one) < upperBound(other) ? [other, one] : [one, other];
  return upperBound(index) < DIRECT_REACH + WIDE_REACH
    ? operandAt(base.add(value.exactAddend), length, isStore, index)
    : undefined;
}

export function checkFor({ displacement, last }: Operand, allowsStores: boolean): Check {
  const isWide = last - displacement > 2 * DIRECT_REACH;
  return { centre: Math.max(displacement, last - (isWide ? WIDE_REACH : DIRECT_REACH)), isWide, allowsStores };
}

export const serves = ({ centre, isWide, allowsStores }: Check, { displacement, last, isStore }: Operand): boolean =>
  displacement >= centre - DIRECT_REACH &&
  last <= centre + (isWide ? WIDE_REACH : DIRECT_REACH) &&
  (allowsStores || !isStore);

/** `missed` must not come back. */
export function makeCheck(root: I64, { centre, isWide, allowsStores }: Check, missed: () => void): void {
  if (isWide) checkWidely(root.add(centre), allowsStores, missed);
  else checkDirectAccess(root.add(centre), i32(1), i32(+allowsStores), missed);
}

export function withCover(covers: readonly Cover[], root: I64, check: Check): readonly Cover[] {
  const { centre, isWide, allowsStores } = check;
  const cover = { root, centre, isWide, allowsStores, pointer: directPointer(root.add(centre)) };
  return [cover, ...covers.slice(0, MOST_COVERS - 1)];
}

export const coverOf = (covers: readonly Cover[], operand: Operand): Cover | undefined =>
  covers.find((cover) => cover.root === operand.root && serves(cover, operand));

export function pointerTo({ displacement, index }: Operand, { centre, pointer }: Cover): I32 {
  const start = pointer.sub(displacement - centre);
  if (!index) return start;
  return start.root.sub(index.low()).add(start.addend);
}
