// A direct access whose base does not change in a loop is checked on the way in. That guesses that the loop will make
// the access, so a check that fails there only leaves for the interpreter.
import type { I64 } from "../wasm/index.js";
import { type Check, checkFor, makeCheck, type Operand, serves } from "./direct-checks.js";
import { bitsOf } from "./flow.js";
import type { BasicBlock, Step } from "./region-finder.js";
import { type Home, type Junction, type RegionState, wholeAtHand, wholeOf } from "./region-state.js";

/** Beside the general registers, the page's address can be a base. */
const PAGE = 16;
const MOST_CHECKS = 24;
const ONLY_READS_R1 = /^(ST|C(?!S|DS|V)|TM)/;

/** As a mask. A register that is wrongly left out costs a check each time round, and nothing else. */
function likelyChangedBy({ bits, definition: { instruction } }: Step): number {
  const part = instruction.format.fields.r1?.parts[0];
  return part && !ONLY_READS_R1.test(instruction.mnemonic) ? 1 << bitsOf(bits, part.bit, part.width) : 0;
}

/** The bases that have not changed since the head of a loop. */
export interface Invariants {
  readonly loop: LoopChecks;
  readonly bases: number;
}

export class LoopChecks {
  /** Until the loop's last instruction has been written. */
  isOpen = true;
  readonly atHead: Invariants;
  private readonly made: { readonly base: number; readonly check: Check }[] = [];

  constructor(
    private readonly home: Home,
    private readonly junction: Junction,
    private readonly head: BasicBlock,
    steps: readonly Step[],
    /** Goes on at the head, in the interpreter. */
    private readonly leave: (state: RegionState) => void,
  ) {
    this.atHead = { loop: this, bases: ~steps.reduce((mask, step) => mask | likelyChangedBy(step), 0) };
  }

  private baseOf(root: I64, { registers, invariants }: RegionState): number {
    if (root === this.home.addressAt(0)) return PAGE;
    const { bases } = invariants as Invariants;
    return registers.findIndex((held, number) => bases & (1 << number) && wholeAtHand(held) === root);
  }

  private isUsual(offset: number): boolean {
    const { profile, atFirstSight } = this.head.page;
    return atFirstSight || 2 * profile.executions(offset) >= profile.executions(this.head.offset);
  }

  /** A check that every way to the head has made, for an operand of the instruction at an offset. */
  checkOf(operand: Operand, asStore: boolean, offset: number, state: RegionState): Check | undefined {
    const base = this.baseOf(operand.root, state);
    const earlier = this.made.find((made) => made.base === base && serves(made.check, operand));
    if (earlier) return earlier.check;
    if (base < 0 || !this.isOpen || this.made.length === MOST_CHECKS || !this.isUsual(offset)) return undefined;
    const check = checkFor(operand, asStore);
    this.made.push({ base, check });
    this.junction.demand((edge) => {
      if (edge.invariants?.loop === this && edge.invariants.bases & (1 << base)) return;
      const root = base === PAGE ? this.home.addressAt(0) : wholeOf(edge.registers[base], base);
      makeCheck(root, check, () => this.leave(edge));
    });
    return check;
  }
}
