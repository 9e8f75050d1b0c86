// Turns laid-out regions into a function: its control flow here, its instructions in StepBuilder.

import { addressMaskOf } from "../cpu/controls.js";
import { Latch, Space } from "../cpu/cpu-block.js";
import { read, write } from "../cpu/fields.js";
import { instructionsLeft } from "../cpu/inspection.js";
import { Mode } from "../cpu/psw.js";
import { RUnit } from "../cpu/r-unit.js";
import { recallJump } from "../storage/jump-cache.js";
import { pageOf, pageSize } from "../storage/page-size.js";
import { TlbEntry } from "../storage/tlb-entry.js";
import { builder } from "../wasm/function-builder.js";
import {
  type I32,
  type I64,
  i32,
  jump,
  jumpIf,
  type Label,
  load,
  loop,
  newLabel,
  rarely,
  returns,
  Variable,
} from "../wasm/index.js";
import type { FunctionBody } from "../wasm/ir.js";
import { jumpIn, regionType, startJump } from "./dispatch.js";
import { bitsOf } from "./flow.js";
import { textAt } from "./instruction-text.js";
import type { Links } from "./links.js";
import { LoopChecks } from "./loop-checks.js";
import { codeEntryFor } from "./profiling.js";
import { TRANSLATED, UNWOUND } from "./protocol.js";
import { encodeSite, interpretAtSite, MISSED_GUESS, type Site } from "./region-calls.js";
import { type BasicBlock, type PageCode, type Step, stepsIn } from "./region-finder.js";
import { headOf, type Item, isLoop, type Layout, type Loop, type Node } from "./region-layout.js";
import {
  Carriers,
  type Counting,
  copyOf,
  countTranslated,
  emptyState,
  Junction,
  type RegionState,
  saveBreakingAddress,
  saveCc,
} from "./region-state.js";
import { StepBuilder, type StepContext } from "./step-builder.js";
import { Tracker } from "./tracker.js";

export interface TranslationOptions {
  /** Where the block of the CPU that will run the code lies. */
  readonly cpuBlock: number;
  readonly isMultiprocessor: boolean;
  /** Counting costs some speed, so it is done only on request. */
  readonly countsInstructions: Counting;
  /** Leaves the last instructions before the limit to the interpreter. It needs counting. */
  readonly stopsExactly?: boolean;
}

/** Beyond this many instructions, a loop has more registers in use than the host has to keep them in. */
const CARRYING_LOOP_LIMIT = 200;
/** A way that is taken less often than this is kept out of line. */
const RARE_SHARE = 16;
const COMPARED_ROUTES_LIMIT = 4;

const blocksOf = (item: Item): BasicBlock[] =>
  isLoop(item) ? item.items.flatMap(blocksOf) : item.block ? [item.block] : [];

interface Destination {
  label: Label;
  readonly junction: Junction;
  /** Set inside the loop that starts here: what going round costs the budget. */
  loopCost?: number;
}

class RegionWriter implements StepContext {
  readonly mode: number;
  readonly bank: number;
  readonly counts: Counting;
  /** By how many operands the condition code has. */
  private readonly exits = [0, 1, 2].map(() => newLabel("block", true));
  private readonly exitSite = new Variable("i32");
  private readonly exitOperands = [new Variable("i64"), new Variable("i64")];
  /** The one that those hold. */
  private lastExit: { readonly site: Site; readonly label: Label } | undefined;
  /** The context of instruction fetching, once something has needed it. */
  private instructionContext: I32 | undefined;
  private readonly start = builder().gap();
  readonly pointer = new Variable("i32");
  private readonly selector: Variable<"i32">;
  private readonly carriers = new Carriers();
  private readonly destinations = new Map<Node, Destination>();
  private readonly numbers: Map<BasicBlock, number>;
  private readonly operandContext: I32 | undefined;
  private node: Node;
  /** The instruction that is being written, its page, and that page's virtual address. */
  private step: Step | undefined;
  private code: PageCode;
  private page: I64;
  /** Where a jump that may stay in this function is looked up. */
  private readonly lookup = newLabel("block");
  private readonly target = new Variable("i64");

  constructor(
    layout: Layout,
    private readonly inward: ReadonlySet<Step>,
    private readonly links: Links,
    readonly options: TranslationOptions,
    word: I32,
    page: I64,
    private readonly depth: I32,
  ) {
    this.code = layout.entries[0].page;
    this.page = page;
    const { mode } = this.code;
    this.mode = mode;
    this.bank = mode & Mode.Millicode ? 1 : 0;
    this.counts = this.bank ? options.countsInstructions === true : options.countsInstructions;
    this.selector = new Variable("i32", word.and(TRANSLATED - 1));
    this.numbers = new Map(layout.entries.map((block, number) => [block, number]));
    // Whatever changes this context makes running code go back to the dispatcher.
    this.operandContext =
      (mode ^ Mode.Paged) & (Mode.Millicode | Mode.AccessRegisters | Mode.Paged)
        ? undefined
        : read(Latch.inlineContexts, Space.ProgramBase0);
    this.node = headOf(layout.items[0]);
    const body = (): void => this.sequence(layout.items, emptyState());
    this.withExits(this.exits.length - 1, inward.size > 0 ? () => this.withLookup(word, body) : body);
  }

  private withExits(operands: number, body: () => void): void {
    builder().scope(this.exits[operands], operands > 0 ? () => this.withExits(operands - 1, body) : body);
    const [left, right] = this.exitOperands.map((operand, index) => (index < operands ? operand.get() : 0));
    interpretAtSite.tailCall(this.exitSite.get(), left, right, this.depth);
  }

  /** A word of a code table that has this function's slot proves that its page still holds what was translated. */
  private withLookup(ownWord: I32, body: () => void): void {
    const page = new Variable("i64", this.page);
    loop((again) => {
      this.page = page.get();
      builder().scope(this.lookup, body);
      const target = this.target.get();
      const elsewhere = (): void => jumpIn[this.bank].tailCall(target, this.depth);
      rarely(startJump(target, this.bank).ltS(0), () => returns(UNWOUND));
      const word = recallJump(target, elsewhere);
      rarely(word.xor(ownWord).geU(TRANSLATED), () => this.jumpOut(target));
      this.selector.set(word.and(TRANSLATED - 1));
      page.set(pageOf(target));
      jump(again);
    });
  }

  isCareful(offset: number): boolean {
    return this.code.isCareful(offset);
  }

  contextOf(space: I32): I32 {
    if (space.known !== Space.ProgramInstructions || !(this.mode & Mode.Paged))
      return this.operandContext ?? read(Latch.inlineContexts, space);
    this.instructionContext ??= builder().fill(this.start, () => read(Latch.inlineContexts, space));
    return this.instructionContext;
  }

  exitAt(site: Site): Label {
    if (site === this.lastExit?.site) return this.lastExit.label;
    const operands = site.cc?.operands ?? [];
    this.exitSite.set(encodeSite(site));
    for (let index = 0; index < operands.length; index++) this.exitOperands[index].set(operands[index]);
    this.lastExit = { site, label: this.exits[operands.length] };
    return this.lastExit.label;
  }

  get mayGuess(): boolean {
    return this.code.mayGuess;
  }

  missGuess(exit: Label): void {
    this.exitSite.set(this.exitSite.get().or(MISSED_GUESS));
    jump(exit);
  }

  weigh({ offset, length, target, fallsThrough }: Step): void {
    const { profile, atFirstSight, bytes } = this.code;
    if (atFirstSight || !fallsThrough || offset + length >= bytes.length) return;
    const [own, next] = [profile.executions(offset), profile.executions(offset + length)];
    // Each neighbour's count bounds how often control went there from here.
    const taken = target !== undefined && target >= 0 && target < bytes.length ? profile.executions(target) : own;
    if (RARE_SHARE * next < own) builder().expect("usually");
    else if (RARE_SHARE * Math.min(taken, next === own ? 0 : own) < own) builder().expect("rarely");
  }

  addressAt(offset: number): I64 {
    const address = this.page.add(offset);
    return offset >= 0 && offset < (pageSize().known as number) ? address : address.and(addressMaskOf(i32(this.mode)));
  }

  /** Each item but the first follows the end of a WebAssembly block that starts where the sequence does. */
  private sequence(items: readonly Item[], initial: RegionState): void {
    for (const item of items.slice(1)) {
      this.destinations.set(headOf(item), {
        label: newLabel("block"),
        junction: new Junction(this, this.carriers),
      });
    }
    const upTo = (last: number): void => {
      if (last === 0) {
        this.writeNode(headOf(items[0]), initial);
        return;
      }
      const item = items[last];
      const destination = this.destinations.get(headOf(item)) as Destination;
      builder().scope(destination.label, () => upTo(last - 1));
      if (!destination.junction.isReached) return;
      if (isLoop(item)) this.writeLoop(item, destination);
      else this.writeNode(item, destination.junction.enter());
    };
    upTo(items.length - 1);
  }

  private writeLoop(loop: Loop, destination: Destination): void {
    destination.label = newLabel("loop");
    const steps = stepsIn(blocksOf(loop));
    const isSelfContained = !loop.items.some(isLoop) && !steps.some(({ calls }) => calls);
    const carriesRegisters = isSelfContained && steps.length <= CARRYING_LOOP_LIMIT;
    destination.loopCost = Math.min(steps.length, CARRYING_LOOP_LIMIT);
    const checks = isSelfContained ? this.checksAheadOf(loop, steps, destination.junction) : undefined;
    builder().scope(destination.label, () =>
      this.sequence(loop.items, destination.junction.enterLoop(carriesRegisters, checks?.atHead)),
    );
    if (checks) checks.isOpen = false;
  }

  private checksAheadOf(loop: Loop, steps: readonly Step[], junction: Junction): LoopChecks | undefined {
    const head = loop.head.block;
    if (this.mode & Mode.Paged || !head?.page.mayGuess) return undefined;
    const leave = (state: RegionState): void => this.missGuess(this.exitFor(head.offset, copyOf(state)));
    return new LoopChecks(this, junction, head, steps, leave);
  }

  /** For an instruction that has not been started. */
  private exitFor(offset: number, state: RegionState): Label {
    return this.exitAt({ ...new Tracker(state, this).siteAt(offset), isCounted: false });
  }

  private writeNode(node: Node, state: RegionState): void {
    this.node = node;
    if (node.block) this.writeBlock(node.block, new Tracker(state, this));
    else this.writeSwitch(node, state);
  }

  private writeBlock({ page, steps }: BasicBlock, tracker: Tracker): void {
    this.code = page;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      this.step = step;
      tracker.startInstruction(step.offset);
      if (this.options.stopsExactly && (index === 0 || steps[index - 1].calls)) {
        const exit = this.exitAt(tracker.siteAt(step.offset));
        jumpIf(instructionsLeft().ltS(steps.length - index - 1), exit);
      }
      if (step.offset + step.length > this.code.bytes.length) this.checkCrossing(step, tracker);
      new StepBuilder(this, tracker, step).build();
    }
    const last = steps[steps.length - 1];
    if (builder().reachable) this.goTo(last.offset + last.length, tracker.stateForLeaving());
  }

  /** No store into the next page drops this one's translations, so what lies there is compared each time. */
  private checkCrossing({ offset, length, bits }: Step, tracker: Tracker): void {
    const size = this.code.bytes.length;
    const [nextPage, tailBits] = [this.addressAt(size), 8 * (offset + length - size)];
    const exit = this.exitAt(tracker.siteAt(offset));
    const { entry, isHeld } = codeEntryFor(nextPage, i32(this.bank));
    jumpIf(isHeld.isZero(), exit);
    const tail = textAt(load("i32", entry, TlbEntry.pointerBase), nextPage).bits(0, tailBits);
    jumpIf(tail.ne(bitsOf(bits, 8 * (size - offset), tailBits)), exit);
  }

  private numberOf(block: BasicBlock): number {
    if (!this.numbers.has(block)) this.numbers.set(block, this.numbers.size);
    return this.numbers.get(block) as number;
  }

  private writeSwitch({ routes }: Node, state: RegionState): void {
    const selector = this.selector.get();
    const [[, first]] = routes;
    const others = [...routes]
      .filter(([, node]) => node !== first)
      .map(([block, node]) => ({ number: this.numberOf(block), node }));
    if (others.length < COMPARED_ROUTES_LIMIT) {
      for (const { number, node } of others) rarely(selector.eq(number), () => this.jumpTo(node, state));
      this.jumpTo(first, state);
      return;
    }
    const nodes = [...new Set(routes.values())];
    const labels = nodes.map(() => newLabel("block"));
    const lowest = Math.min(...others.map(({ number }) => number));
    const table: Label[] = new Array(Math.max(...others.map(({ number }) => number)) - lowest + 2).fill(labels[0]);
    for (const { number, node } of others) table[number - lowest] = labels[nodes.indexOf(node)];
    const upTo = (last: number): void => {
      builder().scope(labels[last], () => {
        if (last > 0) upTo(last - 1);
        else {
          // The usual way in is spared the indirect jump.
          jumpIf(selector.eq(this.numberOf([...routes.keys()][0])), labels[0]);
          builder().switch(selector.sub(lowest), table);
        }
      });
      this.jumpTo(nodes[last], state);
    };
    upTo(nodes.length - 1);
  }

  private jumpTo(node: Node, state: RegionState): void {
    const { label, junction } = this.destinations.get(node) as Destination;
    junction.add({ gap: builder().gap(), state });
    jump(label);
  }

  save(state: RegionState): void {
    saveCc(state, this.bank);
    saveBreakingAddress(state, this);
  }

  private linkTo(target: I64): number {
    return this.links.linkFor(this.code, target.root === this.page ? target.addend : undefined);
  }

  private jumpOut(target: I64): void {
    this.links.jumpFor(this.mode, this.bank).tailCall(target, this.depth, this.linkTo(target));
  }

  call(bank: number, target: I64): I64 {
    return this.links.jumpFor(this.mode, bank).call(target, this.depth.sub(1), this.linkTo(target));
  }

  leave(target: I64, state: RegionState): void {
    this.save(state);
    countTranslated(state.uncounted, this.bank);
    if (!this.inward.has(this.step as Step)) {
      this.jumpOut(target);
      return;
    }
    this.target.set(target);
    jump(this.lookup);
  }

  /** V8 swaps in a function's optimised code only when it is called again, so a loop must leave now and then too. */
  private spendBudget(cost: number, offset: number, state: RegionState): void {
    const budget = read(Latch.budget).sub(cost);
    write(Latch.budget, budget);
    rarely(budget.ltS(0), () => {
      this.save(state);
      write(RUnit.IA, this.addressAt(offset), this.bank);
      returns(UNWOUND);
    });
  }

  goTo(offset: number, state: RegionState): void {
    if (!builder().reachable) return;
    const block = this.node.block?.successors.find((successor) => successor.offset === offset);
    if (!block) {
      const { atFirstSight, bytes, profile } = this.code;
      const isCold = !atFirstSight && offset >= 0 && offset < bytes.length && profile.executions(offset) === 0;
      if (isCold) jump(this.exitFor(offset, state));
      else this.leave(this.addressAt(offset), state);
      return;
    }
    const node = this.node.routes.get(block) as Node;
    const { loopCost } = this.destinations.get(node) as Destination;
    if (loopCost) this.spendBudget(loopCost, offset, state);
    if (!node.block) this.selector.set(this.numberOf(block));
    this.jumpTo(node, state);
  }
}

export const writeCluster = (
  layout: Layout,
  inward: ReadonlySet<Step>,
  links: Links,
  options: TranslationOptions,
): FunctionBody =>
  regionType.build((page, depth, word) => void new RegionWriter(layout, inward, links, options, word, page, depth));
