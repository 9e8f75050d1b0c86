import { CodeCache, type EngineChoice, type TranslationService } from "../engine/code-cache.js";
import { dispatchedInstruction } from "../engine/dispatch-table.js";
import type { Counting } from "../engine/region-state.js";
import { InputError } from "../errors.js";
import { fieldsOf } from "../isa/decoder.js";
import type { Instruction } from "../isa/instruction.js";
import { INTERCEPTED_SVC } from "../millicode/conditions.js";
import { type Access, FIRST_CPU_BLOCK } from "../storage/memory-map.js";
import type { SystemMemory } from "../storage/system-memory.js";
import { withConstantPatched } from "../wasm/patchable.js";
import { describeCheckStop } from "./check-stop.js";
import type { CoreExports } from "./core-exports.js";
import { Latch, PAGE_SIZE } from "./cpu-block.js";
import type { host } from "./host-calls.js";
import { HostedCpu, type HostedFields, type HostedTable } from "./hosted-cpu.js";
import { Inspected, type Inspector } from "./inspector.js";
import type { MillicodeEvent } from "./millicode-slots.js";
import { Picoengine } from "./picoengine.js";
import { Mode, Psw, Watch } from "./psw.js";
import { Quiescence } from "./quiescence.js";
import { CpuConfiguration, CpuState, Disable, PENDING_EXTERNAL, PENDING_IO, Pending, RUnit } from "./r-unit.js";
import { type CpuRegisters, Stale } from "./registers.js";
import { Request, type RequestQueue } from "./requests.js";
import { ServiceRoutines } from "./service-routines.js";
import { type LaunchedSysop, replyTo, type SysopReply, type SysopRequest, SysopUnit, UNKNOWN_SYSOP } from "./sysop.js";
import { timeUntilTimer } from "./timer-wait.js";
import { traitsOf } from "./watch/traits.js";

/** What a CPU is made of. The host loads each part in its own way, and the large ones only when they are needed. */
export interface EngineParts {
  /** As the build made it, for the first CPU. */
  readonly core: Uint8Array;
  /** They include this one. */
  hostedInstructions(mnemonic: string): HostedTable;
  /** With `inStep`, a job is done by the time that `start` returns. */
  translationService(memory: SystemMemory, inStep: boolean): TranslationService;
}

export type { SysopReply, SysopRequest };

/** Sees every instruction, millicode's too, and every operand access. While one is set, all code is interpreted. */
export interface Observer {
  /** Before the instruction, whose text is in the `text` latch. Return true to make `run` return instead. */
  instruction(inMillicode: boolean): boolean | undefined;
  /** Before an access, whose address is in the `transfer` latch. */
  access?(length: number, access: Access, space: number): void;
  /** Spares each instruction the work of making the condition code readable. */
  readonly ignoresConditionCode?: boolean;
}

export interface CpuOptions {
  readonly memory: SystemMemory;
  readonly address: number;
  readonly parts: EngineParts;
  readonly engine?: EngineChoice;
  /** Counts the instructions of translated code too. */
  readonly countsInstructions?: Counting;
  /** Makes a run repeatable, given a repeatable clock, by translating in step with it. */
  readonly deterministic?: boolean;
  /** For `replay`. */
  readonly stopsExactly?: boolean;
  /** SVCs and program interruptions go to the caller of `run`, and swap no PSWs. */
  readonly intercept?: boolean;
  /** Milliseconds since power-on, the same for all CPUs. */
  readonly clock?: () => number;
  /** It may block. Other CPUs do not wait for this one meanwhile. */
  readonly sysop?: (request: SysopRequest) => SysopReply | LaunchedSysop;
}

/** After an intercept, the instruction address is the one that the old PSW would have. */
export type CpuExit =
  | { readonly reason: "slice" | "stopped" | "interruption loop" | "check stop" | "observer" }
  /** `timeout` is in milliseconds, until a timer interrupts; a disabled wait is one that nothing but restart ends. */
  | { readonly reason: "wait"; readonly timeout: number; readonly disabled: boolean }
  | { readonly reason: "svc"; readonly number: number; readonly length: number }
  | {
      readonly reason: "program";
      readonly code: number;
      readonly length: number;
      readonly teid: bigint;
      readonly dxc: number;
    };

/** Roughly in instructions. */
export const TIME_SLICE = 400_000;
/** A slice ends between two of the program's instructions, unless millicode goes on for this many more. */
const MILLICODE_OVERTIME = 100;

const UNWIND = Symbol("unwind");

const coreModules = new Map<number, WebAssembly.Module>();

const coreFor = (core: Uint8Array, block: number): Uint8Array =>
  block === FIRST_CPU_BLOCK ? core : withConstantPatched(core, FIRST_CPU_BLOCK, block);

function coreModuleFor(core: Uint8Array, block: number): WebAssembly.Module {
  const module = coreModules.get(block) ?? new WebAssembly.Module(coreFor(core, block) as BufferSource);
  coreModules.set(block, module);
  return module;
}

/** A CPU, on the thread that runs it. `powerOn` has prepared its memory. */
export class Cpu {
  readonly registers: CpuRegisters;
  readonly service: ServiceRoutines;
  private readonly memory: SystemMemory;
  private readonly core: CoreExports;
  private readonly queue: RequestQueue;
  private readonly quiescence: Quiescence;
  private readonly sysops: SysopUnit;
  private readonly picoengine: Picoengine;
  private readonly codeCache: CodeCache;
  private readonly translator: TranslationService;
  private readonly hosted: HostedCpu;
  private readonly clock: () => number;
  private observer: Observer | undefined;
  /** Why generated code was last abandoned, if not simply to dispatch again. */
  private unwoundTo: "reinterpret" | "observer" | "next slice" | undefined;
  private inspector: Inspector | undefined;
  private isStepping = false;
  /** The instruction that comes next has been observed once already. */
  private isRepeated = false;
  private isHidden = false;

  constructor(private readonly options: CpuOptions) {
    const { memory, address, parts, engine = "auto", countsInstructions = false, deterministic = false } = options;
    const startedAt = performance.now();
    this.memory = memory;
    this.clock = options.clock ?? ((): number => performance.now() - startedAt);
    this.registers = memory.cpus[address];
    this.queue = memory.requestQueues[address];
    this.quiescence = new Quiescence(memory, address, () => this.serveRequests());
    const cpuBlock = this.registers.block;
    const env = { memory: memory.shared.memory, ...this.hostCalls() };
    this.translator = parts.translationService(memory, deterministic || engine !== "auto");
    const exports =
      this.translator.archive?.core(coreFor(parts.core, cpuBlock), { env }) ??
      new WebAssembly.Instance(coreModuleFor(parts.core, cpuBlock), { env }).exports;
    this.core = exports as unknown as CoreExports;
    this.hosted = new HostedCpu(
      memory.view.buffer,
      cpuBlock,
      this.core,
      (bit) => memory.hasFacility(bit),
      deterministic,
    );

    const isMultiprocessor = memory.cpus.length > 1;
    const owner = {
      table: this.core.table,
      imports: { env: { ...env, ...exports } },
      purgeFrames: (frames: readonly number[]): void => void this.sysops.broadcast(Request.PurgeFrame, frames)(),
      purgeWholeTlb: this.core.purgeWholeTlb,
      forgetJumps: this.core.forgetJumps,
    };
    this.picoengine = new Picoengine(memory.systemArea, this.registers, owner);
    this.sysops = new SysopUnit(memory, address, {
      quiescence: this.quiescence,
      selectionFor: this.core.selectionFor,
      serve: this.serve,
      send: (request) => this.sendSysop(request),
      resume: () => this.prepare(),
    });
    this.service = new ServiceRoutines(this.registers, {
      run: (budget) => void this.runActiveImage(budget),
      unobserved: (action) => this.unobserved(action),
    });
    this.codeCache = new CodeCache(
      memory,
      owner,
      this.translator,
      { cpuBlock, isMultiprocessor, countsInstructions, stopsExactly: options.stopsExactly },
      engine,
    );
    this.registers.setWord(
      RUnit.CONFIG,
      (isMultiprocessor ? CpuConfiguration.Multiprocessor : 0) |
        (options.intercept ? CpuConfiguration.Intercepting : 0),
    );
    this.core.initializeTlb();
    // The block may have served another Cpu before.
    this.core.purgeWholeTlb();
    this.observe(undefined);
  }

  /** Ends the translator's thread. */
  dispose(): void {
    this.translator.close?.();
  }

  observe(observer: Observer | undefined): void {
    this.observer = observer;
    const others = this.registers.getWord(Latch.observed) & ~Watch.Host;
    this.registers.setWord(Latch.observed, others | (observer || this.isStepping ? Watch.Host : 0));
    this.registers.setWord(Latch.stale, this.registers.getWord(Latch.stale) | Stale.Mode);
  }

  inspect(inspector: Inspector | undefined): void {
    this.inspector = inspector;
    const limited = this.options.stopsExactly ? Inspected.Limited : 0;
    this.registers.setWord(Latch.inspected, inspector ? Inspected.On | limited : 0);
    this.stepThrough(false);
    this.purgeTlb();
  }

  /** The inspector has other marks, at these offsets in their pages, or watches other storage. */
  mark(offsets: readonly number[]): void {
    const { view } = this.registers;
    const marked = new Uint8Array(view.buffer, view.byteOffset + Latch.markedOffsets.offset, PAGE_SIZE).fill(0);
    for (const offset of offsets) marked[offset] = 1;
    this.codeCache.forgetMarks();
    this.purgeTlb();
  }

  purgeTlb(): void {
    this.core.purgeWholeTlb();
  }

  /** Shows the inspector every instruction. */
  stepThrough(isStepping: boolean): void {
    if (isStepping === this.isStepping) return;
    this.isStepping = isStepping;
    this.observe(this.observer);
  }

  holdOffInterruptions(holdsOff: boolean): void {
    const conditions = holdsOff ? PENDING_IO | PENDING_EXTERNAL | Pending.ChannelReport : 0;
    if (conditions === this.registers.getWord(Latch.heldOff)) return;
    this.registers.setWord(Latch.heldOff, conditions);
    this.core.deriveLatches();
  }

  /** Repeats part of a recorded slice. The inspector sees the instruction at which the count reaches the limit. */
  replay(limit: number, beginsSlice: boolean): "observer" | "idle" | "unfinished" {
    const { registers, core } = this;
    this.unwoundTo = undefined;
    registers.setWord(Latch.instructionLimit, limit);
    this.picoengine.follow();
    core.deriveLatches();
    if (beginsSlice) this.prepare();
    else {
      this.serveRequests();
      this.codeCache.advance();
    }
    registers.setWord(Latch.budget, TIME_SLICE);
    try {
      this.execute();
      this.sysops.finish();
    } finally {
      this.quiescence.end();
      this.queue.executing = false;
    }
    core.settleConditionCodes();
    if (this.unwoundTo === "observer") return "observer";
    const isBusy = this.isInMillicode || (registers.state === CpuState.Operating && !this.isWaiting);
    return isBusy || registers.getWord(RUnit.TXDEPTH) ? "unfinished" : "idle";
  }

  private get isWaiting(): boolean {
    const { registers } = this;
    return (registers.get(RUnit.PSW) & Psw.Wait) !== 0n && !(registers.pending & registers.getWord(Latch.enabled));
  }

  get isTranslating(): boolean {
    return this.codeCache.isBusy;
  }

  get translatedFunctions(): number {
    return this.codeCache.functions;
  }

  get isInMillicode(): boolean {
    return this.registers.getWord(Latch.inMillicode) !== 0;
  }

  /** Runs for a time slice, or until something needs the host. */
  run(budget = TIME_SLICE): CpuExit {
    this.service.activateFirstImage();
    return this.runActiveImage(budget);
  }

  private runActiveImage(budget = TIME_SLICE): CpuExit {
    const { registers } = this;
    if (registers.state === CpuState.Intercepted) registers.state = CpuState.Operating;
    this.unwoundTo = undefined;
    this.queue.executing = true;
    try {
      for (let slices = 0; slices === 0 || (this.mustGoOn(slices) && !this.unwoundTo); slices++)
        this.runSlice(slices === 0 ? budget : TIME_SLICE / MILLICODE_OVERTIME);
    } finally {
      // Only an observer ends a slice within a transaction.
      this.quiescence.end();
      this.queue.executing = false;
    }
    this.core.settleConditionCodes();
    return this.exit();
  }

  private runSlice(budget: number): void {
    const { inspector } = this;
    inspector?.beginSlice?.();
    try {
      this.registers.setWord(Latch.budget, budget);
      this.prepare();
      this.execute();
      this.sysops.finish();
      if (this.unwoundTo === "next slice") this.unwoundTo = undefined;
      if (inspector) this.core.settleConditionCodes();
    } finally {
      inspector?.endSlice?.();
    }
  }

  private mustGoOn(slices: number): boolean {
    return this.registers.getWord(RUnit.TXDEPTH) !== 0 || (this.isInMillicode && slices < MILLICODE_OVERTIME);
  }

  /** Runs the millicode routine for a reset or the like, whatever the CPU's state. It ends stopped. */
  perform(event: MillicodeEvent): void {
    this.service.perform(event);
  }

  private unobserved(action: () => void): void {
    // The interval timer stands still from here on.
    if (!this.options.intercept) this.core.updateTimers();
    this.isHidden = true;
    action();
    this.isHidden = false;
    // A PSW that the host has just written is still to be checked.
    this.observe(this.observer);
  }

  private prepare(): void {
    const { core, registers } = this;
    this.sysops.finish();
    this.quiescence.standBy();
    const stale = registers.getWord(Latch.stale);
    if (stale) {
      registers.setWord(Latch.stale, 0);
      if (stale & Stale.Tlb) core.purgeTlb();
      this.picoengine.follow();
      core.deriveLatches();
      if (!this.isInMillicode) {
        registers.set(RUnit.NEXTIA, registers.instructionAddress);
        registers.clearPending(Pending.InvalidPsw);
        core.checkPsw();
      }
    }
    this.serveRequests();
    this.codeCache.turnOff((registers.getWord(RUnit.DISABLES) & Disable.Translation) !== 0);
    this.codeCache.advance();
    if (!this.options.intercept) core.updateTimers();
  }

  private execute(): void {
    this.codeCache.recycleSlots();
    for (;;) {
      try {
        if (this.unwoundTo === "reinterpret") {
          this.unwoundTo = undefined;
          this.core.reinterpret();
        }
        this.core.dispatch();
        return;
      } catch (thrown) {
        if (thrown !== UNWIND) throw thrown;
        if (this.unwoundTo && this.unwoundTo !== "reinterpret") return;
      }
    }
  }

  private exit(): CpuExit {
    const { registers } = this;
    if (this.unwoundTo) return { reason: "observer" };
    if (this.isInMillicode) return { reason: "slice" };
    switch (registers.state) {
      case CpuState.Stopped:
        registers.set(RUnit.ITIMERAT, 0n);
        return { reason: "stopped" };
      case CpuState.InterruptionLoop:
        return { reason: "interruption loop" };
      case CpuState.CheckStop:
        if (this.options.intercept && !this.isHidden) throw new InputError(describeCheckStop(registers));
        return { reason: "check stop" };
      case CpuState.Intercepted: {
        const [code, length] = [registers.getWord(RUnit.PGMCODE), registers.getWord(RUnit.ILC)];
        if (code & INTERCEPTED_SVC) return { reason: "svc", number: code & 0xff, length };
        return { reason: "program", code, length, teid: registers.get(RUnit.TEID), dxc: registers.getWord(RUnit.DXC) };
      }
    }
    if (!this.isWaiting) return { reason: "slice" };
    const disabled = !(registers.get(RUnit.PSW) & (Psw.Io | Psw.External | Psw.ChannelMasks));
    return { reason: "wait", timeout: timeUntilTimer(this.memory, registers, this.clock()), disabled };
  }

  private readonly serveRequests = (): void => this.queue.serve(this.serve);

  private readonly serve = (request: Request, operand: number, selection: number): void => {
    if (request === Request.PurgeFrame) this.core.purgeFrame(operand, selection);
    else if (request === Request.PurgeSpace) this.core.purgeSpace(operand, selection);
    else if (request === Request.PurgeTlb && selection !== 0) this.core.purgeSelected(selection);
    else if (request === Request.PurgeTlb) this.core.purgeWholeTlb();
    else if (request === Request.DropCode) this.codeCache.dropFrame(operand);
    else this.codeCache.dropAll();
    this.registers.setWord(Latch.redispatch, 1);
  };

  /** An observer sees a SYSOP as one step. */
  private sendSysop(request: SysopRequest): SysopReply | LaunchedSysop {
    const send = (): SysopReply | LaunchedSysop => this.options.sysop?.(request) ?? UNKNOWN_SYSOP;
    const perform = (): SysopReply => replyTo(send());
    return this.inspector?.sysop?.(perform) ?? (this.observer || this.inspector ? perform() : send());
  }

  private readonly text = new Uint8Array(8);

  /** Copies the latch to `text`. */
  private latchedInstruction(): Instruction {
    const { text, hosted } = this;
    for (let index = 0; index < 6; index++) text[index] = hosted.view.getUint8(Latch.text.offset + 7 - index);
    return dispatchedInstruction(this.memory.view, +this.isInMillicode, text);
  }

  private performHosted(): void {
    const { text, hosted } = this;
    const instruction = this.latchedInstruction();
    this.core.settleConditionCodes();
    this.options.parts
      .hostedInstructions(instruction.mnemonic)
      [instruction.mnemonic](hosted, fieldsOf(instruction, text, 0) as HostedFields, instruction);
  }

  private unwind(to?: Cpu["unwoundTo"]): never {
    this.unwoundTo = to;
    throw UNWIND;
  }

  /** The instruction has changed nothing, and is counted when it is begun again. */
  private abandonInstruction(to: "reinterpret" | "next slice"): never {
    const { registers } = this;
    const bank = +this.isInMillicode;
    if (this.options.countsInstructions)
      registers.set(RUnit.INTERPRETED, registers.get(RUnit.INTERPRETED, bank) - 1n, bank);
    this.isRepeated = to === "reinterpret" && this.isStepping;
    return this.unwind(to);
  }

  private findCodeTable(page: number, mode: number): number {
    const { codeCache, inspector, registers } = this;
    if (codeCache.isFull) {
      codeCache.dropAll();
      this.unwind();
    }
    const table = codeCache.tableFor(page, mode);
    if (!inspector || mode & Mode.Observed) return table;
    const marks = inspector.marksIn(registers.get(RUnit.IA, +this.isInMillicode), this.isInMillicode);
    if (marks.length === 0 || !codeCache.mark(table, marks)) return table;
    this.memory.invalidateCode(page >>> 12);
    this.serveRequests();
    return this.unwind();
  }

  private hostCalls(): Record<keyof typeof host, (...args: number[]) => unknown> {
    return {
      unwind: () => this.unwind(),
      runningTime: () => this.inspector?.clock?.(this.clock()) ?? this.clock(),
      findCodeTable: (page, mode) => this.findCodeTable(page >>> 0, mode),
      pageIsHot: (codeTable) => this.codeCache.noteHot(codeTable >>> 0),
      codeWillChange: (frame) => {
        this.memory.invalidateCode(frame);
        this.serveRequests();
        this.abandonInstruction("reinterpret");
      },
      performHosted: () => this.performHosted(),
      instructionTraits: () => traitsOf(this.latchedInstruction()),
      launchSysop: () => this.sysops.launch(),
      awaitSysop: () => this.sysops.finish(),
      loadPicocode: () => this.picoengine.load(),
      dropTranslatedCode: () => {
        this.queue.post(Request.DropAllCode, 0);
        this.registers.setWord(Latch.redispatch, 1);
      },
      observeInstruction: () => {
        if (this.inspector || !this.observer?.ignoresConditionCode) this.core.settleConditionCodes();
        const { isRepeated, isInMillicode } = this;
        this.isRepeated = false;
        if (isRepeated || this.isHidden) return;
        if (this.inspector?.instruction(isInMillicode) || this.observer?.instruction(isInMillicode))
          this.unwind("observer");
      },
      inspectAccess: (length, access) => {
        if (this.inspector?.access(this.registers.get(Latch.transfer), length, access as Access))
          this.abandonInstruction("next slice");
      },
      observeAccess: (length, access, space) => this.observer?.access?.(length, access as Access, space),
    };
  }
}
