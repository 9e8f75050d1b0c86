import type { EngineParts } from "../cpu/cpu.js";
import { powerOn } from "../cpu/power-on.js";
import { Request } from "../cpu/requests.js";
import type { FacilitySet } from "../isa/facility-set.js";
import { MAX_STORAGE_SIZE } from "../storage/memory-map.js";
import { SystemMemory } from "../storage/system-memory.js";
import { Locks } from "./files/locks.js";
import { Paths } from "./files/paths.js";
import { Futexes } from "./futexes.js";
import { type Hardware, hardwareOf } from "./hardware.js";
import type { LinuxHost } from "./host.js";
import type { MessageQueue } from "./ipc/message-queues.js";
import { IpcTable } from "./ipc/objects.js";
import type { SemaphoreSet } from "./ipc/semaphores.js";
import type { SharedSegment } from "./ipc/shared-memory.js";
import { reserveDirectTable } from "./memory/direct-pages.js";
import { Frames } from "./memory/frames.js";
import { PageCache } from "./memory/page-cache.js";
import { UserMemory } from "./memory/user-memory.js";
import type { Process } from "./process.js";
import type { EngineSettings } from "./remote-processor.js";
import { Scheduler } from "./scheduler.js";
import type { SignalInfo } from "./signals/signal.js";
import type { Socket } from "./sockets/socket.js";
import type { ByteString } from "./struct.js";
import type { Task } from "./task.js";
import type { Terminal } from "./terminals/terminal.js";
import { Alarms } from "./timers.js";

export interface Debugger {
  /** Whether the task may run now. */
  allows(task: Task): boolean;
  /** With the task's registers loaded. Return true to keep the signal, and the task from running. */
  signalled(task: Task, info: SignalInfo): boolean;
}

export interface KernelOptions extends EngineSettings {
  readonly facilities: FacilitySet;
  readonly millicode: Uint8Array;
  readonly forcedMillicode?: readonly string[];
  readonly cpus: number;
  readonly sysroot?: ByteString;
  readonly strace?: boolean;
  /** Is told of a process that ends, while it still has its memory. */
  readonly ending?: (process: Process) => void;
  /** Is told of a task that a program check, `abort` or the like is about to end. */
  readonly crashed?: (task: Task, info: SignalInfo) => void;
}

/** Above any that Linux gives out, so that they name no process of the host. */
const FIRST_INNER_PID = 2 ** 22;
const PID_SPREAD = 2 ** 14;

/** The part of Linux that programs see, for all the processes of one `zmill run`. It lives on one thread. */
export class Kernel {
  readonly system: SystemMemory;
  readonly hardware: Hardware;
  readonly frames: Frames;
  readonly pageCache: PageCache;
  readonly scheduler: Scheduler;
  readonly paths: Paths;
  readonly alarms = new Alarms();
  readonly futexes = new Futexes();
  readonly locks = new Locks(() => this.scheduler.notify());
  readonly ipc = {
    segments: new IpcTable<SharedSegment>(),
    semaphores: new IpcTable<SemaphoreSet>(),
    queues: new IpcTable<MessageQueue>(),
  };
  /** Until their parents have waited for them. */
  readonly processes = new Map<number, Process>();
  /** Those that have an address. */
  readonly sockets = new Set<Socket>();
  /** By their names. */
  readonly terminals = new Map<ByteString, Terminal>();
  first: Process | undefined;
  /** It needs a kernel with one CPU. */
  debugger: Debugger | undefined;

  readonly poweredOnAt = performance.timeOrigin + performance.now();
  /** In milliseconds since 1970. */
  readonly startedAt = Date.now();
  /** Gives the first process's wait status, once all have ended. */
  readonly finished: Promise<number>;
  hasFinished = false;
  private settle!: { resolve(status: number): void; reject(error: unknown): void };
  private readonly clockOffset: number;
  private readonly warnings = new Set<string>();
  private lastPid: number;
  private lastInode = 0;

  constructor(
    readonly host: LinuxHost,
    readonly parts: EngineParts,
    readonly options: KernelOptions,
  ) {
    this.clockOffset = Math.round(1000 * host.uptime()) - performance.now();
    this.system = SystemMemory.create({ storageSize: MAX_STORAGE_SIZE, cpuCount: options.cpus });
    powerOn(this.system, options);
    this.hardware = hardwareOf(options.facilities);
    this.frames = new Frames(this.system.storage);
    reserveDirectTable(this.system, this.frames);
    this.pageCache = new PageCache(this.system, this.frames);
    this.paths = new Paths(this, options.sysroot);
    this.scheduler = new Scheduler(this);
    // Two zmills at once should not share numbers, which programs put in the names of files.
    this.lastPid = FIRST_INNER_PID + (host.identity.pid % PID_SPREAD) * PID_SPREAD;
    this.finished = new Promise((resolve, reject) => {
      this.settle = { resolve, reject };
    });
  }

  /** CLOCK_MONOTONIC, in milliseconds. */
  now(): number {
    return performance.now() + this.clockOffset;
  }

  newPid(): number {
    return ++this.lastPid;
  }

  isInnerPid(pid: number): boolean {
    return pid >= FIRST_INNER_PID || pid === this.host.identity.pid;
  }

  newInode(): number {
    return ++this.lastInode;
  }

  newMemory(): UserMemory {
    return new UserMemory(this.system, this.frames);
  }

  findTask(id: number): Task | undefined {
    for (const { tasks } of this.processes.values()) for (const task of tasks) if (task.id === id) return task;
    return undefined;
  }

  randomBytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    this.host.fillRandomly(bytes);
    return bytes;
  }

  /** As programs should see them, in bytes. */
  memorySizes(): { readonly total: number; readonly free: number } {
    const { total, free } = this.host.memory();
    const { size } = this.system.storage;
    return { total: Math.min(total, size), free: Math.min(free, size - this.frames.peak) };
  }

  /** Returns once every running CPU has passed a memory barrier. */
  serializeCpus(): void {
    this.system.post(Request.PurgeFrame, 0);
    this.system.awaitRequests();
  }

  warnOnce(message: string): void {
    if (!this.warnings.has(message)) this.host.report(`zmill: ${message}`);
    this.warnings.add(message);
  }

  finish(status: number): void {
    this.shutDown();
    this.settle.resolve(status);
  }

  abort(error: unknown): void {
    this.shutDown();
    this.settle.reject(error);
  }

  private shutDown(): void {
    this.hasFinished = true;
    this.scheduler.dispose();
  }
}
