import { SubclassRequests } from "../../channel/subclass-requests.js";
import { ChannelSysop } from "../../channel/sysops.js";
import { Cpu, type CpuExit, type EngineParts, type SysopReply, type SysopRequest } from "../../cpu/cpu.js";
import { Psw } from "../../cpu/psw.js";
import { CpuState, Pending, RUnit } from "../../cpu/r-unit.js";
import type { CpuRegisters } from "../../cpu/registers.js";
import type { LaunchedSysop } from "../../cpu/sysop.js";
import { DebugAgent } from "../../debug/agent.js";
import { branchRecorder } from "../../debug/branch-recorder.js";
import type { AgentCommand, AgentState, AgentStop } from "../../debug/plan.js";
import { BorrowedDisks } from "../../devices/virtio/borrowed-disks.js";
import type { FilesByHandle } from "../../host/file-store.js";
import { ProcessorSysop, ServiceSysop } from "../../millicode/conditions.js";
import { SystemMemory } from "../../storage/system-memory.js";
import { canGoOn } from "../halt.js";
import {
  Mailbox,
  NOTIFY_QUEUE,
  type ProcessorMessage,
  type ProcessorOrder,
  type ProcessorSetup,
  VIRTIO_DIAGNOSE,
} from "./link.js";

/** The speed that a deterministic clock assumes. */
const INSTRUCTIONS_PER_MILLISECOND = 1_000_000;
const FOREVER = Number.POSITIVE_INFINITY;
const YIELD_MILLISECONDS = 0.02;
const NO_SUCH_CPU = 1;
const ENDS_HALT = Pending.SignalOrder | Pending.Restart;
/** In a browser, to look up the global takes longer than to read the clock. */
const { performance } = globalThis;

const isHalt = (exit: CpuExit): boolean =>
  ["stopped", "interruption loop", "check stop"].includes(exit.reason) || (exit.reason === "wait" && exit.disabled);

const hasWork = (cpu: CpuRegisters): boolean =>
  (cpu.pending & Pending.SignalOrder) !== 0 || (cpu.state === CpuState.Operating && !(cpu.get(RUnit.PSW) & Psw.Wait));

/** A thread that runs one CPU, or several in turn. */
class Processor {
  readonly cpus = new Map<number, Cpu>();
  /** Called after each turn of the CPUs, for what must not be held back for long. */
  afterTurn: (() => void) | undefined;
  beforeEnd: (() => void) | undefined;
  readonly memory: SystemMemory;
  private readonly mailbox: Mailbox;
  private readonly subclasses: SubclassRequests;
  private readonly disks: BorrowedDisks | undefined;
  /** Orders wake this one. */
  private readonly first: CpuRegisters;
  private state: "running" | "held" | "ended" = "running";
  /** What a deterministic clock has skipped while every CPU waited. */
  private waited = 0;
  /** What any other clock adds to the thread's own. */
  private offset: number;
  private readonly clock: () => number;
  /** The CPUs whose halt the main thread has been told of since its last order. */
  private readonly reported = new Set<number>();
  private agent: DebugAgent | undefined;

  constructor(
    private readonly setup: ProcessorSetup,
    private readonly parts: EngineParts,
    private readonly post: (message: ProcessorMessage) => void,
    files: FilesByHandle | undefined,
  ) {
    const { engine, deterministic, addresses } = setup;
    this.memory = new SystemMemory(setup.memory);
    this.mailbox = new Mailbox(setup.mailbox);
    this.subclasses = new SubclassRequests(this.memory);
    this.disks = files && new BorrowedDisks(this.memory, files);
    this.first = this.memory.cpus[addresses[0]];
    this.offset = performance.timeOrigin - setup.poweredOnAt;
    const clock = deterministic ? (): number => this.countedTime() : (): number => performance.now() + this.offset;
    this.clock = clock;
    const countsInstructions = deterministic || setup.countsInstructions;
    for (const address of addresses) {
      const sysop = (request: SysopRequest): SysopReply | LaunchedSysop => this.sysop(address, request);
      const { memory } = this;
      this.cpus.set(
        address,
        new Cpu({ memory, address, parts, engine, deterministic, countsInstructions, clock, sysop }),
      );
    }
  }

  private countedTime(): number {
    let count = 0n;
    for (const cpu of this.memory.cpus) count += cpu.get(RUnit.INTERPRETED) + cpu.get(RUnit.TRANSLATED);
    return Number(count) / INSTRUCTIONS_PER_MILLISECOND + this.waited;
  }

  /** Waits for the main thread's reply. */
  call(message: ProcessorMessage): SysopReply {
    this.post(message);
    return this.mailbox.awaitReply();
  }

  private sysop(cpu: number, request: SysopRequest): SysopReply | LaunchedSysop {
    const { command, address, data } = request;
    if (command === ProcessorSysop.Yield) {
      const registers = this.memory.cpus[cpu];
      registers.wake();
      // The CPU that it waits for may need this one's core.
      if (this.memory.cpus.some((other, number) => !this.cpus.has(number) && hasWork(other)))
        registers.sleep(registers.wakeups, YIELD_MILLISECONDS);
      return {};
    }
    // A recording sees only what the main thread changes.
    const mayTakeAdapter = command === ChannelSysop.TakeInterruption && !this.setup.deterministic;
    if (mayTakeAdapter && this.subclasses.takeAdapter(Number(data & 0xffff_ffffn), cpu)) return { status: 1 };
    if (command === ServiceSysop.Diagnose && Number(address) === VIRTIO_DIAGNOSE && this.serveDisk(cpu)) return {};
    if (!(Object.values(ProcessorSysop) as number[]).includes(command)) {
      this.post({ kind: "sysop", cpu, request });
      return () => this.mailbox.awaitReply();
    }
    const target = this.memory.cpus[Number(address)];
    if (!target) return { status: NO_SUCH_CPU };
    if (command === ProcessorSysop.SignalCpu) target.makePending(Number(data));
    if (command === ProcessorSysop.SenseWork)
      return { in0: target.instructionAddress, in1: ((target.cr(4) & 0xffffn) << 16n) | (target.cr(3) & 0xffffn) };
    return { in0: BigInt(target.state), in1: target.get(RUnit.PSW) };
  }

  private serveDisk(address: number): boolean {
    const cpu = this.memory.cpus[address];
    if (cpu.grLow(1) !== NOTIFY_QUEUE || !this.disks?.notify(cpu.grLow(2), cpu.grLow(3) & 0xffff)) return false;
    cpu.setGr(2, 0n);
    return true;
  }

  private setClock(time: number, at: number): void {
    this.waited += time - this.countedTime();
    this.offset = performance.timeOrigin - at + time;
  }

  private debug(command: AgentCommand): AgentState | undefined {
    const { memory, cpus, parts } = this;
    if (command.kind === "attach") {
      const setting = {
        ...{ memory, cpus, parts, engine: this.setup.engine },
        threadOf: (cpu: number): number => cpu,
        extent: (): number => memory.storage.size,
        stopped: (stop: AgentStop): void => this.post({ kind: "debug stop", stop }),
      };
      this.agent = new DebugAgent(setting, command.records);
    }
    const state = this.agent?.obey(command);
    if (command.kind === "detach") this.agent = undefined;
    return state;
  }

  private obey(order: ProcessorOrder): void {
    let answer: unknown;
    if (order.kind === "read clock") answer = this.clock();
    else if (order.kind === "debug") answer = this.debug(order.command);
    else if (order.kind === "set clock") this.setClock(order.time, order.at);
    else if (order.kind === "perform") this.cpus.get(order.cpu)?.perform(order.event);
    else if (order.kind === "interpose") answer = this.cpus.get(order.cpu)?.service.interpose(order.event);
    else if (order.kind === "activate") for (const cpu of this.cpus.values()) cpu.service.activate(order.location);
    else if (order.kind === "record branches")
      for (const [address, cpu] of this.cpus) cpu.observe(order.on ? branchRecorder(this.memory, address) : undefined);
    else this.state = ({ hold: "held", release: "running", exit: "ended" } as const)[order.kind];
    this.reported.clear();
    for (const [address, cpu] of this.cpus) this.mailbox.setHalted(address, this.staysHalted(address, cpu));
    if (this.state === "ended") for (const cpu of this.cpus.values()) cpu.dispose();
    if (this.state === "ended") this.beforeEnd?.();
    this.post({ kind: "obeyed", answer });
  }

  /** Whoever gave an order looks at the machine as soon as that is obeyed, and so before the CPU's next turn. */
  private staysHalted(address: number, cpu: Cpu): boolean {
    const { registers } = cpu;
    if (this.state !== "running" || this.agent?.allows(address) === false) return false;
    if (canGoOn(registers) || cpu.isInMillicode || registers.pending & ENDS_HALT) return false;
    // Only a run tells whether a wait PSW that the host has written is valid.
    return registers.state !== CpuState.Operating || isHalt(cpu.run());
  }

  private resume(address: number): void {
    this.mailbox.setHalted(address, false);
    this.reported.delete(address);
  }

  /** Gives the milliseconds until the CPU has something to do. */
  private turn(address: number, cpu: Cpu): number {
    const { mailbox } = this;
    if (this.agent?.allows(address) === false) return FOREVER;
    if (cpu.registers.pending & ENDS_HALT) this.resume(address);
    if (cpu.registers.pending & Pending.SignalOrder) cpu.perform("SIGNAL_ORDER");
    if (this.agent?.allows(address) === false) return FOREVER;
    const exit = cpu.run();
    const halted = isHalt(exit);
    if (!halted && mailbox.isHalted(address)) this.resume(address);
    if (halted && !this.reported.has(address)) {
      this.reported.add(address);
      mailbox.setHalted(address, true);
      this.afterTurn?.();
      this.post({ kind: "halted", cpu: address });
    }
    if (cpu.registers.pending & Pending.SignalOrder) return 0;
    return halted ? FOREVER : exit.reason === "wait" ? exit.timeout : 0;
  }

  run(): void {
    const { first, cpus, mailbox } = this;
    while (this.state !== "ended") {
      const { wakeups } = first;
      const signals = cpus.size > 1 ? this.memory.wakeups : 0;
      const order = mailbox.takeOrder();
      if (order) {
        this.obey(order);
        continue;
      }
      let idle = this.agent?.proceed() ? 0 : FOREVER;
      if (this.state === "running") for (const [address, cpu] of cpus) idle = Math.min(idle, this.turn(address, cpu));
      this.afterTurn?.();
      if (idle === 0 || (cpus.size > 1 && signals !== this.memory.wakeups)) continue;
      first.sleep(wakeups, idle);
      if (first.wakeups === wakeups && idle !== FOREVER) this.waited += idle;
    }
  }
}

/** The whole life of a processor thread. */
export async function runProcessor(
  setup: ProcessorSetup,
  parts: EngineParts,
  post: (message: ProcessorMessage) => void,
  files?: FilesByHandle,
): Promise<void> {
  try {
    const processor = new Processor(setup, parts, post, files);
    if (setup.trace) {
      const { Tracer } = await import("../../debug/tracer.js");
      const tracer = new Tracer(
        (text) => processor.call({ kind: "trace", text }),
        setup.trace === "millicode" ? processor.memory : undefined,
      );
      for (const [address, cpu] of processor.cpus)
        cpu.observe(tracer.observerOf(cpu.registers, setup.memory.cpuCount > 1 ? `CPU${address} ` : ""));
      processor.afterTurn = (): void => tracer.flush();
    }
    if (setup.pipeline) {
      const { Profiler } = await import("../../pipeline/profile/profiler.js");
      const { pipeline } = setup;
      const profilers = [...processor.cpus.values()].map((cpu) => {
        const profiler = new Profiler(cpu.registers, pipeline);
        cpu.observe(profiler);
        return profiler;
      });
      processor.beforeEnd = (): void => {
        for (const profiler of profilers) post({ kind: "profile", profile: profiler.profile() });
      };
    }
    processor.run();
  } catch (error) {
    post({ kind: "failed", error });
  }
}
