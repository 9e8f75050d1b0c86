// An interpreter with the usual paths of the commonest instructions in its loop. It leaves all else to the general one.
import { routine } from "../cpu/core-routine.js";
import { Latch, PAGE_SIZE } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import type { Instruction } from "../isa/instruction.js";
import { Span } from "../semantics/span.js";
import { Shared } from "../storage/memory-map.js";
import { forPageSizeOf, offsetInPage, pageOf } from "../storage/page-size.js";
import { builder } from "../wasm/function-builder.js";
import {
  cases,
  type I32,
  type I64,
  i32,
  jump,
  jumpIf,
  load,
  loop,
  newLabel,
  select,
  Variable,
  when,
} from "../wasm/index.js";
import type { Parameters, Routine } from "../wasm/routine.js";
import { type Definition, definitionAt } from "./handlers.js";
import { InterpretedFlow } from "./interpreted-flow.js";
import { interpretGenerally } from "./interpreter.js";
import { countExecution } from "./profiling.js";
import { Action, hardwareSlot, INTERPRETER_PARAMETERS } from "./protocol.js";
import { QuickBuilder, type QuickContext, SLOW_MODES } from "./quick-builder.js";
import { QUICK_INSTRUCTIONS } from "./quick-instructions.js";

type Place = Parameters<typeof INTERPRETER_PARAMETERS>;

/** Before this offset, an instruction and the start of the next lie in the page. */
const EDGE = PAGE_SIZE - 6;

/** A position has an offset in the page, and from this bit on how many instructions have not been charged. */
const COUNT_SHIFT = 16;
const offsetOf = (position: I32): I32 => position.and(2 ** COUNT_SHIFT - 1);

/** The first byte, then the one that can have the rest of the opcode: from E3 on the sixth, but for E5 the second. */
function quickKeyOf(text: I64): I32 {
  const first = text.bits(0, 8);
  return select(first.xor(0x04).geU(0xe2), first.shl(8).or(text.bits(40, 8)), text.bits(0, 16));
}

function writeLoop(isDirect: boolean, ...[start, pointerBase, codeTable, depth]: Place): void {
  const page = pageOf(start);
  const firstByte = pointerBase.sub(page.low());
  const position = new Variable("i32", offsetInPage(start.low()));
  const [action, length] = [new Variable("i32"), new Variable("i32")];
  const flow = new InterpretedFlow(i32(0), codeTable, depth);
  const charge = (count: I32): void => {
    flow.charge(count);
    write(RUnit.INTERPRETED, read(RUnit.INTERPRETED).add(count.zeroExtend()));
  };
  const giveUp = newLabel("block", true);

  builder().scope(giveUp, () =>
    loop((again) => {
      const here = position.get();
      const offset = offsetOf(here);
      const address = (): I64 => page.add(offset.zeroExtend());
      const stay = (next: I64): void => {
        position.set(offsetInPage(next.low()));
        jump(again);
      };
      const follow = (taken: I32): void => {
        charge(here.shrU(COUNT_SHIFT).add(1));
        flow.follow(taken, address(), length.get(), stay);
      };
      countExecution(codeTable, offset, 1);
      jumpIf(offset.geU(EDGE), giveUp);
      const text = new Span(firstByte.sub(offset)).load("i64");
      const [jumped, left] = [0, 1].map(() => newLabel("block"));
      const branched: QuickContext["branched"] = (kind, bytes) => {
        length.set(bytes);
        action.set(kind);
        jump(kind === Action.Jump ? jumped : left);
      };
      const perform = (instruction: Instruction) => (): void => {
        const { semantics } = definitionAt(hardwareSlot(instruction.index)) as Definition;
        semantics(new QuickBuilder(instruction, { isDirect, text, address: address(), giveUp, branched }));
        position.set(here.add(2 ** COUNT_SHIFT + instruction.format.length));
        jump(again);
      };
      builder().scope(left, () => {
        const quickCase = load("u8", quickKeyOf(text), Shared.quickCases);
        builder().scope(jumped, () => cases(quickCase, [() => jump(giveUp), ...QUICK_INSTRUCTIONS.map(perform)]));
        follow(i32(Action.Jump));
      });
      follow(action.get());
    }),
  );
  const offset = offsetOf(position.get());
  // The general interpreter counts this instruction itself.
  countExecution(codeTable, offset, -1);
  charge(position.get().shrU(COUNT_SHIFT));
  interpretGenerally.tailCall(page.add(offset.zeroExtend()), pointerBase, codeTable, depth);
}

const variant = (name: string, isDirect: boolean): Routine<typeof INTERPRETER_PARAMETERS, "i64"> =>
  routine(name, INTERPRETER_PARAMETERS, "i64", (...place) => forPageSizeOf(0, () => writeLoop(isDirect, ...place)));

const [direct, paged] = [variant("interpretDirect", true), variant("interpretPaged", false)];

/** It stays so until control goes back to the dispatcher. */
export const mayInterpretQuickly = (): I32 =>
  read(Latch.mode).and(SLOW_MODES).or(read(Latch.inMillicode)).zeroExtend().or(read(Latch.attention)).isZero();

/** Nothing follows this. */
export const interpretQuickly = (...place: Place): void =>
  when(
    read(Latch.mode).and(Mode.Paged),
    () => paged.tailCall(...place),
    () => direct.tailCall(...place),
  );
