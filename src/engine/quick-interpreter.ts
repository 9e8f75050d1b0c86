// An interpreter with the usual paths of the commonest instructions in its loop. It leaves all else to the general one.
import { routine } from "../cpu/core-routine.js";
import { DECODED_RECORD_SIZE, Latch, PAGE_SIZE, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import type { Instruction } from "../isa/instruction.js";
import { Span } from "../semantics/span.js";
import { forPageSizeOf, offsetInPage, pageOf } from "../storage/page-size.js";
import { builder } from "../wasm/function-builder.js";
import {
  block,
  type I32,
  type I64,
  i32,
  jump,
  jumpIf,
  type Label,
  load,
  loop,
  newLabel,
  Variable,
  when,
} from "../wasm/index.js";
import { rankedCases } from "../wasm/ranked-cases.js";
import type { Parameters, Routine } from "../wasm/routine.js";
import { DecodedInstruction, decodeInto, recordFor } from "./decoded-instructions.js";
import { isHot } from "./dispatch.js";
import { type Definition, definitionAt } from "./handlers.js";
import { InterpretedFlow } from "./interpreted-flow.js";
import { interpretGenerally } from "./interpreter.js";
import { codeWordAddress, countExecution } from "./profiling.js";
import { Action, hardwareSlot, INTERPRETER_PARAMETERS, TRANSLATED } from "./protocol.js";
import { QuickBuilder, type QuickContext, SLOW_MODES } from "./quick-builder.js";
import { QUICK_INSTRUCTIONS } from "./quick-instructions.js";

type Interpreter = Routine<typeof INTERPRETER_PARAMETERS, "i64">;
type Place = Parameters<typeof INTERPRETER_PARAMETERS>;

/** Where the loop is. Stepping three pointers takes the host fewer registers than computing them from an offset. */
class Position {
  readonly text = new Variable("i32");
  readonly record = new Variable("i32");
  readonly profileWord = new Variable("i32");

  constructor(
    address: I64,
    pointerBase: I32,
    private readonly codeTable: I32,
  ) {
    this.text.set(pointerBase.sub(address.low()));
    this.record.set(recordFor(pointerBase.sub(pageOf(address).low()), offsetInPage(address.low())));
    this.profileWord.set(codeWordAddress(codeTable, address));
  }

  /** By a number of halfwords. */
  advance(halfwords: I32): void {
    this.text.set(this.text.get().sub(halfwords.shl(1)));
    this.record.set(this.record.get().add(halfwords.mul(DECODED_RECORD_SIZE)));
    this.profileWord.set(this.profileWord.get().add(halfwords.shl(2)));
  }

  get offset(): I32 {
    return this.profileWord.get().sub(this.codeTable).shrU(1);
  }
}

class LoopWriter {
  private readonly position: Position;
  private readonly flow: InterpretedFlow;
  /** With the current instruction. */
  private readonly uncharged = new Variable("i32", 1);
  private readonly action = new Variable("i32");
  private readonly length = new Variable("i32");
  private readonly distance = new Variable("i32");
  private readonly jumped = newLabel("block");
  private readonly left = newLabel("block");
  private readonly undecoded = newLabel("block", true);
  private readonly giveUp = newLabel("block", true);
  private readonly page: I64;

  constructor(
    private readonly isDirect: boolean,
    start: I64,
    private readonly pointerBase: I32,
    private readonly codeTable: I32,
    private readonly depth: I32,
  ) {
    this.page = pageOf(start);
    this.flow = new InterpretedFlow(i32(0), codeTable, depth);
    this.position = new Position(start, pointerBase, codeTable);
  }

  private get address(): I64 {
    return this.page.add(this.position.offset.zeroExtend());
  }

  private get text(): I64 {
    return new Span(this.position.text.get()).load("i64");
  }

  private charge(count: I32): void {
    this.flow.charge(count);
    write(RUnit.INTERPRETED, read(RUnit.INTERPRETED).add(count.zeroExtend()));
  }

  write(self: Interpreter): void {
    const { position, pointerBase, codeTable, depth } = this;
    builder().scope(this.giveUp, () => {
      builder().scope(this.left, () =>
        loop((retry) => {
          builder().scope(this.undecoded, () => loop((again) => this.step(again)));
          this.decode(retry);
        }),
      );
      this.charge(this.uncharged.get());
      const stay = (next: I64): void => self.tailCall(next, pointerBase, codeTable, depth);
      this.flow.follow(this.action.get(), this.address, this.length.get(), stay);
    });
    // The general interpreter counts this instruction itself.
    countExecution(position.profileWord.get(), i32(0), -1);
    this.charge(this.uncharged.get().sub(1));
    interpretGenerally.tailCall(this.address, pointerBase, codeTable, depth);
  }

  private decode(retry: Label): void {
    const decoded = new DecodedInstruction(this.position.record.get());
    decodeInto.call(decoded.record, this.text, this.position.offset);
    jumpIf(this.text.eq(decoded.text), retry);
    // Another CPU is storing just after the instruction, and could keep this one decoding.
    countExecution(this.position.profileWord.get(), i32(0), 1);
    jump(this.giveUp);
  }

  private step(again: Label): void {
    const decoded = new DecodedInstruction(this.position.record.get());
    jumpIf(this.text.ne(decoded.text), this.undecoded);
    countExecution(this.position.profileWord.get(), i32(0), 1);
    const performers = QUICK_INSTRUCTIONS.map((instruction) => (): void => this.perform(instruction, decoded, again));
    builder().scope(this.jumped, () => rankedCases(decoded.quickCase.sub(1), [...performers, () => jump(this.giveUp)]));
    block((leave) => this.jumpWithinPage(again, leave));
    const target = this.address.add(this.distance.get().signExtend().shl(1));
    write(RUnit.IA, this.isDirect ? target : target.and(read(Latch.addressMasks, Space.ProgramInstructions)));
    this.action.set(Action.Jump);
    jump(this.left);
  }

  private goOn(halfwords: I32, again: Label): void {
    this.position.advance(halfwords);
    this.uncharged.set(this.uncharged.get().add(1));
    jump(again);
  }

  private perform(instruction: Instruction, decoded: DecodedInstruction, again: Label): void {
    const { semantics } = definitionAt(hardwareSlot(instruction.index)) as Definition;
    const context: QuickContext = {
      isDirect: this.isDirect,
      decoded,
      address: () => this.address,
      giveUp: this.giveUp,
      branched: (kind, bytes) => {
        this.length.set(bytes);
        this.action.set(kind);
        jump(this.left);
      },
      jumpedBy: (halfwords) => {
        this.distance.set(halfwords);
        jump(this.jumped);
      },
    };
    semantics(new QuickBuilder(instruction, context));
    this.goOn(i32(instruction.format.length / 2), again);
  }

  /** Does what `follow` would, where that stays in the page. */
  private jumpWithinPage(again: Label, leave: Label): void {
    const distance = this.distance.get();
    write(RUnit.BEAR, this.address);
    jumpIf(distance.add(this.position.offset.shrU(1)).geU(PAGE_SIZE / 2), leave);
    jumpIf(load("i32", this.position.profileWord.get().add(distance.shl(2))).geU(TRANSLATED), leave);
    when(distance.leS(0), () => {
      this.charge(this.uncharged.get());
      this.uncharged.set(0);
      jumpIf(read(Latch.budget).ltS(0), leave);
      jumpIf(isHot(this.codeTable), leave);
    });
    this.goOn(distance, again);
  }
}

function variant(name: string, isDirect: boolean): Interpreter {
  const made: Interpreter = routine(name, INTERPRETER_PARAMETERS, "i64", (...place) =>
    forPageSizeOf(0, () => new LoopWriter(isDirect, ...place).write(made)),
  );
  return made;
}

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
