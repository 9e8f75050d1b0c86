// What translated code holds in locals instead of the R-unit, and how that crosses the edges between blocks.
import type { ConditionCode } from "../cpu/condition-code.js";
import { read, write } from "../cpu/fields.js";
import { RUnit } from "../cpu/r-unit.js";
import { builder } from "../wasm/function-builder.js";
import { type I32, type I64, Variable } from "../wasm/index.js";
import type { Gap } from "../wasm/ir.js";
import type { Anchor } from "./anchors.js";

/** A general register. The halves are kept when they are cheaper to have than to take out of the whole. */
export interface Held {
  readonly whole: I64;
  readonly low?: I32;
  /** In place, with the right half zero. */
  readonly high?: I64;
}

/** Paths meet here with different values. The code that merges them is generated only if something asks. */
type Merged<T> = () => T;

/** Something that the R-unit needs before control can leave, and that usually is replaced before then. */
export type Unsaved<T> = T | Merged<void> | undefined;

export interface RegionState {
  /** The R-unit has all of these too, at the end of a block. */
  readonly registers: (Held | Merged<Held> | undefined)[];
  cc: Unsaved<ConditionCode>;
  /** The offset of the last branch that was taken. */
  breakingOffset: Unsaved<number>;
  anchors: readonly Anchor[];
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
  breakingOffset: undefined,
  anchors: [],
  uncounted: 0,
});

export const copyOf = ({ registers, cc, breakingOffset, anchors, uncounted }: RegionState): RegionState => ({
  registers: registers.slice(),
  cc,
  breakingOffset,
  anchors,
  uncounted,
});

export const resolve = (register: Held | Merged<Held>): Held =>
  typeof register === "function" ? register() : register;

export const loadRegister = (bank: number, number: number): Held => ({ whole: read(RUnit.GR0, 16 * bank + number) });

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

export interface Edge {
  /** Just before the branch. */
  readonly gap: Gap;
  readonly state: RegionState;
}

/** The locals that carry registers along edges, which all of a region's junctions share. */
export class Carriers {
  private readonly variables: Variable<"i64">[] = [];

  of(number: number): Variable<"i64"> {
    this.variables[number] ??= new Variable("i64");
    return this.variables[number];
  }
}

/** The start of a block, where edges arrive. */
export class Junction {
  private readonly edges: Edge[] = [];
  private readonly demands: ((state: RegionState) => void)[] = [];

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
  private demand(action: (state: RegionState) => void): void {
    this.demands.push(action);
    for (const { gap, state } of [...this.edges]) builder().fill(gap, () => action(state));
  }

  private once(action: (state: RegionState) => void): Merged<void> {
    return () => {
      if (!this.demands.includes(action)) this.demand(action);
    };
  }

  private carried(start: Gap, number: number): Merged<Held> {
    let held: Held | undefined;
    return () => {
      if (held) return held;
      const carrier = this.carriers.of(number);
      held = { whole: builder().fill(start, () => carrier.get()) };
      this.demand(({ registers }) =>
        carrier.set(resolve(registers[number] ?? loadRegister(this.home.bank, number)).whole),
      );
      return held;
    };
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
    const states = this.edges.map(({ state }) => state);
    const common = <T>(get: (state: RegionState) => T, merge: () => T): T =>
      states.every((state) => get(state) === get(states[0])) ? get(states[0]) : merge();
    return {
      registers: states[0].registers.map((_, number) =>
        common(
          ({ registers }) => registers[number],
          () => (states.every(({ registers }) => registers[number]) ? this.carried(start, number) : undefined),
        ),
      ),
      cc: common(
        ({ cc }) => cc,
        () => this.once((state) => saveCc(state, this.home.bank)),
      ),
      anchors: states[0].anchors.filter((anchor) => states.every(({ anchors }) => anchors.includes(anchor))),
      breakingOffset: common(
        ({ breakingOffset }) => breakingOffset,
        () => this.once((state) => saveBreakingAddress(state, this.home)),
      ),
      uncounted: this.leaveUncounted(Math.min(...states.map(({ uncounted }) => uncounted))),
    };
  }

  /** The state at the head of a loop, whose back edges are yet to come. */
  enterLoop(carriesRegisters: boolean): RegionState {
    const start = builder().gap();
    return {
      registers: emptyState().registers.map((_, number) =>
        carriesRegisters ? this.carried(start, number) : undefined,
      ),
      cc: this.once((state) => saveCc(state, this.home.bank)),
      anchors: [],
      breakingOffset: this.once((state) => saveBreakingAddress(state, this.home)),
      uncounted: this.leaveUncounted(0),
    };
  }
}
