// The ways out of translated code. A region passes what it has not yet stored, so that its fast path stores nothing
// for their sake.
import type { ConditionCode } from "../cpu/condition-code.js";
import { routine } from "../cpu/core-routine.js";
import { Latch, PAGE_SIZE } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { pageOf } from "../storage/page-size.js";
import { locate, storeScalar } from "../storage/tlb-miss.js";
import { type I32, type I64, when } from "../wasm/index.js";
import { interpretAfterExit } from "./dispatch.js";

/** What is known of a place in a region while it is translated. Offsets count from the page. */
export interface Site {
  readonly offset: number;
  /** Undefined if the R-unit has it already. So is the next. */
  readonly cc: ConditionCode | undefined;
  readonly breakingOffset: number | undefined;
  /** Whether the instruction has been counted as translated. */
  readonly isCounted: boolean;
}

const BREAKING_SHIFT = 11;
const HAS_BREAKING = 1 << 22;
const IS_COUNTED = 1 << 23;
const CC_SHIFT = 24;
const CC_BITS = 7;
/** Added to an encoded site. */
export const MISSED_GUESS = 1 << 31;

export const encodeSite = ({ offset, cc, breakingOffset, isCounted }: Site): number =>
  (offset >> 1) |
  (breakingOffset === undefined ? 0 : HAS_BREAKING | ((breakingOffset >> 1) << BREAKING_SHIFT)) |
  (isCounted ? IS_COUNTED : 0) |
  (cc ? (cc.latchValue + 1) << CC_SHIFT : 0);

const addressIn = (page: I64, halfwords: I32): I64 =>
  page.or(
    halfwords
      .shl(1)
      .and(PAGE_SIZE - 1)
      .zeroExtend(),
  );

/** The R-unit's instruction address always lies in the page of the region that is running. */
function restoreState(site: I32, ccLeft: I64, ccRight: I64): I32 {
  const bank = read(Latch.inMillicode);
  const page = pageOf(read(RUnit.IA, bank));
  write(RUnit.IA, addressIn(page, site), bank);
  when(site.and(HAS_BREAKING), () => write(RUnit.BEAR, addressIn(page, site.shrU(BREAKING_SHIFT))));
  const cc = site.shrU(CC_SHIFT).and(2 ** CC_BITS - 1);
  when(cc, () => {
    write(Latch.conditionCode, cc.sub(1), bank);
    write(Latch.ccLeft, ccLeft, bank);
    write(Latch.ccRight, ccRight, bank);
  });
  return bank;
}

/** Goes on in the interpreter, at an instruction that has changed nothing yet. Takes the call depth last. */
export const interpretAtSite = routine(
  "interpretAtSite",
  ["i32", "i64", "i64", "i32"],
  "i64",
  (site, ccLeft, ccRight, depth) => {
    const bank = restoreState(site, ccLeft, ccRight);
    when(site.and(IS_COUNTED), () => write(RUnit.TRANSLATED, read(RUnit.TRANSLATED, bank).sub(1), bank));
    interpretAfterExit(read(RUnit.IA, bank), site.hasAny(MISSED_GUESS), depth);
  },
);

const SPACE_SHIFT = 8;
const ACCESS_SHIFT = 4;

export const encodeAccess = (instructionLength: number, access: number, space: I32): I32 =>
  space.shl(SPACE_SHIFT).or(instructionLength | (access << ACCESS_SHIFT));

function restoreForAccess(kind: I32, site: I32, ccLeft: I64, ccRight: I64): { space: I32; access: I32 } {
  write(RUnit.ILC, kind.and(6).zeroExtend(), restoreState(site, ccLeft, ccRight));
  return { space: kind.shrU(SPACE_SHIFT), access: kind.shrU(ACCESS_SHIFT).and(3) };
}

export const locateAtSite = routine(
  "locateAtSite",
  ["i64", "i32", "i32", "i32", "i64", "i64"],
  "i32",
  (address, length, kind, site, ccLeft, ccRight) => {
    const { space, access } = restoreForAccess(kind, site, ccLeft, ccRight);
    locate.tailCall(address, length, space, access);
  },
);

export const storeAtSite = routine(
  "storeAtSite",
  ["i64", "i32", "i32", "i32", "i64", "i64", "i64"],
  undefined,
  (address, size, kind, site, ccLeft, ccRight, value) =>
    storeScalar.tailCall(address, size, restoreForAccess(kind, site, ccLeft, ccRight).space, value),
);
