// How the interpreter keeps a page's profile.
import { routine } from "../cpu/core-routine.js";
import { CODE_TABLE_NEIGHBOURS, CODE_TABLE_PROFILE, Latch, NEIGHBOURHOOD, Space } from "../cpu/cpu-block.js";
import { read } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { checkDirectAccess } from "../storage/direct-access.js";
import { offsetInPage, pageOf, pageShift } from "../storage/page-size.js";
import { entryFor, TlbEntry } from "../storage/tlb-entry.js";
import { locate, storeScalar } from "../storage/tlb-miss.js";
import { block, type I32, type I64, jump, load, store, when } from "../wasm/index.js";
import { MOST_SLOW, SLOW_SHIFT } from "./profile.js";

export const codeWordAddress = (codeTable: I32, address: I64): I32 => codeTable.add(offsetInPage(address.low()).shl(1));

export function countExecution(codeTable: I32, offset: I32, times: 1 | -1): void {
  const word = codeTable.add(offset.shl(1));
  store("i32", word, CODE_TABLE_PROFILE, load("i32", word, CODE_TABLE_PROFILE).add(times));
}

/** The TLB entry that has the code table for an instruction address, if any has. */
export function codeEntryFor(address: I64, bank: I32): { entry: I32; isHeld: I32 } {
  const entry = entryFor(read(Latch.contexts, bank.add(Space.ProgramInstructions)), address.low());
  const tag = pageOf(address).or(read(Latch.mode, bank).zeroExtend());
  return { entry, isHeld: tag.eq(load("i64", entry, TlbEntry.executeTag)) };
}

/** Takes a code table, an address in its page, and one in another page that control goes to. */
export const noteNeighbour = routine("noteNeighbour", ["i32", "i64", "i64"], undefined, (codeTable, from, to) => {
  const distance = pageOf(to).sub(pageOf(from)).shrS(pageShift());
  const { entry, isHeld } = codeEntryFor(to, read(Latch.inMillicode));
  when(isHeld.and(distance.add(NEIGHBOURHOOD - 1).ltU(2 * NEIGHBOURHOOD - 1)), () => {
    const [other, place] = [load("i32", entry, TlbEntry.codeTable), distance.low().shl(2)];
    store("i32", codeTable.add(place), CODE_TABLE_NEIGHBOURS + 4 * NEIGHBOURHOOD, other);
    store("i32", other.sub(place), CODE_TABLE_NEIGHBOURS + 4 * NEIGHBOURHOOD, codeTable);
  });
});

/**
 * Keeps the target of a branch by base and displacement, in the profile word of the branch's second halfword. Tells
 * whether it went there the last time too.
 */
export function noteTarget(codeTable: I32, branch: I64, target: I64): I32 {
  const [word, noted] = [codeWordAddress(codeTable, branch.add(2)), offsetInPage(target.low()).or(1)];
  const isSame = load("i32", word, CODE_TABLE_PROFILE).eq(noted);
  store("i32", word, CODE_TABLE_PROFILE, noted);
  return isSame;
}

export const noteSlowPath = routine("noteSlowPath", [], undefined, () => {
  const bank = read(Latch.inMillicode);
  const address = read(RUnit.IA, bank);
  const { entry, isHeld } = codeEntryFor(address, bank);
  when(isHeld, () => {
    const word = codeWordAddress(load("i32", entry, TlbEntry.codeTable), address);
    const slowByte = CODE_TABLE_PROFILE + SLOW_SHIFT / 8;
    store("u8", word, slowByte, load("u8", word, slowByte).add(1).minU(MOST_SLOW));
  });
});

/** Where translated code would try a direct access, that is what counts, and not the TLB. */
export function noteIfIndirect(mode: I32, address: I64, length: I32, asStore: I32): void {
  when(mode.hasNone(Mode.Paged), () =>
    block((done) => {
      const missed = (): void => {
        noteSlowPath.call();
        jump(done);
      };
      checkDirectAccess(address, length, asStore, missed);
    }),
  );
}

const noteTlbMiss = (): void =>
  when(read(Latch.mode, read(Latch.inMillicode)).and(Mode.Paged), () => noteSlowPath.call());

export const locateAfterMiss = routine("locateAfterMiss", locate.parameters, "i32", (...operand) => {
  noteTlbMiss();
  locate.tailCall(...operand);
});

export const storeAfterMiss = routine("storeAfterMiss", storeScalar.parameters, undefined, (...operand) => {
  noteTlbMiss();
  storeScalar.tailCall(...operand);
});
