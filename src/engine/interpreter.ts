// The general interpreter, which calls a handler for each instruction. Those are generated from the semantics.
import { routine } from "../cpu/core-routine.js";
import { CODE_TABLE_CROSSING, Latch } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { host } from "../cpu/host-calls.js";
import { isMarked } from "../cpu/inspection.js";
import { Watch } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { isWatchedFor } from "../cpu/watch/state.js";
import { forgetJumps } from "../storage/jump-cache.js";
import { offsetInPage, pageSize } from "../storage/page-size.js";
import { FETCH_EXCEPTION_LENGTH } from "../storage/tlb-miss.js";
import { type I64, jump, loop, rarely, store, Variable, when } from "../wasm/index.js";
import type { Routine } from "../wasm/routine.js";
import { fetchText, handlerSlot, handlerType, lengthOf, textAt } from "./instruction-text.js";
import { InterpretedFlow } from "./interpreted-flow.js";
import { codeEntryFor, countExecution } from "./profiling.js";
import { Action, INTERPRETER_PARAMETERS } from "./protocol.js";
import { interpretQuickly, mayInterpretQuickly } from "./quick-interpreter.js";
import { stepWatched } from "./watched-step.js";

/** Performs at least the first instruction itself. */
export const interpretGenerally: Routine<typeof INTERPRETER_PARAMETERS, "i64"> = routine(
  "interpret",
  INTERPRETER_PARAMETERS,
  "i64",
  (start, pointerBase, codeTable, depth) => {
    const bank = read(Latch.inMillicode);
    const current = new Variable("i64", start);
    const text = new Variable("i64");
    const flow = new InterpretedFlow(bank, codeTable, depth);
    const uncharged = new Variable("i32", 0);
    const charge = (): void => {
      flow.charge(uncharged.get());
      uncharged.set(0);
    };
    const size = pageSize();
    const handsBack = mayInterpretQuickly();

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
      countExecution(codeTable, offsetInPage(address.low()), 1);
      uncharged.set(uncharged.get().add(1));

      const action = handlerType.callIndirect(handlerSlot(text.get(), bank), text.get(), address);
      const stay = (next: I64): void => {
        when(handsBack, () => {
          charge();
          interpretQuickly(next, pointerBase, codeTable, depth);
        });
        current.set(next);
        jump(again);
      };
      const following = address.add(length.zeroExtend());
      when(action.eq(Action.Next), () => when(following.xor(start).ltU(size.zeroExtend()), () => stay(following)));
      charge();
      flow.follow(action, address, length, stay);
    });
  },
);

/** By the interpreter that suits the mode. Nothing follows this. */
export function interpret(...place: Parameters<typeof interpretQuickly>): void {
  when(mayInterpretQuickly(), () => interpretQuickly(...place));
  interpretGenerally.tailCall(...place);
}
