// Performs one instruction under PER, in a transaction or with branch tracing, and goes back to the dispatcher.
import { routine } from "../cpu/core-routine.js";
import { Latch, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { beginRecording, recordBranch } from "../cpu/watch/per.js";
import { branchesAndSetsMode, watchText } from "../cpu/watch/watcher.js";
import { i64, when } from "../wasm/index.js";
import { performText } from "./instruction-text.js";
import { Action, INTERPRETATION_COST, UNWOUND } from "./protocol.js";

/** Takes the instruction's text and address. */
export const stepWatched = routine("stepWatched", ["i64", "i64"], "i64", (text, address) => {
  write(RUnit.INTERPRETED, read(RUnit.INTERPRETED).add(1));
  write(Latch.budget, read(Latch.budget).sub(INTERPRETATION_COST));
  beginRecording();
  watchText.call(text, address);
  const action = performText.call(text, address);
  when(action.eq(Action.Next), () =>
    write(RUnit.IA, address.add(read(RUnit.ILC)).and(read(Latch.addressMasks, Space.ProgramInstructions))),
  );
  const hasBranched = [Action.Jump, Action.ComputedJump, Action.Call, Action.Return]
    .map((branch) => action.eq(branch))
    .reduce((a, b) => a.or(b));
  when(hasBranched.or(branchesAndSetsMode(read(Latch.watchedText))), () => recordBranch.call(read(RUnit.IA)));
  return i64(UNWOUND);
});
