// Fetches an instruction's text, and finds the handler that performs it.
import { routine } from "../cpu/core-routine.js";
import { Latch, Space } from "../cpu/cpu-block.js";
import { read } from "../cpu/fields.js";
import { ProgramException } from "../cpu/program-exception.js";
import { Watch } from "../cpu/psw.js";
import { raiseIf } from "../cpu/raise.js";
import { isWatchedFor } from "../cpu/watch/state.js";
import { watchText } from "../cpu/watch/watcher.js";
import { Access, DISPATCH_TABLE_SIZE, POINTER_BIAS, Shared } from "../storage/memory-map.js";
import { pageSize } from "../storage/page-size.js";
import { entryFor, TlbEntry } from "../storage/tlb-entry.js";
import { locateInPage } from "../storage/tlb-miss.js";
import { choose, type I32, type I64, load, rarely, Variable, when } from "../wasm/index.js";
import { FunctionType } from "../wasm/routine.js";

/** Takes an instruction's text and the address that its relative operands count from. Gives an Action. */
export const handlerType = new FunctionType(["i64", "i64"], "i32");

export const lengthOf = (text: I64): I32 => text.bits(0, 2).add(3).and(6);

/** The first byte and then the rest, which index a dispatch table. */
export function opcodeOf(text: I64): I32 {
  const first = text.bits(0, 8);
  const [shift, mask] = [0, 1].map((index) => load("u8", first.shl(1), Shared.opcodeExtensions + index));
  return first.shl(8).or(text.shrU(shift).low().and(mask));
}

export const handlerSlot = (text: I64, bank: I32): I32 =>
  load("u16", opcodeOf(text).shl(1).add(bank.mul(DISPATCH_TABLE_SIZE)), Shared.dispatchTables);

/** Does what a handler does, for translated code and for EXECUTE. */
export const performText = routine("performText", ["i64", "i64"], "i32", (text, origin) =>
  handlerType.tailCallIndirect(handlerSlot(text, read(Latch.inMillicode)), text, origin),
);

/** A halfword at a time, so that it touches no page beyond the instruction. */
export const fetchText = routine("fetchText", ["i64"], "i64", (address) => {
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
