// How control gets from one piece of guest code to the next.
import { routine } from "../cpu/core-routine.js";
import { CODE_TABLE_HEAT, CODE_TABLE_MISSED_GUESSES, Latch, Space } from "../cpu/cpu-block.js";
import { read, readLow, write } from "../cpu/fields.js";
import { host } from "../cpu/host-calls.js";
import { takeInterruption } from "../cpu/interruptions.js";
import { Psw } from "../cpu/psw.js";
import { Pending, RUnit } from "../cpu/r-unit.js";
import { interruptionIsDue } from "../cpu/timers.js";
import { recallJump, rememberJump } from "../storage/jump-cache.js";
import { pageOf, pageSize } from "../storage/page-size.js";
import { entryFor, TlbEntry } from "../storage/tlb-entry.js";
import { locateCode } from "../storage/tlb-miss.js";
import {
  block,
  choose,
  type I32,
  type I64,
  i32,
  jump,
  load,
  loop,
  rarely,
  returns,
  store,
  when,
} from "../wasm/index.js";
import { FunctionType, type Routine } from "../wasm/routine.js";
import { interpret } from "./interpreter.js";
import { codeEntryFor, codeWordAddress } from "./profiling.js";
import { CALL_DEPTH, JUMP_COST, SLOT_SHIFT, TRANSLATED, UNWOUND } from "./protocol.js";

/** Takes the virtual address of its page, the call depth that is left and its word of the code table. */
export const regionType = new FunctionType(["i64", "i32", "i32"], "i64");

const enterRegion = (word: I32, address: I64, depth: I32): void =>
  regionType.tailCallIndirect(word.shrU(SLOT_SHIFT), pageOf(address), depth, word);

export const isHot = (codeTable: I32): I32 => load("i32", codeTable, CODE_TABLE_HEAT).geS(read(Latch.heatLimit));

/** Counts an arrival at code that has no translation, which the translator takes as a place to start from. */
const arrive = routine("arrive", ["i64", "i32", "i32"], "i64", (address, entry, depth) => {
  const codeTable = load("i32", entry, TlbEntry.codeTable);
  const pointerBase = load("i32", entry, TlbEntry.pointerBase);
  const interpretIt = (): void => interpret(address, pointerBase, codeTable, depth);
  const wordAddress = codeWordAddress(codeTable, address);
  store(
    "i32",
    wordAddress,
    0,
    load("i32", wordAddress)
      .add(1)
      .minU(TRANSLATED - 1),
  );
  when(isHot(codeTable).isZero(), interpretIt);
  host.pageIsHot.call(codeTable);
  const word = load("i32", wordAddress);
  rarely(word.ltU(TRANSLATED), interpretIt);
  enterRegion(word, address, depth);
});

/** Notes the new address and pays for the jump. Gives what is left of the budget. */
export function startJump(address: I64, bank: number): I32 {
  write(RUnit.IA, address, bank);
  const budget = read(Latch.budget).sub(JUMP_COST);
  write(Latch.budget, budget);
  return budget;
}

/** The TLB entry for a jump's target. `missed` must not come back. */
function entryForJump(address: I64, bank: number, missed: () => void): I32 {
  const entry = entryFor(read(Latch.contexts, Space.ProgramInstructions + bank), address.low());
  // An odd address keeps its last bit, and so misses.
  const tag = address.and(i32(1).sub(pageSize()).signExtend()).or(read(Latch.mode, bank).zeroExtend());
  rarely(tag.ne(load("i64", entry, TlbEntry.executeTag)), missed);
  return entry;
}

const wordAt = (entry: I32, address: I64): I32 =>
  load("i32", codeWordAddress(load("i32", entry, TlbEntry.codeTable), address));

/** The word of a jump's target, if that is translated and at hand. It changes nothing. `missed` must not come back. */
export function translatedWordAt(address: I64, bank: number, missed: () => void): I32 {
  if (bank === 0) return recallJump(address, missed);
  const word = wordAt(entryForJump(address, bank, missed), address);
  rarely(word.ltU(TRANSLATED), missed);
  return word;
}

function jumpRoutine(name: string, bank: number): Routine<readonly ["i64", "i32"], "i64"> {
  const enter = (entry: I32, address: I64, depth: I32, remembers: boolean): void => {
    const word = wordAt(entry, address);
    rarely(word.ltU(TRANSLATED), () => arrive.tailCall(address, entry, depth));
    if (remembers) rememberJump(address, word);
    enterRegion(word, address, depth);
  };
  const afterMiss = routine(`${name}AfterMiss`, ["i64", "i32"], "i64", (address, depth) =>
    enter(locateCode.call(address, bank), address, depth, false),
  );
  return routine(name, ["i64", "i32"], "i64", (address, depth) => {
    rarely(startJump(address, bank).or(depth).ltS(0), () => returns(UNWOUND));
    block((missed) =>
      enterRegion(
        translatedWordAt(address, bank, () => jump(missed)),
        address,
        depth,
      ),
    );
    const entry = entryForJump(address, bank, () => afterMiss.tailCall(address, depth));
    enter(entry, address, depth, bank === 0);
  });
}

/** Runs the program's code (0) or millicode (1) from an address, until it returns. Takes the call depth that is left. */
export const jumpIn = [jumpRoutine("jumpInProgram", 0), jumpRoutine("jumpInMillicode", 1)] as const;

function interpretAt(address: I64, depth: I32, beforehand?: (codeTable: I32) => void): void {
  const bank = read(Latch.inMillicode);
  const held = codeEntryFor(address, bank);
  const entry = choose(
    held.isHeld,
    () => held.entry,
    () => locateCode.call(address, bank),
  );
  const [pointerBase, codeTable] = [load("i32", entry, TlbEntry.pointerBase), load("i32", entry, TlbEntry.codeTable)];
  beforehand?.(codeTable);
  interpret(address, pointerBase, codeTable, depth);
}

/** Where translated code has left off. A page that this makes hot is translated again. */
export const interpretAfterExit = (address: I64, hasMissedGuess: I32, depth: I32): void =>
  interpretAt(address, depth, (codeTable) => {
    store(
      "i32",
      codeTable,
      CODE_TABLE_MISSED_GUESSES,
      load("i32", codeTable, CODE_TABLE_MISSED_GUESSES).add(hasMissedGuess),
    );
    rarely(isHot(codeTable), () => host.pageIsHot.call(codeTable));
  });

/** Runs until the budget is spent, or the CPU waits, leaves the operating state or has a SIGP order to obey. */
export const dispatch = routine("dispatch", [], undefined, () =>
  loop((again) => {
    when(read(Latch.inMillicode).isZero(), () => {
      write(Latch.redispatch, 0);
      const mustLeave = readLow(RUnit.CPUSTATE).or(readLow(RUnit.PENDING).and(Pending.SignalOrder));
      when(mustLeave, () => when(readLow(RUnit.TXDEPTH).isZero(), () => returns()));
      when(
        interruptionIsDue(),
        () => takeInterruption.call(),
        () => when(read(RUnit.PSW).hasAny(Psw.Wait), () => returns()),
      );
    });
    when(read(Latch.budget).ltS(0), () => returns());
    when(
      read(Latch.inMillicode),
      () => jumpIn[1].call(read(RUnit.MIA), CALL_DEPTH),
      () => jumpIn[0].call(read(RUnit.IA), CALL_DEPTH),
    );
    jump(again);
  }),
);

/** Starts the current instruction again without offering it for translation, so that a store into code gets done. */
export const reinterpret = routine("reinterpret", [], "i64", () =>
  interpretAt(read(RUnit.IA, read(Latch.inMillicode)), i32(CALL_DEPTH)),
);
