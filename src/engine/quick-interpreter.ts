// An interpreter with the usual paths of the commonest instructions in its loop. It leaves all else to the general one.
import { routine } from "../cpu/core-routine.js";
import { Latch, PAGE_SIZE } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import type { Instruction } from "../isa/instruction.js";
import { Shared } from "../storage/memory-map.js";
import { forPageSizeOf, offsetInPage } from "../storage/page-size.js";
import { builder } from "../wasm/function-builder.js";
import { cases, type I32, type I64, i32, jump, jumpIf, load, loop, newLabel, Variable, when } from "../wasm/index.js";
import type { Parameters, Routine } from "../wasm/routine.js";
import { type Definition, definitionAt } from "./handlers.js";
import { opcodeOf, textAt } from "./instruction-text.js";
import { InterpretedFlow } from "./interpreted-flow.js";
import { interpretGenerally } from "./interpreter.js";
import { countExecution } from "./profiling.js";
import { Action, hardwareSlot, INTERPRETER_PARAMETERS } from "./protocol.js";
import { QuickBuilder, type QuickContext, SLOW_MODES } from "./quick-builder.js";
import { QUICK_INSTRUCTIONS } from "./quick-instructions.js";

type Place = Parameters<typeof INTERPRETER_PARAMETERS>;

/** Before this offset, an instruction and the start of the next lie in the page. */
const EDGE = PAGE_SIZE - 6;

function writeLoop(isDirect: boolean, ...[start, pointerBase, codeTable, depth]: Place): void {
  const current = new Variable("i64", start);
  const [action, length] = [new Variable("i32"), new Variable("i32")];
  const flow = new InterpretedFlow(i32(0), codeTable, depth);
  const charge = (): void => write(RUnit.INTERPRETED, read(RUnit.INTERPRETED).add(flow.charge().zeroExtend()));
  const giveUp = newLabel("block", true);

  builder().scope(giveUp, () =>
    loop((again) => {
      const address = current.get();
      const count = (): void => {
        countExecution(codeTable, address);
        flow.uncharged.set(flow.uncharged.get().add(1));
      };
      const stay = (next: I64): void => {
        current.set(next);
        jump(again);
      };
      const follow = (taken: I32): void => {
        count();
        charge();
        flow.follow(taken, address, length.get(), stay);
      };
      jumpIf(offsetInPage(address.low()).geU(EDGE), giveUp);
      const text = textAt(pointerBase, address);
      const [stepped, jumped, left] = [0, 1, 2].map(() => newLabel("block"));
      const branched: QuickContext["branched"] = (kind, bytes) => {
        length.set(bytes);
        action.set(kind);
        jump(kind === Action.Jump ? jumped : left);
      };
      const perform = (instruction: Instruction) => (): void => {
        const { semantics } = definitionAt(hardwareSlot(instruction.index)) as Definition;
        semantics(new QuickBuilder(instruction, { isDirect, text, address, giveUp, branched }));
        length.set(instruction.format.length);
        jump(stepped);
      };
      builder().scope(left, () => {
        builder().scope(jumped, () => {
          builder().scope(stepped, () =>
            cases(load("u8", opcodeOf(text), Shared.quickCases), [
              () => jump(giveUp),
              ...QUICK_INSTRUCTIONS.map(perform),
            ]),
          );
          count();
          stay(address.add(length.get().zeroExtend()));
        });
        follow(i32(Action.Jump));
      });
      follow(action.get());
    }),
  );
  charge();
  interpretGenerally.tailCall(current.get(), pointerBase, codeTable, depth);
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
