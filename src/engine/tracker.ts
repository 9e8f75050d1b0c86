import { type ConditionCode, savedConditionCode, selects } from "../cpu/condition-code.js";
import { read, write, writeLow } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { builder } from "../wasm/function-builder.js";
import type { I32, I64 } from "../wasm/index.js";
import type { Anchor } from "./anchors.js";
import { type Check, type Cover, coverOf, type Operand, withCover } from "./direct-checks.js";
import type { Site } from "./region-calls.js";
import {
  copyOf,
  countTranslated,
  emptyState,
  type Held,
  type Home,
  lowOf,
  type RegionState,
  saveBreakingAddress,
  saveCc,
  wholeAtHand,
  wholeOf,
} from "./region-state.js";

const LEFT_HALF = 0xffff_ffff_0000_0000n;
const ALL_REGISTERS = 0xffff;

/** An instruction that the R-unit is ready for, as long as there is no further effect. */
interface Checkpoint {
  readonly offset: number;
  readonly effects: number;
  readonly cc: RegionState["cc"];
  site?: Site;
}

/**
 * Follows the registers and the condition code through a basic block. Registers are stored only before something can
 * fail or leave, so a value that is replaced before then never is.
 *
 * Only straight-line code is followed. Inside a conditional or a loop of an instruction's own, changes go straight to
 * the R-unit, and what was held is stored ahead of that statement.
 */
export class Tracker {
  private readonly depth = builder().depth;
  private readonly loopDepth = builder().loopDepth;
  private readonly bank: number;
  private dirty = 0;
  /** Those of the dirty registers whose left halves are dirty too. */
  private dirtyWholes = 0;
  private uncounted = 0;
  private checkpoint: Checkpoint | undefined;

  constructor(
    private readonly state: RegionState,
    private readonly home: Home,
  ) {
    this.bank = home.bank;
  }

  get anchors(): readonly Anchor[] {
    return this.state.anchors;
  }

  /** What is found out inside a conditional does not hold after it. */
  set anchors(anchors: readonly Anchor[]) {
    if (this.isStraightLine && builder().reachable) this.state.anchors = anchors;
  }

  coverOf(operand: Operand): Cover | undefined {
    return coverOf(this.state.covers, operand);
  }

  /** Has the way into the loop check an operand, if it can. */
  checkAhead(operand: Operand, asStore: boolean, offset: number): Check | undefined {
    return this.state.invariants?.loop.checkOf(operand, asStore, offset, this.state);
  }

  /** After the check has passed. */
  cover(root: I64, check: Check): Cover {
    const covers = withCover(this.state.covers, root, check);
    if (this.isStraightLine && builder().reachable) this.state.covers = covers;
    return covers[0];
  }

  private noteChanges(registers: number): void {
    const { invariants } = this.state;
    if (invariants && invariants.bases & registers)
      this.state.invariants = { loop: invariants.loop, bases: invariants.bases & ~registers };
  }

  get isStraightLine(): boolean {
    return builder().depth === this.depth;
  }

  private inStraightLine(action: () => void): void {
    if (this.isStraightLine) action();
    else builder().hoist(this.depth, action);
  }

  /** A loop may change later what is read earlier in it. */
  private releaseInLoop(): void {
    if (builder().loopDepth === this.loopDepth) return;
    this.forgetRegisters();
    this.releaseCc();
  }

  startInstruction(offset: number): void {
    const effects = builder().lastingEffects;
    if (this.checkpoint?.effects !== effects && this.dirty === 0 && this.uncounted === 0)
      this.checkpoint = { offset, effects, cc: this.state.cc };
    if (this.home.counts === "roughly") this.state.uncounted++;
    else if (this.home.counts) this.uncounted++;
  }

  storeRegisters(): void {
    if (this.dirty === 0 && this.uncounted === 0) return;
    this.inStraightLine(() => {
      for (let rest = this.dirty; rest !== 0; rest &= rest - 1) {
        const number = 31 - Math.clz32(rest & -rest);
        const { whole, low } = this.state.registers[number] as Held;
        if (this.dirtyWholes & (1 << number)) write(RUnit.GR0, whole as I64, 16 * this.bank + number);
        else writeLow(RUnit.GR0, low as I32, 16 * this.bank + number);
      }
      countTranslated(this.uncounted, this.bank);
    });
    this.dirty = this.dirtyWholes = 0;
    this.uncounted = 0;
  }

  forgetRegisters(): void {
    this.storeRegisters();
    this.state.registers.fill(undefined);
    this.noteChanges(ALL_REGISTERS);
  }

  /** After other code has run, with everything stored for it. */
  forgetEverything(): void {
    Object.assign(this.state, emptyState(), { uncounted: this.state.uncounted });
  }

  private held(number: number): Held | undefined {
    this.releaseInLoop();
    return this.state.registers[number];
  }

  private inRUnit(number: I32): I32 {
    return number.add(16 * this.bank);
  }

  whole(number: I32): I64 {
    if (number.known === undefined) {
      this.storeRegisters();
      return read(RUnit.GR0, this.inRUnit(number));
    }
    const held = this.held(number.known);
    const whole = wholeOf(held, 16 * this.bank + number.known);
    if (this.isStraightLine && !wholeAtHand(held)) this.state.registers[number.known] = { whole, low: held?.low };
    return whole;
  }

  low(number: I32): I32 {
    if (number.known === undefined) return this.whole(number).low();
    const held = this.held(number.known);
    const low = lowOf(held, 16 * this.bank + number.known);
    if (this.isStraightLine && !held) this.state.registers[number.known] = { low, isLoaded: true };
    return low;
  }

  /** Lets go of a register that is about to be written in place, and tells whether it has to be. */
  private releases(number: I32): boolean {
    if (number.known !== undefined) this.noteChanges(1 << number.known);
    if (number.known !== undefined && this.isStraightLine) return false;
    this.releaseInLoop();
    this.storeRegisters();
    if (number.known === undefined) this.forgetRegisters();
    else this.state.registers[number.known] = undefined;
    return true;
  }

  private hold(number: number, register: Held, storesWhole: boolean): void {
    if (!builder().reachable) return;
    this.state.registers[number] = register;
    this.dirty |= 1 << number;
    if (storesWhole) this.dirtyWholes |= 1 << number;
  }

  setWhole(number: I32, whole: I64): void {
    if (this.releases(number)) write(RUnit.GR0, whole, this.inRUnit(number));
    else this.hold(number.known as number, { whole }, true);
  }

  setLow(number: I32, low: I32): void {
    if (this.releases(number)) {
      writeLow(RUnit.GR0, low, this.inRUnit(number));
      return;
    }
    const old = this.held(number.known as number);
    const whole = wholeAtHand(old);
    const high = old?.high ?? (whole?.isZeroExtended ? whole.like(0) : whole?.and(LEFT_HALF));
    this.hold(number.known as number, { whole: high?.or(low.zeroExtend()), low, high }, high?.known === 0);
  }

  /** From here on, the R-unit has the condition code. */
  releaseCc(): void {
    if (this.state.cc) this.inStraightLine(() => saveCc(this.state, this.bank));
    this.state.cc = undefined;
  }

  /** The condition code, unless the R-unit has it. */
  pendingCc(): ConditionCode | undefined {
    this.releaseInLoop();
    if (typeof this.state.cc === "function") this.releaseCc();
    return this.state.cc as ConditionCode | undefined;
  }

  private savedCc(): I32 {
    const { settleCc } = this.state;
    settleCc?.();
    return savedConditionCode(this.bank, settleCc !== undefined);
  }

  cc(): I32 {
    return this.pendingCc()?.value() ?? this.savedCc();
  }

  ccIsSelectedBy(mask: I32): I32 {
    return this.pendingCc()?.isSelectedBy(mask) ?? selects(mask, this.savedCc());
  }

  setCc(code: ConditionCode): void {
    this.state.settleCc = undefined;
    if (this.isStraightLine) {
      this.state.cc = code;
      return;
    }
    this.releaseCc();
    code.save(this.bank);
  }

  /** Where a branch has shown that this mask selects the condition code. */
  narrowCc(mask: number): void {
    if (typeof this.state.cc === "object") this.state.cc = this.state.cc.given(mask);
  }

  /** Stores all but what the site gives, for a way out that may be taken. */
  siteAt(offset: number): Site {
    this.storeRegisters();
    return this.settled({ offset, cc: this.pendingCc(), isCounted: this.home.counts === true });
  }

  private settled({ offset, cc, isCounted }: Omit<Site, "breakingOffset">): Site {
    const { state } = this;
    if (typeof state.breakingOffset === "function") {
      state.breakingOffset();
      state.breakingOffset = undefined;
    }
    const site = { offset, cc, breakingOffset: state.breakingOffset, isCounted };
    this.checkpoint = this.isStraightLine ? { offset, effects: builder().lastingEffects, cc, site } : undefined;
    return site;
  }

  /**
   * The same for a way out that is taken at once or never. If only registers have changed since an earlier
   * instruction, the interpreter can start again there, and they need not be stored.
   */
  siteBefore(offset: number): Site {
    const { checkpoint } = this;
    if (checkpoint?.effects !== builder().lastingEffects || !this.isStraightLine) return this.siteAt(offset);
    if (checkpoint.site) return checkpoint.site;
    if (typeof checkpoint.cc !== "function")
      return this.settled({ ...checkpoint, cc: checkpoint.cc, isCounted: false });
    // Merging a condition code that has been replaced since costs more than it saves.
    if (checkpoint.cc !== this.state.cc) return this.siteAt(offset);
    return this.settled({ offset: checkpoint.offset, cc: this.pendingCc(), isCounted: false });
  }

  /** Stores everything. Inside a conditional, what only that path needs is stored there. */
  synchronize(): void {
    this.releaseInLoop();
    this.storeRegisters();
    saveCc(this.state, this.bank);
    saveBreakingAddress(this.state, this.home);
    if (!this.isStraightLine) return;
    this.state.cc = undefined;
    this.state.breakingOffset = undefined;
  }

  /** A copy for a path that leaves the block. */
  stateForLeaving(): RegionState {
    this.storeRegisters();
    return copyOf(this.state);
  }
}
