import type { ConditionCode } from "../cpu/condition-code.js";
import { forgetContext } from "../cpu/controls.js";
import { Latch, Space } from "../cpu/cpu-block.js";
import { cpuBlock, read, readAr, writeAr } from "../cpu/fields.js";
import { Dxc, ProgramException } from "../cpu/program-exception.js";
import { Mode } from "../cpu/psw.js";
import { raise, raiseData } from "../cpu/raise.js";
import type { FieldName } from "../isa/formats.js";
import type { Instruction } from "../isa/instruction.js";
import { Access } from "../storage/memory-map.js";
import { flushBounceBuffer, isBounced } from "../storage/tlb-miss.js";
import {
  type Cell,
  type Cells,
  type CellValue,
  cellValue,
  type I32,
  type I64,
  type Int,
  type IntLike,
  i32,
  i64,
  join,
  type Label,
  load,
  rarely,
  select,
  sizeOf,
  store,
  type Width,
  when,
} from "../wasm/index.js";
import { Span } from "./span.js";

/** An instruction's one definition. It runs while code is generated, and builds what runs later. */
export type Semantics = (cpu: CpuBuilder) => void;
export type SemanticsTable = Readonly<Record<string, Semantics>>;

export type RegisterNumber = I32 | number;

const BASES = { 1: "b1", 2: "b2", 3: "b3", 4: "b4" } as const;
const DISPLACEMENTS = { 1: "d1", 2: "d2", 3: "d3", 4: "d4" } as const;

export interface Address {
  /** Already wrapped to the addressing mode. */
  readonly value: I64;
  /** One of Space. */
  readonly space: I32;
  /** The value before it was wrapped. */
  readonly sum?: I64 | undefined;
}

/** A call expects to come back to the next instruction, and a return to go back to a call. Both are only hints. */
export type BranchKind = "jump" | "call" | "return";

/**
 * The CPU as semantics see it. In the interpreter, fields and the mode are values found at run time; in the
 * translator they are constants, and what depends on them folds away.
 *
 * An access or a raised exception may abandon the instruction and start it again later, so semantics make every
 * check and access that can fail before they change anything.
 */
export abstract class CpuBuilder {
  abstract readonly instruction: Instruction;
  /** From the left. Bits beyond the instruction's length are unpredictable. */
  abstract readonly text: I64;
  /** Bits of Mode. */
  abstract readonly mode: I32;
  /** 0 in the program, 1 in millicode. */
  abstract readonly bank: I32;
  /** Whether other CPUs may access storage meanwhile. */
  abstract readonly isMultiprocessor: boolean;

  abstract gr(number: RegisterNumber): I64;
  abstract setGr(number: RegisterNumber, value: I64): void;
  abstract setGrLow(number: RegisterNumber, value: I32): void;

  abstract cc(): I32;
  abstract setCc(code: ConditionCode): void;
  /** Not zero if the branch mask selects the condition code. */
  abstract ccIsSelectedBy(mask: I32): I32;

  /** The address that relative operands count from: the target's, under EXECUTE. */
  protected abstract origin(): I64;
  /** In bytes: the EXECUTE's, under one. */
  abstract length(): I32;
  abstract nextAddress(): I64;

  abstract branchTo(target: I64, kind: BranchKind): void;
  abstract branchRelative(field: FieldName, kind: BranchKind): void;
  /** Ends the instruction and goes on at `target` through the dispatcher, as a change of mode must. */
  abstract redispatch(target: I64): void;
  /** Takes the program into a routine, and goes on with the next instruction if MCEND comes back to it. */
  abstract enterMillicode(slot: I32): void;
  abstract endMillicode(): void;
  /** Performs the instruction at `target`, with `modifier` ORed into its second byte. */
  abstract execute(target: Address, modifier: I32): void;

  /** Brings the R-unit up to date. Do it before calling a routine that may raise an exception or access storage. */
  abstract synchronize(): void;
  /** Performs this instruction by its hosted definition. Say so if that leaves the general registers alone. */
  abstract performHosted(registers?: "keeps general registers"): void;
  /**
   * Runs `fast`, and `general` only if that jumps to its label, which it must do before it changes anything.
   * Translated code leaves `general` to the interpreter, which keeps it small. Neither may change general registers.
   */
  abstract withFastPath(fast: (giveUp: Label) => void, general: () => void): void;

  /**
   * Marks the rest of a rarely taken branch, in an instruction that has changed nothing yet. Translated code has it
   * only where the interpreter has taken it often, and otherwise starts the instruction again there.
   */
  abstract onSlowPath(): void;

  /** The inline TLB check alone: jumps to `missed` unless the operand lies in one page that is ready for it. */
  abstract probe(address: Address, length: IntLike<32>, access: Access, missed: Label): Span;
  /** Gives a pointer. The length is from 1 to a page. */
  protected abstract locate(address: Address, length: I32, access: Access): I32;
  protected abstract storeScalar(address: Address, cell: Cell, value: Cells[Cell]): void;

  protected textBits(bit: number, width: number): I32 {
    return this.text.bits(bit, width);
  }

  /** Where the instruction's text lies. */
  textAddress(): I64 {
    return this.origin();
  }

  has(name: FieldName): boolean {
    return this.instruction.format.fields[name] !== undefined;
  }

  protected partsOf(name: FieldName): readonly { bit: number; width: number }[] {
    const field = this.instruction.format.fields[name];
    if (!field) throw new Error(`${this.instruction.mnemonic} has no field ${name}`);
    return field.parts;
  }

  /** Extended with zeros. */
  field(name: FieldName): I32 {
    return this.partsOf(name).reduce(
      (value, { bit, width }) => value.shl(width & 31).or(this.textBits(bit, width)),
      i32(0),
    );
  }

  signedField(name: FieldName): I32 {
    let bits = 0;
    for (const { width } of this.partsOf(name)) bits += width;
    return this.field(name).signedFrom(bits);
  }

  /** Not zero if any of these bits of Mode is set. */
  inMode(bits: number): I32 {
    return this.mode.and(bits);
  }

  grLow(number: RegisterNumber): I32 {
    return this.gr(number).low();
  }

  grHigh(number: RegisterNumber): I32 {
    return this.gr(number).high();
  }

  setGrHigh(number: RegisterNumber, value: I32): void {
    this.setGr(number, join(value, this.grLow(number)));
  }

  /** Zero for register 0, as in an address. */
  grOrZero(number: I32): I64 {
    return number.known === 0 ? i64(0) : select(number, this.gr(number), 0);
  }

  ar(number: RegisterNumber): I32 {
    return readAr(this.bank.shl(4).add(number));
  }

  setAr(number: RegisterNumber, value: I32): void {
    writeAr(this.bank.shl(4).add(number), value);
    // Millicode does not know the program's mode, and access register 0 never takes part in translation.
    const mayBeInUse = this.inMode(Mode.AccessRegisters).or(this.bank.and(i32(number).ltU(12)));
    when(select(i32(number), mayBeInUse, 0), () => forgetContext(this.spaceOf(i32(number))));
  }

  /** The memory address and offset of a vector register's `size` bytes from byte `index`. */
  locateVr(number: RegisterNumber, index: IntLike<32>, size: number): [I32, number] {
    return [
      cpuBlock()
        .add(i32(number).shl(4))
        .add(i32(Latch.vectorRegisters.offset + 16 - size).sub(index)),
      0,
    ];
  }

  /** A vector register, or the element at byte `index`. Byte 0 is the last lane, as in storage. */
  vr<C extends Cell>(cell: C, number: RegisterNumber, index: IntLike<32> = 0): Cells[C] {
    return load(cell, ...this.locateVr(number, index, sizeOf(cell)));
  }

  setVr<C extends Cell>(cell: C, number: RegisterNumber, value: CellValue<C>, index: IntLike<32> = 0): void {
    store(cell, ...this.locateVr(number, index, sizeOf(cell)), value);
  }

  /** A floating-point register, or with a cell of 32 bits its left half. */
  fpr<C extends "i32" | "i64" | "f32" | "f64">(cell: C, number: RegisterNumber): Cells[C] {
    return this.vr(cell, number);
  }

  setFpr<C extends "i32" | "i64" | "f32" | "f64">(cell: C, number: RegisterNumber, value: CellValue<C>): void {
    this.setVr(cell, number, value);
  }

  private spaceOf(base: I32): I32 {
    return this.bank.shl(4).add(base);
  }

  /** Wraps an address as the addressing mode of its space does. */
  wrap(value: I64, space: I32 = this.spaceOf(i32(0))): I64 {
    const mode = this.mode.known;
    if (mode === undefined || space.known === undefined) return value.and(read(Latch.addressMasks, space));
    if (!(mode & Mode.Millicode))
      return mode & Mode.Amode64 ? value : value.and(mode & Mode.Amode31 ? 0x7fff_ffff : 0xff_ffff);
    const base = space.known - Space.MillicodeBase0;
    return base >= 1 && base < 12 ? value.and(read(Latch.addressMasks, space)) : value;
  }

  /** An address in the space of a base register. */
  addressIn(base: RegisterNumber, value: I64): Address {
    const space = this.spaceOf(i32(base));
    return { value: this.wrap(value, space), space, sum: value };
  }

  /** The sum of an operand's base, index and displacement, not wrapped. */
  effectiveSum(operand: 1 | 2 | 3 | 4): I64 {
    const displacement = DISPLACEMENTS[operand];
    const isLong = this.partsOf(displacement).length > 1;
    const index = operand === 2 && this.has("x2") ? this.grOrZero(this.field("x2")) : 0;
    return this.grOrZero(this.field(BASES[operand]))
      .add(index)
      .add((isLong ? this.signedField(displacement) : this.field(displacement)).signExtend());
  }

  address(operand: 1 | 2 | 3 | 4): Address {
    return this.addressIn(this.field(BASES[operand]), this.effectiveSum(operand));
  }

  relativeAddress(field: FieldName): Address {
    const value = this.wrap(this.origin().add(this.signedField(field).signExtend().shl(1)));
    return { value, space: this.bank.add(Space.ProgramInstructions), sum: undefined };
  }

  offset(address: Address, bytes: Int<Width> | number): Address {
    const sum = address.value.add(typeof bytes === "number" ? bytes : bytes.zeroExtend());
    return { value: this.wrap(sum, address.space), space: address.space, sum };
  }

  /** Storage to fetch from. The length is from 1 to a page. Up to four spans can be in use at once. */
  view(address: Address, length: IntLike<32>): Span {
    return new Span(this.locate(address, i32(length), Access.Fetch));
  }

  /** Storage to fetch from and store into, inside `body` only. The body makes no other access that may fail. */
  modify(address: Address, length: IntLike<32>, body: (span: Span) => void): void {
    const pointer = this.locate(address, i32(length), Access.Store);
    body(new Span(pointer));
    if (this.mayBounce) rarely(isBounced(pointer), () => flushBounceBuffer.call());
  }

  protected get mayBounce(): boolean {
    return true;
  }

  /** `modify` for an operand that lies on its own boundary, and so in one page, where atomic operations work. */
  viewAligned(address: Address, size: number): Span {
    return new Span(this.locate(address, i32(size), Access.Store));
  }

  /** Raises whatever a store would, and changes nothing. */
  pretestStore(address: Address, length: IntLike<32>): void {
    this.locate(address, i32(length), Access.TestStore);
  }

  fetch<C extends Cell>(cell: C, address: Address): Cells[C] {
    return this.view(address, sizeOf(cell)).load(cell);
  }

  store<C extends Cell>(cell: C, address: Address, value: CellValue<C>): void {
    if (cell === "v128") this.modify(address, sizeOf(cell), (span) => span.store(cell, 0, value));
    else this.storeScalar(address, cell, cellValue(cell, value));
  }

  raise(code: IntLike<32>): void {
    this.synchronize();
    raise(code);
  }

  raiseIf(condition: I32, code: IntLike<32>): void {
    rarely(condition, () => this.raise(code));
  }

  /** A data exception, or with another `code` a vector-processing exception. */
  raiseDataIf(condition: I32, dxc: IntLike<32> = Dxc.General, code: number = ProgramException.Data): void {
    rarely(condition, () => {
      this.synchronize();
      raiseData(dxc, code);
    });
  }

  /** A specification exception unless the condition is zero. */
  reject(condition: I32): void {
    this.raiseIf(condition, ProgramException.Specification);
  }

  /** A word that ends in the same eleven bits. */
  protected lowBitsOf(address: I64): I32 {
    return address.low();
  }

  aligned(address: Address, boundary: number): Address {
    this.reject(this.lowBitsOf(address.value).and(boundary - 1));
    return address;
  }

  /** The number of the even register of a pair. */
  pair(name: FieldName): I32 {
    this.reject(this.field(name).and(1));
    return this.field(name);
  }

  /** Ends an instruction that may have changed the PSW or made an interruption due. */
  redispatchIfAsked(): void {
    rarely(this.bank.isZero().and(read(Latch.redispatch)), () => this.redispatch(this.nextAddress()));
  }
}
