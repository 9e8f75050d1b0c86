// What an instruction reads, writes and may do, found by running its semantics against a CPU that only takes notes.
import type { ConditionCode } from "../cpu/condition-code.js";
import { Mode } from "../cpu/psw.js";
import type { FieldName } from "../isa/formats.js";
import type { Instruction } from "../isa/instruction.js";
import { type Address, type BranchKind, CpuBuilder, type RegisterNumber } from "../semantics/cpu-builder.js";
import { Span } from "../semantics/span.js";
import { Access } from "../storage/memory-map.js";
import { builder, FunctionBuilder } from "../wasm/function-builder.js";
import {
  block,
  type Cell,
  type Cells,
  type I32,
  type I64,
  type IntLike,
  i32,
  i64,
  type Label,
  parameter,
  sizeOf,
  unreachable,
} from "../wasm/index.js";
import { type Definition, definitionAt } from "./handlers.js";
import { hardwareSlot, millicodeEntrySlot } from "./protocol.js";

export interface StorageEffect {
  readonly access: "fetch" | "store";
  /** The operand whose base, index and displacement give the address; undefined for any other address. */
  readonly operand: number | undefined;
  /** Undefined if it depends on a register. */
  readonly length: number | undefined;
}

export interface BranchEffect {
  readonly kind: BranchKind;
  /** In bytes from the instruction; undefined if the target is computed. */
  readonly distance: number | undefined;
}

/** Sets of registers are masks, with bit 2^n for register n. A floating-point register is its vector register. */
export interface Effects {
  /** As data, and not only to form an address. */
  reads: number;
  readsForAddress: number;
  writes: number;
  /** Those of `writes` whose left half stays as it is. */
  writesLowOnly: number;
  vectorReads: number;
  vectorWrites: number;
  readsCc: boolean;
  setsCc: boolean;
  readonly storage: StorageEffect[];
  readonly branches: BranchEffect[];
  /** Whether control can go on to the next instruction without branching. */
  fallsThrough: boolean;
  /** Set when the rest happens out of sight, so that the lists above are incomplete. */
  handsOver?: "host" | "millicode" | "execute";
}

const unknown32 = (): I32 => parameter("i32", 0);
const unknown64 = (): I64 => parameter("i64", 0);
const maskOf = (number: RegisterNumber): number =>
  i32(number).known === undefined ? -1 : 1 << (i32(number).known as number);

class NoteTaker extends CpuBuilder {
  readonly isMultiprocessor = false;
  readonly bank: I32;
  readonly effects: Effects = {
    reads: 0,
    readsForAddress: 0,
    writes: 0,
    writesLowOnly: 0,
    vectorReads: 0,
    vectorWrites: 0,
    readsCc: false,
    setsCc: false,
    storage: [],
    branches: [],
    fallsThrough: true,
  };
  private readonly operands = new Map<I32, number>();
  private formsAddress = false;

  constructor(
    readonly instruction: Instruction,
    readonly text: I64,
    readonly mode: I32,
  ) {
    super();
    this.bank = mode.hasAny(Mode.Millicode);
  }

  gr(number: RegisterNumber): I64 {
    if (builder().reachable) this.effects[this.formsAddress ? "readsForAddress" : "reads"] |= maskOf(number);
    return unknown64();
  }
  setGr(number: RegisterNumber): void {
    this.effects.writes |= maskOf(number);
  }
  setGrLow(number: RegisterNumber): void {
    this.setGr(number);
    this.effects.writesLowOnly |= maskOf(number);
  }

  override effectiveSum(operand: 1 | 2 | 3 | 4): I64 {
    this.formsAddress = true;
    const sum = super.effectiveSum(operand);
    this.formsAddress = false;
    return sum;
  }

  override address(operand: 1 | 2 | 3 | 4): Address {
    const address = { value: super.address(operand).value, space: i32(this.field(`b${operand}`).known ?? 0) };
    this.operands.set(address.space, operand);
    return address;
  }

  override vr<C extends Cell>(cell: C, number: RegisterNumber, index?: IntLike<32>): Cells[C] {
    this.effects.vectorReads |= maskOf(number);
    return super.vr(cell, number, index);
  }
  override setVr<C extends Cell>(_cell: C, number: RegisterNumber): void {
    this.effects.vectorWrites |= maskOf(number);
  }

  cc(): I32 {
    this.effects.readsCc = true;
    return unknown32();
  }
  setCc(_code: ConditionCode): void {
    this.effects.setsCc = true;
  }
  ccIsSelectedBy(): I32 {
    return this.cc();
  }

  protected origin(): I64 {
    return unknown64();
  }
  length(): I32 {
    return i32(this.instruction.format.length);
  }
  nextAddress(): I64 {
    return unknown64();
  }

  private branch(kind: BranchKind, distance?: number): void {
    if (builder().reachable) this.effects.branches.push({ kind, distance });
    unreachable();
  }
  branchTo(_target: I64, kind: BranchKind): void {
    this.branch(kind);
  }
  branchRelative(field: FieldName, kind: BranchKind): void {
    this.branch(kind, this.signedField(field).signExtend().shl(1).known);
  }
  redispatch(): void {
    unreachable();
  }
  enterMillicode(): void {
    if (builder().reachable) this.effects.handsOver = "millicode";
  }
  endMillicode(): void {
    unreachable();
  }
  execute(): void {
    this.effects.handsOver = "execute";
  }

  synchronize(): void {}
  onSlowPath(): void {}
  performHosted(): void {
    // A rare fallback does what the fast path beside it does.
    if (builder().depth === 0) this.effects.handsOver = "host";
  }
  withFastPath(fast: (giveUp: Label) => void): void {
    block(fast);
  }

  probe(address: Address, length: IntLike<32>, access: Access): Span {
    return new Span(this.locate(address, i32(length), access));
  }
  protected locate({ space }: Address, length: I32, access: Access): I32 {
    const kind = access === Access.Fetch ? "fetch" : "store";
    if (access !== Access.TestStore)
      this.effects.storage.push({ access: kind, operand: this.operands.get(space), length: length.known });
    return unknown32();
  }
  protected storeScalar(address: Address, cell: Cell): void {
    this.locate(address, i32(sizeOf(cell)), Access.Store);
  }
}

/** Without a text, the effects are those that any text of the instruction may have. */
export function effectsOfDefinition(
  { instruction, semantics }: Definition,
  text: bigint | undefined,
  mode: number,
): Effects {
  const noteTaker = new NoteTaker(instruction, text === undefined ? unknown64() : i64(text), i32(mode));
  FunctionBuilder.build({ parameters: [], result: "i64" }, () => {
    semantics(noteTaker);
    noteTaker.effects.fallsThrough = builder().reachable;
  });
  return noteTaker.effects;
}

const USUAL_MODE = Mode.Paged | Mode.Amode64 | Mode.AfpRegisters | Mode.Vector;

/** An instruction's bytes as a doubleword, from the left. */
export function textOf(bytes: Uint8Array, offset: number, length: number): bigint {
  let text = 0;
  for (let index = 0; index < 6; index++) text = text * 256 + (index < length ? bytes[offset + index] : 0);
  return BigInt(text) << 16n;
}

/** Undefined for an instruction that zmill does not implement. */
export function effectsOf(instruction: Instruction, bytes: Uint8Array, mode = USUAL_MODE): Effects | undefined {
  const definition = definitionAt(
    (instruction.execution === "millicode" ? millicodeEntrySlot : hardwareSlot)(instruction.index),
  );
  return definition && effectsOfDefinition(definition, textOf(bytes, 0, instruction.format.length), mode);
}
