import type { ConditionCode } from "../cpu/condition-code.js";
import { Latch } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { host } from "../cpu/host-calls.js";
import { SLOT_SIZE } from "../cpu/millicode-slots.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { countMillicodeEntry } from "../cpu/raise.js";
import type { FieldName } from "../isa/formats.js";
import type { Instruction } from "../isa/instruction.js";
import { type Address, type BranchKind, CpuBuilder, type RegisterNumber } from "../semantics/cpu-builder.js";
import { Span } from "../semantics/span.js";
import { checkDirectAccess, directPointer } from "../storage/direct-access.js";
import { Access } from "../storage/memory-map.js";
import { type Probe, probeStore } from "../storage/tlb-entry.js";
import { locateBesideCode } from "../storage/tlb-miss.js";
import {
  block,
  type Cell,
  type Cells,
  type I32,
  type I64,
  type IntLike,
  i32,
  i64,
  jump,
  jumpIf,
  type Label,
  rarely,
  returns,
  sizeOf,
  type Variable,
} from "../wasm/index.js";
import { checkByAnchor, withAnchor } from "./anchors.js";
import { asDoubleword, isCheckedAsStore, leaveMillicode, probeFor } from "./common.js";
import { checkFor, makeCheck, plainOperand, pointerTo, tableOperand } from "./direct-checks.js";
import { asDoublewordText, bitsOf, type Text } from "./flow.js";
import { executeTarget, performText } from "./instruction-text.js";
import { resumedAddress } from "./interpreted-flow.js";
import { UNWOUND } from "./protocol.js";
import { encodeAccess, encodeSite, locateAtSite, type Site, storeAtSite } from "./region-calls.js";
import type { Step } from "./region-finder.js";
import { countTranslated, type Home, type RegionState } from "./region-state.js";
import type { Tracker } from "./tracker.js";

/** What an instruction needs of the region around it. */
export interface StepContext extends Home {
  readonly mode: number;
  readonly options: { readonly isMultiprocessor: boolean };
  /** Brings a pointer out of a TLB check. */
  readonly pointer: Variable<"i32">;
  contextOf(space: I32): I32;
  /** Whether the instruction at an offset has its slow paths. */
  isCareful(offset: number): boolean;
  /** A jump to the label that this gives goes on in the interpreter. */
  exitAt(site: Site): Label;
  /** Whether a check may take in more than the program is sure to access. */
  readonly mayGuess: boolean;
  /** Notes that such a check has failed, and jumps. */
  missGuess(exit: Label): void;
  /** For a jump that is inside a conditional, tells how often it is taken. */
  weigh(step: Step): void;
  goTo(offset: number, state: RegionState): void;
  leave(target: I64, state: RegionState): void;
  /** Runs the program (0) or millicode (1), and gives the address that it returns to. */
  call(bank: number, target: I64): I64;
  save(state: RegionState): void;
}

const MODIFIED_BYTE = { first: 8, last: 15 };
const NO_MODIFIER = i32(0);

/** Builds one instruction of a region. */
export class StepBuilder extends CpuBuilder {
  readonly instruction: Instruction;
  readonly mode: I32;
  readonly bank: I32;
  readonly isMultiprocessor: boolean;
  /** The mask that the instruction has tested the condition code with, and whether it then branches. */
  private testedMask: number | undefined = undefined;
  private branchesOnCc = false;

  constructor(
    private readonly region: StepContext,
    private readonly tracker: Tracker,
    private readonly step: Step,
    /** Under EXECUTE, its target and the byte that modifies it. */
    private readonly performed: Text = step,
    private readonly modifier: I32 = NO_MODIFIER,
  ) {
    super();
    this.instruction = performed.definition.instruction;
    this.mode = i32(region.mode);
    this.bank = i32(region.bank);
    this.isMultiprocessor = region.options.isMultiprocessor && !(region.mode & Mode.Alone);
  }

  build(): void {
    this.performed.definition.semantics(this);
    if (this.branchesOnCc) this.tracker.narrowCc(~(this.testedMask as number));
  }

  get text(): I64 {
    return i64(asDoublewordText(this.performed.bits)).or(this.modifier.zeroExtend().shl(63 - MODIFIED_BYTE.last));
  }

  protected override textBits(bit: number, width: number): I32 {
    const own = i32(bitsOf(this.performed.bits, bit, width));
    const isModified = bit >= MODIFIED_BYTE.first && bit <= MODIFIED_BYTE.last && this.modifier.known !== 0;
    return isModified ? own.or(this.modifier.bits(16 + bit, width)) : own;
  }

  /** A short cut, as most of a translator's time could go here. */
  override field(name: FieldName): I32 {
    if (this.modifier !== NO_MODIFIER) return super.field(name);
    let value = 0;
    for (const { bit, width } of this.partsOf(name)) value = (value << width) | bitsOf(this.performed.bits, bit, width);
    return i32(value);
  }

  gr(number: RegisterNumber): I64 {
    return this.tracker.whole(i32(number));
  }
  override grLow(number: RegisterNumber): I32 {
    return this.tracker.low(i32(number));
  }
  setGr(number: RegisterNumber, value: I64): void {
    this.tracker.setWhole(i32(number), value);
  }
  setGrLow(number: RegisterNumber, value: I32): void {
    this.tracker.setLow(i32(number), value);
  }

  cc(): I32 {
    return this.tracker.cc();
  }
  setCc(code: ConditionCode): void {
    this.tracker.setCc(code);
  }
  ccIsSelectedBy(mask: I32): I32 {
    this.testedMask = mask.known;
    return this.tracker.ccIsSelectedBy(mask);
  }

  protected origin(): I64 {
    return this.region.addressAt(this.performed.offset);
  }
  protected override lowBitsOf(address: I64): I32 {
    const [root, displacement] = address.asSum();
    return root === this.region.addressAt(0) ? i32(displacement) : address.low();
  }
  length(): I32 {
    return i32(this.step.length);
  }
  nextAddress(): I64 {
    return this.region.addressAt(this.step.offset + this.step.length);
  }

  private stateAfterBranch(): RegionState {
    const state = this.tracker.stateForLeaving();
    state.breakingOffset = this.region.bank ? undefined : this.step.offset;
    // A branch to register 0 tests the code, and never comes here.
    this.branchesOnCc = this.testedMask !== undefined;
    if (this.testedMask !== undefined && typeof state.cc === "object") state.cc = state.cc.given(this.testedMask);
    if (!this.tracker.isStraightLine) this.region.weigh(this.step);
    return state;
  }

  /** Goes on in this region only if the callee comes back to the next instruction. */
  private call(bank: number, target: I64): void {
    const returned = this.region.call(bank, target);
    rarely(returned.ne(this.nextAddress()), () => returns(returned));
    this.tracker.forgetEverything();
  }

  branchTo(target: I64, kind: BranchKind): void {
    const state = this.stateAfterBranch();
    if (kind === "jump" || this.region.bank) {
      const leave = (): void => this.region.leave(target, state);
      const guess = this.step.target;
      if (guess === undefined) leave();
      else {
        rarely(target.ne(this.region.addressAt(guess)), leave);
        this.region.goTo(guess, state);
      }
      return;
    }
    this.region.save(state);
    if (kind === "call") {
      this.call(0, target);
      return;
    }
    countTranslated(state.uncounted, 0);
    write(RUnit.IA, target);
    returns(target);
  }

  branchRelative(field: FieldName, kind: BranchKind): void {
    const offset = this.performed.offset + 2 * (this.signedField(field).known as number);
    if (kind === "jump" || this.region.bank) this.region.goTo(offset, this.stateAfterBranch());
    else this.branchTo(this.region.addressAt(offset), kind);
  }

  redispatch(target: I64): void {
    this.tracker.synchronize();
    write(RUnit.IA, target, this.bank);
    returns(UNWOUND);
  }

  enterMillicode(slot: I32): void {
    this.synchronize();
    write(RUnit.NEXTIA, this.nextAddress());
    countMillicodeEntry(slot);
    write(Latch.inMillicode, 1);
    this.call(1, read(RUnit.MCBASE).add(slot.mul(SLOT_SIZE).zeroExtend()));
  }

  endMillicode(): void {
    this.tracker.storeRegisters();
    returns(resumedAddress(leaveMillicode()));
  }

  execute(target: Address, modifier: I32): void {
    const { executes } = this.step;
    if (executes) {
      new StepBuilder(this.region, this.tracker, this.step, executes, modifier).build();
      return;
    }
    this.synchronize();
    rarely(executeTarget.call(target.value, modifier), () => returns(UNWOUND));
    this.tracker.forgetEverything();
  }

  synchronize(): void {
    this.tracker.synchronize();
    write(RUnit.IA, this.region.addressAt(this.step.offset), this.bank);
    write(RUnit.ILC, this.step.length, this.bank);
  }

  performHosted(registers?: "keeps general registers"): void {
    this.tracker.releaseCc();
    if (!registers) this.tracker.forgetRegisters();
    this.synchronize();
    write(Latch.text, this.text);
    host.performHosted.call();
  }

  private get isCareful(): boolean {
    return this.region.isCareful(this.step.offset);
  }

  protected override get mayBounce(): boolean {
    return this.isCareful;
  }

  private exit(): Label {
    return this.region.exitAt(this.tracker.siteAt(this.step.offset));
  }

  private exitBefore(): Label {
    return this.region.exitAt(this.tracker.siteBefore(this.step.offset));
  }

  onSlowPath(): void {
    if (!this.isCareful) jump(this.exit());
  }

  withFastPath(fast: (giveUp: Label) => void): void {
    if (!this.isCareful) {
      fast(this.exit());
      return;
    }
    block((done) => {
      block((giveUp) => {
        fast(giveUp);
        jump(done);
      });
      this.synchronize();
      performText.call(this.text, this.origin());
    });
  }

  private checkDirectly(address: Address, length: I32, access: Access, missed: () => Label): I32 {
    const { tracker, region } = this;
    const [isStore, asStore] = [access !== Access.Fetch, isCheckedAsStore(address, access)];
    const plain = length.known && plainOperand(address, length.known, isStore);
    if (!plain) {
      const label = missed();
      checkDirectAccess(address.value, length, asStore, () => jump(label));
      return directPointer(address.value);
    }
    const operand = (region.mayGuess && tableOperand(address, length.known, isStore)) || plain;
    const cover = tracker.coverOf(operand);
    if (cover) return pointerTo(operand, cover);
    const ahead = tracker.checkAhead(operand, asStore.known === 1, this.step.offset);
    const check = ahead ?? checkFor(operand, asStore.known === 1);
    if (!ahead) {
      const label = missed();
      makeCheck(operand.root, check, () => (operand.index ? region.missGuess(label) : jump(label)));
    }
    return pointerTo(operand, tracker.cover(operand.root, check));
  }

  /** Gives a pointer, unless it jumps to the label. */
  private check(address: Address, length: I32, access: Access, missed: () => Label): I32 {
    const { tracker, region } = this;
    if (!(region.mode & Mode.Paged)) return this.checkDirectly(address, length, access, missed);
    const context = region.contextOf(address.space);
    const checkByTlb = (label = missed()): Probe => {
      const probe = probeFor(access)(context, address.value, length);
      rarely(probe.missed, () => jump(label));
      return probe;
    };
    if (length.known === undefined) return checkByTlb().pointer;
    const near = checkByAnchor(tracker.anchors, address, length.known, context, access);
    if (!near) {
      const probe = checkByTlb();
      tracker.anchors = withAnchor(tracker.anchors, address, length.known, context, access, probe);
      return probe.pointer;
    }
    if (near.missed.known === 0) return near.pointer;
    const label = missed();
    region.pointer.set(near.pointer);
    rarely(near.missed, () => region.pointer.set(checkByTlb(label).pointer));
    return region.pointer.get();
  }

  probe(address: Address, length: IntLike<32>, access: Access, missed: Label): Span {
    if (!this.isCareful || (access === Access.Fetch && this.region.mode & Mode.Paged))
      return new Span(this.check(address, i32(length), access, () => missed));
    const { pointer } = this.region;
    const context = this.region.contextOf(address.space);
    const probe = probeFor(access)(context, address.value, length);
    if (access === Access.Fetch) {
      jumpIf(probe.missed, missed);
      return new Span(probe.pointer);
    }
    pointer.set(probe.pointer);
    rarely(probe.missed, () => {
      pointer.set(locateBesideCode.call(address.value, length, context));
      jumpIf(pointer.get().isZero(), missed);
    });
    return new Span(pointer.get());
  }

  /** The arguments with which a slow path completes the R-unit. */
  private slowPathArguments(space: I32, access: Access): () => [kind: I32, site: I32, ccLeft: I64, ccRight: I64] {
    const site = this.tracker.siteAt(this.step.offset);
    return () => {
      const [left = i64(0), right = i64(0)] = site.cc?.operands ?? [];
      return [encodeAccess(this.step.length, access, space), i32(encodeSite(site)), left, right];
    };
  }

  protected locate(address: Address, length: I32, access: Access): I32 {
    if (!this.isCareful) return this.check(address, length, access, () => this.exitBefore());
    const { value, space } = address;
    const rest = this.slowPathArguments(space, access);
    const { missed, pointer } = probeFor(access)(this.region.contextOf(space), value, length);
    this.region.pointer.set(pointer);
    rarely(missed, () => this.region.pointer.set(locateAtSite.call(value, length, ...rest())));
    return this.region.pointer.get();
  }

  protected storeScalar(address: Address, cell: Cell, value: Cells[Cell]): void {
    const size = sizeOf(cell);
    if (!this.isCareful) {
      new Span(this.locate(address, i32(size), Access.Store)).store(cell, 0, value);
      return;
    }
    const rest = this.slowPathArguments(address.space, Access.Store);
    const { missed, pointer } = probeStore(this.region.contextOf(address.space), address.value, size);
    rarely(
      missed,
      () => storeAtSite.call(address.value, size, ...rest(), asDoubleword(value)),
      () => new Span(pointer).store(cell, 0, value),
    );
  }
}
