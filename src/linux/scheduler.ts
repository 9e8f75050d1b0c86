import type { Cpu, CpuExit } from "../cpu/cpu.js";
import { performCall, returnFromCall } from "./calls/dispatch.js";
import { Errno, resultOf } from "./errno.js";
import type { Kernel } from "./kernel.js";
import { Processor } from "./processor.js";
import { newCpu, RemoteProcessor, runSlice } from "./remote-processor.js";
import { deliverSignals, hasDeliverableSignal } from "./signals/delivery.js";
import { handleProgramCheck } from "./signals/program-checks.js";
import type { Task, Wait } from "./task.js";

// In milliseconds.
const TURN = 3;
/** The host's own events wait no longer than this. */
const HOST_INTERVAL = 5;
/** Another processor starts once tasks have waited as long as it will take to start, and to get translations of its own. */
const STARTING_TIME = 60;
/** Threads wait for each other, so one on a cold processor holds up the rest. */
const TIME_PER_FUNCTION = { forThreads: 10, forProcesses: 0.5 } as const;
/** The host's timers are too coarse for a shorter sleep. */
const SHORT_SLEEP = 1.5;
const LONGEST_SLEEP = 2 ** 30;

/**
 * Runs tasks on processors. The first processor shares the kernel's thread, so its system calls cost little. The others
 * start when tasks compete, and are given the tasks that compute rather than call.
 */
export class Scheduler {
  readonly cpu: Cpu;
  private readonly local: Processor;
  private readonly remotes: RemoteProcessor[] = [];
  private readonly doorbell = new Int32Array(new SharedArrayBuffer(4));
  private runnable: Task[] = [];
  private readonly waiting = new Map<Task, (() => void) | undefined>();
  private readonly underReview = new Set<Task>();
  /** Those whose last turn ended because time was up. */
  private readonly computing = new WeakSet<Task>();
  private readonly watchers = new Set<() => void>();
  private mayHaveChanged = false;
  private contention = 0;
  private isAwake = false;
  private isListening = false;
  private sleep: ReturnType<typeof setTimeout> | undefined;
  /** While set, no task runs. */
  private isPaused = false;

  constructor(private readonly kernel: Kernel) {
    this.cpu = newCpu(kernel.system, kernel.parts, this.setupOf(0));
    this.local = new Processor(this.cpu.registers);
  }

  private setupOf(address: number): Parameters<typeof newCpu>[2] {
    return { address, settings: this.kernel.options, poweredOnAt: this.kernel.poweredOnAt, doorbell: this.doorbell };
  }

  /** Something that a waiting task may care about has happened. */
  notify(): void {
    this.mayHaveChanged = true;
    this.wake();
  }

  private readonly wake = (): void => {
    if (this.isAwake) return;
    this.isAwake = true;
    clearTimeout(this.sleep);
    this.kernel.host.defer(this.run);
  };

  /** Runs an action whenever anything may have changed. Gives a function that stops that. */
  watch(action: () => void): () => void {
    this.watchers.add(action);
    return () => this.watchers.delete(action);
  }

  /** The task that has its turn on the first CPU. */
  get current(): Task | undefined {
    return this.local.current;
  }

  private mayRun(task: Task): boolean {
    return !task.process.isStopped && !this.isPaused && this.kernel.debugger?.allows(task) !== false;
  }

  /** A new task. */
  add(task: Task): void {
    this.runnable.push(task);
    this.wake();
  }

  /** Stops a task for good, wherever it is. */
  remove(task: Task): void {
    task.hasEnded = true;
    this.endWait(task);
    this.runnable = this.runnable.filter((other) => other !== task);
    const { processor } = task;
    if (processor?.current === task) {
      processor.halt();
      processor.current = undefined;
    }
    processor?.evict();
  }

  /** Ends the task's turn. */
  yield(task: Task): void {
    (task.processor as Processor).turnStartedAt = Number.NEGATIVE_INFINITY;
  }

  pause(isPaused: boolean): void {
    this.isPaused = isPaused;
    this.wake();
  }

  /** The task has made a call that may have to wait. */
  block(task: Task, wait: Wait): void {
    task.wait = wait;
    task.result = this.progressOf(task, wait);
    if (task.result !== undefined) this.endWait(task);
    else {
      const { deadline = Number.POSITIVE_INFINITY } = wait;
      this.waiting.set(
        task,
        Number.isFinite(deadline) ? this.kernel.alarms.set(deadline, () => this.review(task)) : undefined,
      );
    }
  }

  private progressOf(task: Task, wait: Wait): number | undefined {
    try {
      const result = wait.attempt();
      if (result !== undefined) return result;
      if (task.mayHaveSignal && hasDeliverableSignal(task))
        return wait.interrupted ? wait.interrupted() : -Errno.ERESTARTSYS;
      return wait.deadline !== undefined && wait.deadline <= this.kernel.now() ? (wait.expired?.() ?? 0) : undefined;
    } catch (thrown) {
      return resultOf(thrown);
    }
  }

  private endWait(task: Task): void {
    const { wait } = task;
    this.waiting.get(task)?.();
    this.waiting.delete(task);
    task.wait = undefined;
    wait?.ended?.();
  }

  /** Looks whether a waiting task can go on. */
  review(task: Task): void {
    // An attempt can send its own task a signal, which asks for another review.
    if (!this.waiting.has(task) || task.process.isStopped || this.underReview.has(task)) return;
    this.underReview.add(task);
    task.result = this.progressOf(task, task.wait as Wait);
    this.underReview.delete(task);
    if (task.result === undefined || task.hasEnded) return;
    this.endWait(task);
    this.add(task);
  }

  private readonly run = (): void => {
    const { kernel } = this;
    try {
      if (this.work() && !kernel.hasFinished) kernel.host.defer(this.run);
    } catch (error) {
      kernel.abort(error);
    }
  };

  /** Goes on until the host is due a turn. Tells whether there is more to do at once. */
  private work(): boolean {
    const { kernel, doorbell } = this;
    let now = kernel.now();
    for (const end = now + HOST_INTERVAL; now < end && !kernel.hasFinished; ) {
      const rings = Atomics.load(doorbell, 0);
      this.serve(now);
      if (this.local.current) {
        now = this.runLocally(now);
        continue;
      }
      if (!this.mayHaveChanged && Atomics.load(doorbell, 0) === rings) {
        const sleep = kernel.alarms.earliest - now;
        if (sleep >= SHORT_SLEEP) {
          this.fallAsleep(now, rings);
          return false;
        }
        Atomics.wait(doorbell, 0, rings, sleep);
      }
      now = kernel.now();
    }
    return true;
  }

  private fallAsleep(now: number, rings: number): void {
    if (this.kernel.hasFinished) return;
    this.isAwake = false;
    this.sleep = setTimeout(this.wake, Math.min(this.kernel.alarms.earliest - now - 1, LONGEST_SLEEP));
    if (this.remotes.length === 0 || this.isListening) return;
    this.isListening = true;
    void Promise.resolve(Atomics.waitAsync(this.doorbell, 0, rings).value).then(() => {
      this.isListening = false;
      this.wake();
    });
  }

  /** Everything but running the local processor. */
  private serve(now: number): void {
    for (const remote of this.remotes) {
      const task = remote.current;
      const exit = task && remote.collect();
      if (task && exit) {
        this.handle(remote, task, exit, now - remote.resumedAt, now);
        // A task that calls often is better off beside the kernel.
        const prefersLocal = exit.reason !== "slice" && !this.local.current && this.runnable.length === 0;
        if (remote.current && prefersLocal) this.endTurn(remote, false);
        if (this.prepare(remote)) remote.resume(now);
      } else if (task && this.runnable.length > 0 && now - remote.turnStartedAt > TURN) remote.interrupt();
    }
    this.kernel.alarms.ring(now);
    if (this.mayHaveChanged) {
      this.mayHaveChanged = false;
      for (const watcher of this.watchers) watcher();
      for (const task of [...this.waiting.keys()]) this.review(task);
    }
    while (!this.prepare(this.local) && this.assign(this.local, now));
    for (const remote of this.remotes) {
      while (!remote.current && remote.isReady && this.assign(remote, now))
        if (this.prepare(remote)) remote.resume(now);
    }
  }

  private assign(processor: Processor, now: number): boolean {
    if (this.runnable.length === 0 || this.isPaused) return false;
    const index = this.runnable.findIndex(
      (task) => this.mayRun(task) && (processor === this.local || this.computing.has(task)),
    );
    if (index < 0) return false;
    [processor.current] = this.runnable.splice(index, 1);
    processor.turnStartedAt = now;
    return true;
  }

  /** Brings the current task's registers up to date. Tells whether it can then run. */
  private prepare(processor: Processor): boolean {
    const task = processor.current;
    if (!task) return false;
    if (this.mayRun(task)) {
      task.memory.start(this.kernel.processes.size === 1 && !this.kernel.debugger);
      processor.load(task);
      if (task.result !== undefined) returnFromCall(task);
      if (task.mayHaveSignal) deliverSignals(task);
    }
    if (processor.current && !this.mayRun(task)) this.endTurn(processor, false);
    return processor.current !== undefined;
  }

  private runLocally(startedAt: number): number {
    const task = this.local.current as Task;
    const exit = runSlice(this.cpu);
    const now = this.kernel.now();
    if (exit.reason === "slice" && this.runnable.length > 0) this.noteContention(now - startedAt);
    this.handle(this.local, task, exit, now - startedAt, now);
    return now;
  }

  private noteContention(time: number): void {
    const { kernel, remotes } = this;
    const address = remotes.length + 1;
    if (address === kernel.system.cpus.length || !remotes.every(({ current }) => current)) return;
    // A processor that is still translating keeps a second core busy, and so would the next.
    if (this.cpu.isTranslating && 2 * (address + 1) > kernel.system.cpus.length) return;
    const kept = this.runnable.filter((task) => this.computing.has(task) && !task.process.isStopped);
    if (kept.length === 0) return;
    this.contention += time * kept.length;
    const areThreads = kept.every(({ process }) => process === this.local.current?.process);
    const warmingTime = this.cpu.translatedFunctions * TIME_PER_FUNCTION[areThreads ? "forThreads" : "forProcesses"];
    if (this.contention < STARTING_TIME + warmingTime) return;
    this.contention = 0;
    const { engine, countsInstructions } = kernel.options;
    const setup = { ...this.setupOf(address), settings: { engine, countsInstructions }, memory: kernel.system.shared };
    remotes.push(new RemoteProcessor(kernel.system.cpus[address], kernel.host, setup, (error) => kernel.abort(error)));
  }

  private handle(processor: Processor, task: Task, exit: CpuExit, time: number, now: number): void {
    task.cpuTime += time;
    task.process.cpuTime += time;
    if (exit.reason === "svc") performCall(task, exit.number, exit.length);
    else if (exit.reason === "program") handleProgramCheck(task, exit);
    if (processor.current !== task) return;
    if (task.wait) {
      this.computing.delete(task);
      processor.current = undefined;
    } else if (this.runnable.length > 0 && now - processor.turnStartedAt > TURN)
      this.endTurn(processor, Number.isFinite(processor.turnStartedAt));
  }

  private endTurn(processor: Processor, wasComputing: boolean): void {
    const task = processor.current as Task;
    if (wasComputing) this.computing.add(task);
    else this.computing.delete(task);
    this.runnable.push(task);
    processor.current = undefined;
  }

  dispose(): void {
    clearTimeout(this.sleep);
    this.isAwake = true;
    for (const remote of this.remotes) remote.dispose();
    Atomics.notify(this.doorbell, 0);
    this.cpu.dispose();
  }
}
