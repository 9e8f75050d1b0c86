// The interpreter's loop. Its handlers are generated from the semantics.

import { routine } from "../cpu/core-routine.js";
import { CODE_TABLE_CROSSING, CODE_TABLE_HEAT, Latch, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { host } from "../cpu/host-calls.js";
import { isMarked } from "../cpu/inspection.js";
import { ProgramException } from "../cpu/program-exception.js";
import { Watch } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { raiseIf } from "../cpu/raise.js";
import { isWatchedFor } from "../cpu/watch/state.js";
import { watchText } from "../cpu/watch/watcher.js";
import { forgetJumps } from "../storage/jump-cache.js";
import { Access, DISPATCH_TABLE_SIZE, POINTER_BIAS, Shared } from "../storage/memory-map.js";
import { pageSize } from "../storage/page-size.js";
import { entryFor, TlbEntry } from "../storage/tlb-entry.js";
import { FETCH_EXCEPTION_LENGTH, locateInPage } from "../storage/tlb-miss.js";
import {
  cases,
  choose,
  type I32,
  type I64,
  jump,
  jumpIf,
  load,
  loop,
  rarely,
  returns,
  select,
  store,
  Variable,
  when,
} from "../wasm/index.js";
import { FunctionType, type Routine } from "../wasm/routine.js";
import { isHot, jumpIn } from "./dispatch.js";
import { codeEntryFor, codeWordAddress, countExecution, noteNeighbour, noteTarget } from "./profiling.js";
import { Action, INTERPRETATION_COST, TRANSLATED, UNWOUND } from "./protocol.js";
import { stepWatched } from "./watched-step.js";

/** Takes an instruction's text and the address that its relative operands count from. Gives an Action. */
export const handlerType = new FunctionType(["i64", "i64"], "i32");

const lengthOf = (text: I64): I32 => text.bits(0, 2).add(3).and(6);

function handlerSlot(text: I64, bank: I32): I32 {
  const first = text.bits(0, 8);
  const [shift, mask] = [0, 1].map((index) => load("u8", first.shl(1), Shared.opcodeExtensions + index));
  const opcode = first.shl(8).or(text.shrU(shift).low().and(mask));
  return load("u16", opcode.shl(1).add(bank.mul(DISPATCH_TABLE_SIZE)), Shared.dispatchTables);
}

/** Does what a handler does, for translated code and for EXECUTE. */
export const performText = routine("performText", ["i64", "i64"], "i32", (text, origin) =>
  handlerType.tailCallIndirect(handlerSlot(text, read(Latch.inMillicode)), text, origin),
);

/** A halfword at a time, so that it touches no page beyond the instruction. */
const fetchText = routine("fetchText", ["i64"], "i64", (address) => {
  const space = read(Latch.inMillicode).add(Space.ProgramInstructions);
  const halfword = (index: number): I64 => {
    const at = address.add(2 * index).and(read(Latch.addressMasks, space));
    return load("u16", locateInPage.call(at, 2, space, Access.Execute), POINTER_BIAS - 2)
      .zeroExtend()
      .shl(48 - 16 * index);
  };
  const text = new Variable("i64", halfword(0));
  for (const index of [1, 2]) when(lengthOf(text.get()).gtU(2 * index), () => text.set(text.get().or(halfword(index))));
  return text.get();
});

export const textAt = (pointerBase: I32, address: I64): I64 =>
  load("i64", pointerBase.sub(address.low()), POINTER_BIAS - 8);

const EX = 0x44;
const EXRL = 0xc600;

/** Takes the target of an EXECUTE and the byte that modifies it. Gives an Action. */
export const executeTarget = routine("executeTarget", ["i64", "i32"], "i32", (target, modifier) => {
  raiseIf(target.low().and(1), ProgramException.Specification);
  const bank = read(Latch.inMillicode);
  const entry = entryFor(read(Latch.contexts, bank.add(Space.ProgramInstructions)), target.low());
  const isAtHand = target
    .sub(load("i64", entry, TlbEntry.fetchTag))
    .leU(pageSize().sub(6).zeroExtend())
    .and(load("i64", entry, TlbEntry.executeTag).ne(0));
  const text = choose(
    isAtHand,
    () => textAt(load("i32", entry, TlbEntry.pointerBase), target),
    () => fetchText.call(target),
  );
  raiseIf(
    text
      .bits(0, 8)
      .eq(EX)
      .or(text.bits(0, 16).and(0xff0f).or(modifier.and(0x0f)).eq(EXRL)),
    ProgramException.Execute,
  );
  const modified = text.or(modifier.zeroExtend().shl(48));
  rarely(isWatchedFor(~Watch.Host).and(bank.isZero()), () => watchText.call(modified, target));
  performText.tailCall(modified, target);
});

/** Where the program goes on after MCEND, for the frame that entered millicode. */
export const resumedAddress = (address: I64): I64 => select(read(Latch.redispatch), address.like(UNWOUND), address);

/**
 * Interprets from an address while control stays in its page. Takes the page's pointer base and code table, and the
 * call depth that is left. It calls and returns as translated code does, so their frames mix freely.
 */
export const interpret: Routine<readonly ["i64", "i32", "i32", "i32"], "i64"> = routine(
  "interpret",
  ["i64", "i32", "i32", "i32"],
  "i64",
  (start, pointerBase, codeTable, depth) => {
    const bank = read(Latch.inMillicode);
    const current = new Variable("i64", start);
    const text = new Variable("i64");
    const uncharged = new Variable("i32", 0);
    const size = pageSize();
    const inPage = (address: I64): I32 => address.xor(start).ltU(size.zeroExtend());
    const goTo = (address: I64): void =>
      when(
        bank,
        () => jumpIn[1].tailCall(address, depth),
        () => jumpIn[0].tailCall(address, depth),
      );

    loop((again) => {
      const address = current.get();
      write(RUnit.IA, address, bank);
      text.set(textAt(pointerBase, address));
      const length = lengthOf(text.get());
      rarely(address.low().and(size.sub(1)).add(length).gtU(size), () => {
        write(RUnit.ILC, FETCH_EXCEPTION_LENGTH, bank);
        text.set(fetchText.call(address));
        store("i64", codeTable, CODE_TABLE_CROSSING, text.get());
        // Translated code needs the next page in the TLB, where a jump that is remembered would not put it.
        when(codeEntryFor(address.add(length.zeroExtend()), bank).isHeld.isZero(), () => forgetJumps.call());
      });
      write(RUnit.ILC, length.zeroExtend(), bank);
      rarely(read(Latch.attention).ne(0), () => {
        write(Latch.text, text.get());
        when(isWatchedFor(Watch.Host).or(isMarked(address)), () => host.observeInstruction.call());
        when(isWatchedFor(~Watch.Host).and(bank.isZero()), () => stepWatched.tailCall(text.get(), address));
      });
      write(RUnit.INTERPRETED, read(RUnit.INTERPRETED, bank).add(1), bank);
      countExecution(codeTable, address);
      uncharged.set(uncharged.get().add(1));

      const action = handlerType.callIndirect(handlerSlot(text.get(), bank), text.get(), address);
      const following = address.add(length.zeroExtend());
      when(action.eq(Action.Next).and(inPage(following)), () => {
        current.set(following);
        jump(again);
      });

      const count = uncharged.get();
      uncharged.set(0);
      write(Latch.budget, read(Latch.budget).sub(count.mul(INTERPRETATION_COST)));
      store("i32", codeTable, CODE_TABLE_HEAT, load("i32", codeTable, CODE_TABLE_HEAT).add(count));
      const next = following.and(read(Latch.addressMasks, bank.add(Space.ProgramInstructions)));
      const target = read(RUnit.IA, bank);
      const call = (callee: 0 | 1) => (): void => {
        const returned = jumpIn[callee].call(read(RUnit.IA, callee), depth.sub(1));
        when(returned.ne(next), () => returns(returned));
        goTo(next);
      };
      const goOn = (to: I64): void => {
        when(inPage(to).isZero(), () => noteNeighbour.call(codeTable, address, to));
        goTo(to);
      };
      const jumpToTarget = (): void => {
        when(inPage(target).and(target.hasNone(1)), () => {
          current.set(target);
          // Leaving only where a loop goes round keeps chance arrivals from looking like ways in.
          const mayStay = target.gtU(address).or(read(Latch.budget).geS(0).and(isHot(codeTable).isZero()));
          jumpIf(load("i32", codeWordAddress(codeTable, target)).ltU(TRANSLATED).and(mayStay), again);
        });
        goOn(target);
      };
      const jumpByRegister = (): void => {
        const isBased = length
          .ne(2)
          .and(inPage(target))
          .and(inPage(address.add(2)));
        when(isBased, () => when(noteTarget(codeTable, address, target), jumpToTarget));
        goOn(target);
      };
      const byAction: Record<keyof typeof Action, () => void> = {
        Next: () => goOn(next),
        Jump: jumpToTarget,
        ComputedJump: jumpByRegister,
        Call: call(0),
        Return: () => returns(target),
        Redispatch: () => returns(UNWOUND),
        EnterMillicode: call(1),
        EndMillicode: () => returns(resumedAddress(read(RUnit.IA))),
      };
      cases(
        action,
        Object.keys(Action).map((name) => byAction[name as keyof typeof Action]),
      );
    });
  },
);
