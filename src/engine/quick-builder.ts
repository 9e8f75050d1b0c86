import { Latch } from "../cpu/cpu-block.js";
import { cpuBlock, read, write } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import type { FieldName } from "../isa/formats.js";
import type { Instruction } from "../isa/instruction.js";
import type { Address, BranchKind, RegisterNumber } from "../semantics/cpu-builder.js";
import { Span } from "../semantics/span.js";
import { checkDirectAccess, directPointer } from "../storage/direct-access.js";
import { Access } from "../storage/memory-map.js";
import { builder } from "../wasm/function-builder.js";
import {
  type Cell,
  type Cells,
  type I32,
  type I64,
  i32,
  jump,
  type Label,
  load,
  rarely,
  sizeOf,
  store,
} from "../wasm/index.js";
import { isCheckedAsStore, probeFor } from "./common.js";
import { type DecodedInstruction, namesRegister } from "./decoded-instructions.js";
import { HandlerBuilder } from "./handler-builder.js";
import { Action } from "./protocol.js";

/** The quick interpreter runs only in modes that have none of these. */
export const SLOW_MODES = Mode.Millicode | Mode.AccessRegisters | Mode.FixedPointOverflow | Mode.Observed | Mode.S370;

export interface QuickContext {
  readonly isDirect: boolean;
  readonly decoded: DecodedInstruction;
  address(): I64;
  /** Leaves the instruction to the general interpreter. */
  readonly giveUp: Label;
  /** The R-unit has the target. */
  branched(action: number, length: number): void;
  /** Takes the signed distance in halfwords. */
  jumpedBy(distance: I32): void;
}

/** Builds an instruction's usual path into the quick interpreter's loop, where it calls nothing. */
export class QuickBuilder extends HandlerBuilder {
  private readonly effectsBefore = builder().lastingEffects;
  /** For the fields that name registers, where those lie. */
  private readonly places = new Map<RegisterNumber, I32>();

  constructor(
    instruction: Instruction,
    private readonly context: QuickContext,
  ) {
    super(instruction, context.decoded.text, context.address(), i32(0));
  }

  private giveUp(): void {
    if (builder().lastingEffects !== this.effectsBefore)
      throw new Error(`${this.instruction.mnemonic} cannot be quick, as it may fail after it has changed something`);
    jump(this.context.giveUp);
  }

  private decoded(name: FieldName, isSigned = false): I32 {
    return this.context.decoded.field(this.instruction.format, name, isSigned);
  }

  override field(name: FieldName): I32 {
    if (/^[bxd]/.test(name)) return super.field(name);
    const value = this.decoded(name);
    if (!namesRegister(name)) return value;
    const number = value.sub(RUnit.GR0.offset).shrU(3);
    this.places.set(number, value);
    return number;
  }

  override signedField(name: FieldName): I32 {
    return this.partsOf(name)[0].width < 8 ? super.signedField(name) : this.decoded(name, true);
  }

  private placeOf(number: RegisterNumber): I32 {
    return cpuBlock().add(this.places.get(number) ?? i32(number).shl(3).add(RUnit.GR0.offset));
  }

  override gr(number: RegisterNumber): I64 {
    return load("i64", this.placeOf(number));
  }

  override grLow(number: RegisterNumber): I32 {
    return load("i32", this.placeOf(number));
  }

  override setGr(number: RegisterNumber, value: I64): void {
    store("i64", this.placeOf(number), 0, value);
  }

  override setGrLow(number: RegisterNumber, value: I32): void {
    store("i32", this.placeOf(number), 0, value);
  }

  override effectiveSum(operand: 1 | 2 | 3 | 4): I64 {
    const term = (name: FieldName): I64 => load("i64", cpuBlock().add(this.decoded(name)));
    const index = operand === 2 && this.has("x2") ? term("x2") : 0;
    return term(`b${operand}`)
      .add(index)
      .add(this.decoded(`d${operand}`, true).signExtend());
  }

  /** Outside the access-register mode all bases are alike, but for the stack's direct check. */
  override address(operand: 1 | 2 | 3 | 4): Address {
    const base = this.context.isDirect ? this.decoded(`b${operand}`).sub(RUnit.GR0.offset).shrU(3) : 0;
    return this.addressIn(base, this.effectiveSum(operand));
  }

  override branchRelative(field: FieldName, kind: BranchKind): void {
    if (kind !== "jump") {
      super.branchRelative(field, kind);
      return;
    }
    this.context.jumpedBy(this.signedField(field));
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
    return this.context.address().add(this.instruction.format.length);
  }

  protected override branch(target: I64, kind: BranchKind, jumpAction: number): void {
    write(RUnit.BEAR, this.context.address());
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
