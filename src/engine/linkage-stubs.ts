// A call to another ELF module goes through a stub: LARL 1,SLOT; LG 1,0(1); BR 1. With direct access, a link does
// the stub's work itself, which saves a jump.
import { write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { Span } from "../semantics/span.js";
import { checkDirectAccess, directPointer } from "../storage/direct-access.js";
import { type I32, type I64, i32 } from "../wasm/index.js";
import { bitsOf } from "./flow.js";
import type { Layout } from "./region-layout.js";

const LARL_1 = 0xc010;
const LG_1 = 0xe310_1000_0004;
const BR_1 = 0x07f1_0000_0000;
const BRANCH_OFFSET = 12;
const LENGTH = 14;
const SLOT_SIZE = 8;

export function isLinkageStub({ entries }: Layout): boolean {
  const [{ steps, page, offset }] = entries;
  const isWhole = entries.length === 1 && steps.length === 3 && offset + LENGTH <= page.bytes.length;
  return (
    isWhole &&
    !(page.mode & Mode.Paged) &&
    bitsOf(steps[0].bits, 0, 16) === LARL_1 &&
    steps[1].bits === LG_1 &&
    steps[2].bits === BR_1
  );
}

function view(address: I64, length: number, missed: () => void): Span {
  checkDirectAccess(address, i32(length), i32(0), missed);
  return new Span(directPointer(address));
}

/** In halfwords, from a stub to its slot. `missed` must not come back. */
export const distanceInStub = (stub: I64, missed: () => void): I32 => view(stub, LENGTH, missed).load("i32", 2);

/** `missed` must not come back. */
export const targetOfStub = (stub: I64, distance: I32, missed: () => void): I64 =>
  view(stub.add(distance.signExtend().shl(1)), SLOT_SIZE, missed).load("i64");

export function completeStub(stub: I64, target: I64): void {
  write(RUnit.GR0, target, 1);
  write(RUnit.BEAR, stub.add(BRANCH_OFFSET));
}
