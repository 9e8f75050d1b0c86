import { Latch } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import type { Instruction } from "../isa/instruction.js";
import type { Address, BranchKind } from "../semantics/cpu-builder.js";
import { Span } from "../semantics/span.js";
import { checkDirectAccess, directPointer } from "../storage/direct-access.js";
import { Access } from "../storage/memory-map.js";
import { builder } from "../wasm/function-builder.js";
import { type Cell, type Cells, type I32, type I64, i32, jump, type Label, rarely, sizeOf } from "../wasm/index.js";
import { isCheckedAsStore, probeFor } from "./common.js";
import { HandlerBuilder } from "./handler-builder.js";
import { Action } from "./protocol.js";

/** The quick interpreter runs only in modes that have none of these. */
export const SLOW_MODES = Mode.Millicode | Mode.FixedPointOverflow | Mode.Observed | Mode.S370;

export interface QuickContext {
  readonly isDirect: boolean;
  readonly text: I64;
  readonly address: I64;
  /** Leaves the instruction to the general interpreter. */
  readonly giveUp: Label;
  /** The R-unit has the target. */
  branched(action: number, length: number): void;
}

/** Builds an instruction's usual path into the quick interpreter's loop, where it calls nothing. */
export class QuickBuilder extends HandlerBuilder {
  private readonly effectsBefore = builder().lastingEffects;

  constructor(
    instruction: Instruction,
    private readonly context: QuickContext,
  ) {
    super(instruction, context.text, context.address, i32(0));
  }

  private giveUp(): void {
    if (builder().lastingEffects !== this.effectsBefore)
      throw new Error(`${this.instruction.mnemonic} cannot be quick, as it may fail after it has changed something`);
    jump(this.context.giveUp);
  }

  override inMode(bits: number): I32 {
    const ones = this.context.isDirect ? Mode.Amode64 : 0;
    return this.mode.and(bits & ~SLOW_MODES & ~ones).or(bits & ones);
  }

  override wrap(value: I64, space?: I32): I64 {
    return this.context.isDirect ? value : super.wrap(value, space);
  }

  override cc(): I32 {
    const saved = read(Latch.conditionCode);
    rarely(saved.gtU(3), () => this.giveUp());
    return saved;
  }

  override length(): I32 {
    return i32(this.instruction.format.length);
  }

  override nextAddress(): I64 {
    return this.context.address.add(this.instruction.format.length);
  }

  protected override branch(target: I64, kind: BranchKind, jumpAction: number): void {
    write(RUnit.BEAR, this.context.address);
    write(RUnit.IA, target);
    const action = { jump: jumpAction, call: Action.Call, return: Action.Return }[kind];
    this.context.branched(action, this.instruction.format.length);
  }

  override raise(): void {
    this.giveUp();
  }

  override synchronize(): void {
    this.giveUp();
  }

  override onSlowPath(): void {
    this.giveUp();
  }

  protected override get mayBounce(): boolean {
    return false;
  }

  protected override locate(address: Address, length: I32, access: Access): I32 {
    const missed = (): void => this.giveUp();
    if (this.context.isDirect) {
      checkDirectAccess(address.value, length, isCheckedAsStore(address, access), missed);
      return directPointer(address.value);
    }
    const probe = probeFor(access)(read(Latch.inlineContexts, address.space), address.value, length);
    rarely(probe.missed, missed);
    return probe.pointer;
  }

  protected override storeScalar(address: Address, cell: Cell, value: Cells[Cell]): void {
    new Span(this.locate(address, i32(sizeOf(cell)), Access.Store)).store(cell, 0, value);
  }
}
