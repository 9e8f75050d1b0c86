// What translated code holds in locals instead of the R-unit, and how that crosses the edges between blocks.
import { type ConditionCode, literal } from "../cpu/condition-code.js";
import { read, readHigh, readLow, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { builder } from "../wasm/function-builder.js";
import { type I32, type I64, join, Variable } from "../wasm/index.js";
import type { Gap } from "../wasm/ir.js";
import type { Values } from "../wasm/value.js";
import type { Anchor } from "./anchors.js";
import type { Cover } from "./direct-checks.js";
import type { Invariants } from "./loop-checks.js";

/** A general register. The halves are kept when they are cheaper to have than to take out of the whole. */
export interface Held {
  /** Without it there is the right half, and the R-unit has the left. */
  readonly whole?: I64;
  readonly low?: I32;
  /** In place, with the right half zero. */
  readonly high?: I64;
  /** Only the right half has been loaded, and it has not changed. */
  readonly isLoaded?: boolean;
}

/** Has every path bring a value. A loop's back edge may bring that very value, so `ask` comes once it is known. */
type Carry<T> = () => { readonly value: T; ask(): void };

/** A register that paths bring different values of. They carry only what is asked for. */
class Carried implements Held {
  carriedWhole: I64 | undefined;
  private carriedLow: I32 | undefined;

  constructor(
    private readonly carryWhole: Carry<I64>,
    private readonly carryLow: Carry<I32>,
  ) {}

  get whole(): I64 {
    if (this.carriedWhole) return this.carriedWhole;
    const { value, ask } = this.carryWhole();
    this.carriedWhole = value;
    ask();
    return value;
  }

  get low(): I32 {
    if (this.carriedWhole) return this.carriedWhole.low();
    if (this.carriedLow) return this.carriedLow;
    const { value, ask } = this.carryLow();
    this.carriedLow = value;
    ask();
    return value;
  }
}

/** Paths meet here with different values. The code that merges them is generated only if something asks. */
type Merged<T> = () => T;

/** Something that the R-unit needs before control can leave, and that usually is replaced before then. */
export type Unsaved<T> = T | Merged<void> | undefined;

export interface RegionState {
  /** The R-unit has all of these too, at the end of a block. */
  readonly registers: (Held | undefined)[];
  cc: Unsaved<ConditionCode>;
  /** Has the paths that met save the code itself and not its rule, which is cheaper if it is read. Only a hint. */
  settleCc: Merged<void> | undefined;
  /** The offset of the last branch that was taken. */
  breakingOffset: Unsaved<number>;
  anchors: readonly Anchor[];
  covers: readonly Cover[];
  invariants: Invariants | undefined;
  /** Instructions on the way here that a rough count does not have yet. */
  uncounted: number;
}

/**
 * Whether translated instructions are counted. A rough count costs much less: it is brought up to date only at loops,
 * joins and jumps out, so a way out that is not foreseen loses some instructions. It leaves out millicode.
 */
export type Counting = boolean | "roughly";

/** Where a region's state belongs. */
export interface Home {
  readonly counts: Counting;
  readonly bank: number;
  /** The virtual address that lies at an offset from the region's page. */
  addressAt(offset: number): I64;
}

export const emptyState = (): RegionState => ({
  registers: new Array(16).fill(undefined),
  cc: undefined,
  settleCc: undefined,
  breakingOffset: undefined,
  anchors: [],
  covers: [],
  invariants: undefined,
  uncounted: 0,
});

export const copyOf = (state: RegionState): RegionState => ({ ...state, registers: state.registers.slice() });

/** Takes what is held of a register, and its place in the R-unit. */
export function wholeOf(held: Held | undefined, index: number): I64 {
  if (!held || held.isLoaded) return read(RUnit.GR0, index);
  // The host is slow to load a doubleword that it has just stored half of.
  return held.whole ?? join(readHigh(RUnit.GR0, index), held.low as I32);
}

export const lowOf = (held: Held | undefined, index: number): I32 =>
  held ? (held.low ?? (held.whole as I64).low()) : readLow(RUnit.GR0, index);

/** The whole register, if having it costs nothing more. */
export const wholeAtHand = (held: Held | undefined): I64 | undefined =>
  held instanceof Carried ? held.carriedWhole : held?.whole;

export function saveCc({ cc }: RegionState, bank: number): void {
  if (typeof cc === "function") cc();
  else cc?.save(bank);
}

export function saveBreakingAddress({ breakingOffset }: RegionState, home: Home): void {
  if (typeof breakingOffset === "function") breakingOffset();
  else if (breakingOffset !== undefined) write(RUnit.BEAR, home.addressAt(breakingOffset));
}

export function countTranslated(count: number, bank: number): void {
  if (count) write(RUnit.TRANSLATED, read(RUnit.TRANSLATED, bank).add(count), bank);
}

const commonInvariants = (one: Invariants | undefined, other: Invariants | undefined): Invariants | undefined =>
  one && one.loop === other?.loop ? { loop: one.loop, bases: one.bases & other.bases } : undefined;

const commonTo = <T>(one: readonly T[], other: readonly T[]): readonly T[] =>
  one === other ? one : one.filter((item) => other.includes(item));

export interface Edge {
  /** Just before the branch. */
  readonly gap: Gap;
  readonly state: RegionState;
}

/** The locals that carry registers along edges, which all of a region's junctions share. */
export class Carriers {
  private readonly wholes: Variable<"i64">[] = [];
  private readonly lows: Variable<"i32">[] = [];

  whole(number: number): Variable<"i64"> {
    this.wholes[number] ??= new Variable("i64");
    return this.wholes[number];
  }

  low(number: number): Variable<"i32"> {
    this.lows[number] ??= new Variable("i32");
    return this.lows[number];
  }
}

/** The start of a block, where edges arrive. */
export class Junction {
  private readonly edges: Edge[] = [];
  private readonly demands: ((state: RegionState) => void)[] = [];
  private isCcRead = false;

  constructor(
    private readonly home: Home,
    private readonly carriers: Carriers,
  ) {}

  get isReached(): boolean {
    return this.edges.length > 0;
  }

  add(edge: Edge): void {
    this.edges.push(edge);
    for (const demand of [...this.demands]) builder().fill(edge.gap, () => demand(edge.state));
  }

  /** Has every edge, those yet to come too, do something on its way. */
  demand(action: (state: RegionState) => void): void {
    this.demands.push(action);
    for (const { gap, state } of [...this.edges]) builder().fill(gap, () => action(state));
  }

  private once(action: (state: RegionState) => void): Merged<void> {
    return () => {
      if (!this.demands.includes(action)) this.demand(action);
    };
  }

  private carried(start: Gap, number: number): Held {
    const index = 16 * this.home.bank + number;
    const carry = <T extends "i32" | "i64">(
      carrier: Variable<T>,
      partOf: (held: Held | undefined, index: number) => Values[T],
    ): ReturnType<Carry<Values[T]>> => ({
      value: builder().fill(start, () => carrier.get()),
      ask: () => this.demand(({ registers }) => carrier.set(partOf(registers[number], index))),
    });
    return new Carried(
      () => carry(this.carriers.whole(number), wholeOf),
      () => carry(this.carriers.low(number), lowOf),
    );
  }

  /** Has each edge count all but this many of its instructions. */
  private leaveUncounted(rest: number): number {
    const { counts, bank } = this.home;
    if (counts === "roughly") this.demand(({ uncounted }) => countTranslated(uncounted - rest, bank));
    return rest;
  }

  /** The state where all edges are known. A register stays held only if every edge holds it. */
  enter(): RegionState {
    if (this.edges.length === 1) return copyOf(this.edges[0].state);
    const start = builder().gap();
    const [first, ...others] = this.edges.map(({ state }) => state);
    const merged = copyOf(first);
    let differing = 0;
    for (const other of others) {
      for (let number = 0; number < 16; number++) {
        if (!other.registers[number]) merged.registers[number] = undefined;
        else if (other.registers[number] !== first.registers[number]) differing |= 1 << number;
      }
      merged.anchors = commonTo(merged.anchors, other.anchors);
      merged.covers = commonTo(merged.covers, other.covers);
      merged.invariants = commonInvariants(merged.invariants, other.invariants);
      merged.uncounted = Math.min(merged.uncounted, other.uncounted);
    }
    for (let number = 0; number < 16; number++)
      if (differing & (1 << number) && merged.registers[number]) merged.registers[number] = this.carried(start, number);
    if (others.some(({ cc }) => cc !== first.cc)) merged.cc = this.mergedCc();
    merged.settleCc = this.settledCc();
    if (others.some(({ breakingOffset }) => breakingOffset !== first.breakingOffset))
      merged.breakingOffset = this.mergedBreakingOffset();
    this.leaveUncounted(merged.uncounted);
    return merged;
  }

  private mergedCc(): Merged<void> {
    return this.once((state) => {
      if (!this.isCcRead || typeof state.cc !== "object") saveCc(state, this.home.bank);
    });
  }

  private settledCc(): Merged<void> {
    const settle = this.once(({ cc, settleCc }) =>
      typeof cc === "object" ? literal(cc.value()).save(this.home.bank) : settleCc?.(),
    );
    return () => {
      this.isCcRead = true;
      settle();
    };
  }

  private mergedBreakingOffset(): Merged<void> {
    return this.once((state) => saveBreakingAddress(state, this.home));
  }

  /** The state at the head of a loop, whose back edges are yet to come. */
  enterLoop(carriesRegisters: boolean, invariants: Invariants | undefined): RegionState {
    const start = builder().gap();
    return {
      registers: emptyState().registers.map((_, number) =>
        carriesRegisters ? this.carried(start, number) : undefined,
      ),
      cc: this.mergedCc(),
      settleCc: this.settledCc(),
      anchors: [],
      covers: [],
      invariants,
      breakingOffset: this.mergedBreakingOffset(),
      uncounted: this.leaveUncounted(0),
    };
  }
}
