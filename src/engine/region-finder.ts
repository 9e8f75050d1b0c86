// Follows a page's code from the places where control has arrived, and divides it into regions.
import { DisjointSets } from "./disjoint-sets.js";
import { bitsOf, Flows, relativeTarget, type SlotLookup, type Text, textAt } from "./flow.js";
import type { Profile } from "./profile.js";

export interface PageCode {
  readonly mode: number;
  readonly bytes: Uint8Array;
  readonly crossing: bigint;
  readonly profile: Profile;
  /** Takes all code that can be reached, up to earlier regions. Otherwise it takes what has run, theirs too. */
  readonly atFirstSight: boolean;
  /** Whether a direct check may take in more than the program is sure to access. */
  readonly mayGuess: boolean;
  /** Whether the instruction at an offset gets its slow paths. */
  isCareful(offset: number): boolean;
}

export interface Step extends Text {
  /** The target of an EXECUTE that is translated in its place. */
  readonly executes: Text | undefined;
  /** The offset that it may jump to. For a jump by register, only a guess. */
  readonly target: number | undefined;
  readonly jumpsByRegister: boolean;
  readonly fallsThrough: boolean;
  /** Whether other code runs before the next instruction does. */
  readonly calls: boolean;
}

export interface BasicBlock {
  readonly page: PageCode;
  readonly offset: number;
  readonly steps: Step[];
  readonly successors: BasicBlock[];
}

/** Blocks that jumps connect: about a guest function. */
export interface Region {
  readonly page: PageCode;
  readonly blocks: BasicBlock[];
  readonly roots: BasicBlock[];
  readonly steps: Step[];
}

/** V8's `flatMap` takes many times as long. */
export const stepsIn = (parts: readonly { readonly steps: Step[] }[]): Step[] =>
  ([] as Step[]).concat(...parts.map(({ steps }) => steps));

const EXRL = 0xc60;
const WITHOUT_REGISTERS_IN_SECOND_BYTE = /^[lim]/;

class RegionFinder {
  private readonly steps = new Map<number, Step>();
  private readonly leaders = new Set<number>();
  private readonly roots = new Set<number>();
  private readonly flows: Flows;

  constructor(
    private readonly page: PageCode,
    private readonly slotAt: SlotLookup,
  ) {
    this.flows = Flows.in(page.mode);
  }

  /** A register may modify the target only where that changes a length, a mask or an immediate. */
  private executedBy(own: Text): Text | undefined {
    if (own.definition.instruction.opcode !== EXRL) return undefined;
    const target = textAt(this.page.bytes, relativeTarget(own), this.slotAt);
    if (!target || this.flows.of(target).handsOver) return undefined;
    const { opcode, format } = target.definition.instruction;
    const onlyDataIsModified = Object.entries(format.fields).every(
      ([name, { parts }]) => WITHOUT_REGISTERS_IN_SECOND_BYTE.test(name) || parts.every(({ bit }) => bit >= 16),
    );
    const isModified = bitsOf(own.bits, 8, 4) !== 0;
    return !isModified || (onlyDataIsModified && opcode <= 0xff && format.length === 6) ? target : undefined;
  }

  /** What it has in the next page is a guess, which translated code checks. */
  private crossingAt(offset: number): Text | undefined {
    const { bytes, crossing, profile } = this.page;
    if (!(offset >= 0 && offset < bytes.length) || profile.executions(offset) === 0) return undefined;
    const guess = Uint8Array.from({ length: 6 }, (_, index) =>
      offset + index < bytes.length
        ? bytes[offset + index]
        : Number(BigInt.asUintN(8, crossing >> BigInt(56 - 8 * index))),
    );
    const text = textAt(guess, 0, this.slotAt);
    return text && { ...text, offset };
  }

  private stepAt(offset: number): Step | undefined {
    const { bytes, profile, atFirstSight } = this.page;
    const own = textAt(bytes, offset, this.slotAt) ?? this.crossingAt(offset);
    if (!own || (atFirstSight ? profile.isEntry(offset) : profile.executions(offset) === 0)) return undefined;
    const { length, bits, definition } = own;
    const executes = this.executedBy(own);
    const { jumps, jumpsByRegister, fallsThrough, callsProgram, entersMillicode } = this.flows.of(executes ?? own);
    // What follows a call is code only if the call has been seen to return.
    const comesBack = callsProgram && (!atFirstSight || this.roots.has(offset + length));
    const guess = jumpsByRegister && length > 2 && !executes ? profile.lastTarget(offset) : undefined;
    return {
      offset,
      length,
      bits,
      definition,
      executes,
      target: jumps ? relativeTarget(executes ?? own) : guess,
      jumpsByRegister,
      fallsThrough: fallsThrough || comesBack,
      calls: callsProgram || entersMillicode,
    };
  }

  private follow(root: number): void {
    const pending = [root];
    for (const leader of pending) {
      this.leaders.add(leader);
      for (let offset = leader; ; ) {
        if (this.steps.has(offset)) {
          this.leaders.add(offset);
          break;
        }
        const step = this.stepAt(offset);
        if (!step) break;
        this.steps.set(offset, step);
        if (step.target !== undefined) pending.push(step.target);
        if (!step.fallsThrough) break;
        offset += step.length;
        if (step.target !== undefined) this.leaders.add(offset);
      }
    }
  }

  private followAll(): void {
    const { profile, atFirstSight } = this.page;
    const arrivals = profile.arrivals();
    for (const offset of arrivals) if (atFirstSight || profile.isWayIn(offset)) this.roots.add(offset);
    for (const root of this.roots) this.follow(root);
    for (const offset of arrivals) {
      if (this.steps.has(offset) || this.roots.has(offset)) continue;
      this.roots.add(offset);
      this.follow(offset);
    }
  }

  private blocks(): BasicBlock[] {
    const starts = [...this.leaders].filter((offset) => this.steps.has(offset)).sort((a, b) => a - b);
    const { page } = this;
    const blocks = new Map<number, BasicBlock>(
      starts.map((offset) => [offset, { page, offset, steps: [], successors: [] }]),
    );
    for (const block of blocks.values()) {
      let step = this.steps.get(block.offset);
      while (step) {
        block.steps.push(step);
        const next = step.offset + step.length;
        const taken = step.target === undefined ? undefined : blocks.get(step.target);
        const following = step.fallsThrough ? blocks.get(next) : undefined;
        if (taken) block.successors.push(taken);
        if (following) block.successors.push(following);
        step = step.fallsThrough && !following ? this.steps.get(next) : undefined;
      }
    }
    return [...blocks.values()];
  }

  regions(): Region[] {
    this.followAll();
    const blocks = this.blocks();
    const sets = new DisjointSets(blocks);
    for (const block of blocks) for (const successor of block.successors) sets.join(block, successor);
    return sets.groups().map((members) => ({
      page: this.page,
      blocks: members,
      roots: members.filter(({ offset }) => this.roots.has(offset)),
      steps: stepsIn(members),
    }));
  }
}

export const findRegions = (page: PageCode, slotAt: SlotLookup): Region[] => new RegionFinder(page, slotAt).regions();
