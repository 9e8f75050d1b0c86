// What the interpreter has seen of a page's instructions, which tells the translator what is worth its time.
import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { TRANSLATED } from "./protocol.js";

/** A profile word counts an instruction's executions, and from this bit on those that took a slow path. */
export const SLOW_SHIFT = 24;
export const MOST_SLOW = 0xff;
const EXECUTIONS = (1 << SLOW_SHIFT) - 1;
/** In the history, marks an instruction that was translated with its slow paths. */
const CAREFUL = 1 << SLOW_SHIFT;

/** Leaving translated code costs as much as some hundred slow paths that are there but not taken. */
const FEWEST_SLOW = 4;
const RAREST_SLOW = 128;
/** A place is a way in if at least this share of its executions came from elsewhere. */
const RAREST_ARRIVAL = 16;

/** Translating an instruction again also throws away what V8 has made of it. */
export const RETRANSLATION_COST = 4;

/** Each has a word for each halfword of the page. */
export interface ProfileData {
  /** The code table. */
  readonly words: Int32Array;
  /** Since the instruction was last translated. */
  readonly recent: Int32Array;
  /** Before that. */
  readonly history: Int32Array;
}

/** A page's history. Most pages that come from the archive never need it, so its words are made only on request. */
export class History {
  private readonly additions: Int32Array[] = [];
  private made: Int32Array | undefined;

  /** Takes an offset and then a word, for each instruction. */
  add(steps: Int32Array): void {
    this.additions.push(steps);
  }

  get words(): Int32Array {
    this.made ??= new Int32Array(PAGE_SIZE / 2);
    for (const steps of this.additions.splice(0))
      for (let index = 0; index < steps.length; index += 2) this.made[steps[index] >> 1] = steps[index + 1];
    return this.made;
  }
}

/** Whether any instruction has run often enough to pay for its own translation. */
export function mayBeWorthwhile({ recent, history }: ProfileData, worth: number): boolean {
  for (let index = 0; index < recent.length; index++)
    if ((recent[index] & EXECUTIONS) >= (history[index] === 0 ? worth : worth * RETRANSLATION_COST)) return true;
  return false;
}

export class Profile {
  constructor(private readonly data: ProfileData) {}

  recentExecutions(offset: number): number {
    return this.data.recent[offset >> 1] & EXECUTIONS;
  }

  executions(offset: number): number {
    return this.recentExecutions(offset) + (this.data.history[offset >> 1] & EXECUTIONS);
  }

  /** Where in its page the branch by base and displacement at an offset went last. */
  lastTarget(offset: number): number | undefined {
    const word = this.data.recent[(offset >> 1) + 1] || this.data.history[(offset >> 1) + 1];
    return word & 1 ? word - 1 : undefined;
  }

  wasTranslated(offset: number): boolean {
    return this.data.history[offset >> 1] !== 0;
  }

  needsSlowPaths(offset: number): boolean {
    const slow = this.data.recent[offset >> 1] >>> SLOW_SHIFT;
    const isOftenSlow =
      slow === MOST_SLOW || (slow >= FEWEST_SLOW && slow * RAREST_SLOW >= this.recentExecutions(offset));
    return isOftenSlow || (this.data.history[offset >> 1] & CAREFUL) !== 0;
  }

  isEntry(offset: number): boolean {
    return this.data.words[offset >> 1] >= TRANSLATED;
  }

  /** The offsets that control has come to from elsewhere, or can. */
  arrivals(): number[] {
    const { words } = this.data;
    const offsets: number[] = [];
    for (let index = 0; index < words.length; index++) if (words[index] !== 0) offsets.push(2 * index);
    return offsets;
  }

  /** False where control has only come back by chance, after an interruption. */
  isWayIn(offset: number): boolean {
    const arrivals = this.data.words[offset >> 1];
    return arrivals >= TRANSLATED - 1 || arrivals * RAREST_ARRIVAL >= this.recentExecutions(offset);
  }

  /** An instruction's word of the history, once it has been translated. */
  settled(offset: number, isCareful: boolean): number {
    return Math.min(this.executions(offset), EXECUTIONS) | (isCareful ? CAREFUL : 0);
  }
}
