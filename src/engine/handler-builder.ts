import { type ConditionCode, savedConditionCode, selects } from "../cpu/condition-code.js";
import { Latch, Space } from "../cpu/cpu-block.js";
import { read, readLow, write, writeLow } from "../cpu/fields.js";
import { host } from "../cpu/host-calls.js";
import { RUnit } from "../cpu/r-unit.js";
import { switchToMillicode } from "../cpu/raise.js";
import type { FieldName } from "../isa/formats.js";
import type { Instruction } from "../isa/instruction.js";
import { type Address, type BranchKind, CpuBuilder, type RegisterNumber } from "../semantics/cpu-builder.js";
import { Span } from "../semantics/span.js";
import { Access } from "../storage/memory-map.js";
import type { Probe } from "../storage/tlb-entry.js";
import {
  block,
  type Cell,
  type Cells,
  type I32,
  type I64,
  type IntLike,
  i32,
  jump,
  jumpIf,
  type Label,
  rarely,
  returns,
  select,
  sizeOf,
  Variable,
} from "../wasm/index.js";
import { asDoubleword, isCheckedAsStore, leaveMillicode, probeFor } from "./common.js";
import { executeTarget } from "./instruction-text.js";
import { locateAfterMiss, noteIfIndirect, noteSlowPath, storeAfterMiss } from "./profiling.js";
import { Action } from "./protocol.js";

/** Builds an instruction's handler for the interpreter. Everything is read from the R-unit and written straight back. */
export class HandlerBuilder extends CpuBuilder {
  readonly mode: I32;
  readonly isMultiprocessor = true;

  constructor(
    readonly instruction: Instruction,
    readonly text: I64,
    private readonly relativeOrigin: I64,
    readonly bank: I32 = read(Latch.inMillicode),
  ) {
    super();
    this.mode = read(Latch.mode, bank);
  }

  private banked(number: RegisterNumber): I32 {
    return this.bank.shl(4).add(number);
  }

  gr(number: RegisterNumber): I64 {
    return read(RUnit.GR0, this.banked(number));
  }

  setGr(number: RegisterNumber, value: I64): void {
    write(RUnit.GR0, value, this.banked(number));
  }

  setGrLow(number: RegisterNumber, value: I32): void {
    writeLow(RUnit.GR0, value, this.banked(number));
  }

  cc(): I32 {
    return savedConditionCode(this.bank);
  }

  setCc(code: ConditionCode): void {
    write(Latch.conditionCode, code.value(), this.bank);
  }

  ccIsSelectedBy(mask: I32): I32 {
    return selects(mask, this.cc());
  }

  protected origin(): I64 {
    return this.relativeOrigin;
  }

  length(): I32 {
    return readLow(RUnit.ILC, this.bank);
  }

  nextAddress(): I64 {
    return this.wrap(
      read(RUnit.IA, this.bank).add(read(RUnit.ILC, this.bank)),
      this.bank.add(Space.ProgramInstructions),
    );
  }

  protected branch(target: I64, kind: BranchKind, jumpAction: number): void {
    write(RUnit.BEAR, read(RUnit.IA, this.bank), this.bank);
    write(RUnit.IA, target, this.bank);
    // Calls within millicode are plain jumps, so that no return there is taken for a return of the program's.
    returns(
      kind === "jump"
        ? jumpAction
        : select(this.bank, i32(Action.ComputedJump), kind === "call" ? Action.Call : Action.Return),
    );
  }

  branchTo(target: I64, kind: BranchKind): void {
    this.branch(target, kind, Action.ComputedJump);
  }

  branchRelative(field: FieldName, kind: BranchKind): void {
    this.branch(this.relativeAddress(field).value, kind, Action.Jump);
  }

  redispatch(target: I64): void {
    write(RUnit.IA, target, this.bank);
    returns(Action.Redispatch);
  }

  enterMillicode(slot: I32): void {
    write(RUnit.NEXTIA, this.nextAddress());
    switchToMillicode(slot);
    returns(Action.EnterMillicode);
  }

  endMillicode(): void {
    leaveMillicode();
    returns(Action.EndMillicode);
  }

  execute(target: Address, modifier: I32): void {
    executeTarget.tailCall(target.value, modifier);
  }

  synchronize(): void {}

  onSlowPath(): void {
    noteSlowPath.call();
  }

  performHosted(): void {
    write(Latch.text, this.text);
    host.performHosted.call();
  }

  withFastPath(fast: (giveUp: Label) => void, general: () => void): void {
    block((done) => {
      block((giveUp) => {
        fast(giveUp);
        jump(done);
      });
      this.onSlowPath();
      general();
    });
  }

  private lookUp(address: Address, length: IntLike<32>, access: Access): Probe {
    noteIfIndirect(this.mode, address.value, i32(length), isCheckedAsStore(address, access));
    return probeFor(access)(read(Latch.inlineContexts, address.space), address.value, length);
  }

  probe(address: Address, length: IntLike<32>, access: Access, missed: Label): Span {
    const probe = this.lookUp(address, length, access);
    jumpIf(probe.missed, missed);
    return new Span(probe.pointer);
  }

  protected locate(address: Address, length: I32, access: Access): I32 {
    const { value, space } = address;
    const probe = this.lookUp(address, length, access);
    const pointer = new Variable("i32", probe.pointer);
    rarely(probe.missed, () => pointer.set(locateAfterMiss.call(value, length, space, access)));
    return pointer.get();
  }

  protected storeScalar(address: Address, cell: Cell, value: Cells[Cell]): void {
    const { missed, pointer } = this.lookUp(address, sizeOf(cell), Access.Store);
    rarely(
      missed,
      () => storeAfterMiss.call(address.value, sizeOf(cell), address.space, asDoubleword(value)),
      () => new Span(pointer).store(cell, 0, value),
    );
  }
}
