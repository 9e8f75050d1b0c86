// Follows a page's code from the places where control has arrived, and divides it into regions.
import { PAGE_SIZE } from "../cpu/cpu-block.js";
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
  readonly leavingPage: readonly Step[];
  readonly jumpingByRegister: readonly Step[];
}

/** V8's `flatMap` takes many times as long. */
export const stepsIn = (parts: readonly { readonly steps: Step[] }[]): Step[] =>
  ([] as Step[]).concat(...parts.map(({ steps }) => steps));

const HALFWORDS = PAGE_SIZE / 2;
const EXRL = 0xc60;
const WITHOUT_REGISTERS_IN_SECOND_BYTE = /^[lim]/;

class RegionFinder {
  // By halfword.
  private readonly steps = new Array<Step | undefined>(HALFWORDS).fill(undefined);
  private readonly leaders = new Uint8Array(HALFWORDS);
  /** One more than that of the block that starts there. */
  private readonly positions = new Uint16Array(HALFWORDS);

  private readonly roots = new Set<number>();
  private readonly flows: Flows;

  constructor(
    private readonly page: PageCode,
    private readonly slotAt: SlotLookup,
  ) {
    this.flows = Flows.in(page.mode);
  }

  private isInPage(offset: number): boolean {
    return offset >= 0 && offset < this.page.bytes.length;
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
    if (profile.executions(offset) === 0) return undefined;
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
    if (atFirstSight ? profile.isEntry(offset) : profile.executions(offset) === 0) return undefined;
    const own = textAt(bytes, offset, this.slotAt) ?? this.crossingAt(offset);
    if (!own) return undefined;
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

  private found(offset: number): Step | undefined {
    return this.isInPage(offset) ? this.steps[offset >> 1] : undefined;
  }

  private addLeader(offset: number): void {
    if (this.isInPage(offset)) this.leaders[offset >> 1] = 1;
  }

  private follow(root: number): void {
    const pending = [root];
    for (const leader of pending) {
      this.addLeader(leader);
      for (let offset = leader; this.isInPage(offset); ) {
        if (this.found(offset)) {
          this.addLeader(offset);
          break;
        }
        const step = this.stepAt(offset);
        if (!step) break;
        this.steps[offset >> 1] = step;
        if (step.target !== undefined) pending.push(step.target);
        if (!step.fallsThrough) break;
        offset += step.length;
        if (step.target !== undefined) this.addLeader(offset);
      }
    }
  }

  private followAll(): void {
    const { profile, atFirstSight } = this.page;
    const arrivals = profile.arrivals();
    for (const offset of arrivals) if (atFirstSight || profile.isWayIn(offset)) this.roots.add(offset);
    for (const root of this.roots) this.follow(root);
    for (const offset of arrivals) {
      if (this.found(offset) || this.roots.has(offset)) continue;
      this.roots.add(offset);
      this.follow(offset);
    }
  }

  /** By where it starts: a block's position, or -1. */
  private positionAt(offset: number | undefined): number {
    return offset !== undefined && this.isInPage(offset) ? this.positions[offset >> 1] - 1 : -1;
  }

  private emptyBlocks(): BasicBlock[] {
    const { page, leaders } = this;
    const blocks: BasicBlock[] = [];
    for (let at = leaders.indexOf(1); at >= 0; at = leaders.indexOf(1, at + 1))
      if (this.steps[at]) this.positions[at] = blocks.push({ page, offset: 2 * at, steps: [], successors: [] });
    return blocks;
  }

  /** Gives the last step. */
  private fill({ offset, steps }: BasicBlock): Step {
    for (let step = this.found(offset) as Step; ; ) {
      steps.push(step);
      const next = step.offset + step.length;
      const following = step.fallsThrough && this.positionAt(next) < 0 ? this.found(next) : undefined;
      if (!following) return step;
      step = following;
    }
  }

  private regionOf(blocks: BasicBlock[]): Region {
    const steps = stepsIn(blocks);
    const { page } = this;
    return {
      page,
      blocks,
      roots: blocks.filter(({ offset }) => this.roots.has(offset)),
      steps,
      leavingPage: steps.filter(
        ({ offset, length, target }) => !(this.isInPage(offset + length) && this.isInPage(target ?? 0)),
      ),
      jumpingByRegister: steps.filter(({ jumpsByRegister }) => jumpsByRegister),
    };
  }

  regions(): Region[] {
    this.followAll();
    const blocks = this.emptyBlocks();
    const sets = new DisjointSets(blocks);
    const connect = (from: number, to: number): void => {
      if (to < 0) return;
      blocks[from].successors.push(blocks[to]);
      sets.join(from, to);
    };
    blocks.forEach((block, position) => {
      const { offset, length, target, fallsThrough } = this.fill(block);
      connect(position, this.positionAt(target));
      if (fallsThrough) connect(position, this.positionAt(offset + length));
    });
    return sets.groups().map((members) => this.regionOf(members));
  }
}

export const findRegions = (page: PageCode, slotAt: SlotLookup): Region[] => new RegionFinder(page, slotAt).regions();
