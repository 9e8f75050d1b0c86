import type { CpuExit } from "../cpu/cpu.js";
import { Latch } from "../cpu/cpu-block.js";
import { Cr0, Psw } from "../cpu/psw.js";
import { CpuConfiguration, CpuState, RUnit } from "../cpu/r-unit.js";
import { type CpuRegisters, Stale } from "../cpu/registers.js";
import type { Task } from "./task.js";

export const USER_PSW = Psw.Dat | Psw.Io | Psw.External | Psw.MachineCheck | Psw.Problem;
export const AMODE_64 = Psw.ExtendedAddressing | Psw.BasicAddressing;

/** The parts of a CPU's block that belong to a task, as offset and length. */
const TASK_STATE: readonly (readonly [number, number])[] = [
  [RUnit.IA.offset, 8],
  [RUnit.PSW.offset, 8],
  [RUnit.GR0.offset, 128],
  [RUnit.AR0.offset, 64],
  [RUnit.FPC.offset, 8],
  [RUnit.BEAR.offset, 8],
  [Latch.conditionCode.offset, 4],
  [Latch.vectorRegisters.offset, 512],
];
const CONTEXT_SIZE = TASK_STATE.reduce((size, [, length]) => size + length, 0);

/** A task's registers in the layout of the CPU's block, which is little-endian. */
export class Context {
  readonly bytes = new Uint8Array(CONTEXT_SIZE);
  private readonly view = new DataView(this.bytes.buffer);

  /** As a new program finds them. */
  reset(entry: number, stack: number): void {
    this.bytes.fill(0);
    this.view.setBigUint64(0, BigInt(entry), true);
    this.view.setBigUint64(8, USER_PSW | AMODE_64, true);
    this.setStack(stack);
  }

  setStack(address: number): void {
    this.view.setBigInt64(16 + 8 * 15, BigInt(address), true);
  }

  /** Access registers 0 and 1 hold it. */
  setThreadPointer(address: number): void {
    this.view.setBigInt64(16 + 128, BigInt(address), true);
  }
}

/** A CPU as the scheduler sees it. It keeps the registers of its last task until another needs the place. */
export class Processor {
  private resident: Task | undefined;
  /** The task that has its turn here. */
  current: Task | undefined;
  /** When that turn began. */
  turnStartedAt = 0;
  private asce = 0;
  private sharing = 0;
  private readonly block: Uint8Array;

  constructor(readonly registers: CpuRegisters) {
    const { view } = registers;
    this.block = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
    registers.setCr(0, Cr0.AfpRegisters | Cr0.Vector | Cr0.Transactions | Cr0.InstructionExecutionProtection);
    registers.state = CpuState.Operating;
  }

  private markStale(): void {
    this.registers.setWord(Latch.stale, this.registers.getWord(Latch.stale) | Stale.Mode);
  }

  saveTo({ bytes }: Context): void {
    let at = 0;
    for (const [offset, length] of TASK_STATE) {
      bytes.set(this.block.subarray(offset, offset + length), at);
      at += length;
    }
  }

  evict(): void {
    if (!this.resident) return;
    this.saveTo(this.resident.context);
    this.resident.processor = undefined;
    this.resident = undefined;
  }

  load(task: Task): void {
    if (this.resident !== task) {
      task.processor?.evict();
      this.evict();
      let at = 0;
      for (const [offset, length] of TASK_STATE) {
        this.block.set(task.context.bytes.subarray(at, at + length), offset);
        at += length;
      }
      this.resident = task;
      task.processor = this;
      this.markStale();
    }
    const { asce } = task.memory;
    const isPrivate = task.memory.isPrivate && task.process.tasks.size === 1;
    const sharing = (isPrivate ? CpuConfiguration.Alone : 0) | (task.memory.isDirect ? CpuConfiguration.Direct : 0);
    if (sharing !== this.sharing) {
      this.registers.setWord(RUnit.CONFIG, this.registers.getWord(RUnit.CONFIG) ^ this.sharing ^ sharing);
      this.sharing = sharing;
      this.markStale();
    }
    if (asce === this.asce) return;
    // Not through setCr, which would purge the TLB.
    this.asce = asce;
    for (const number of [1, 7]) this.registers.set(RUnit.CR0, BigInt(asce), number);
    this.markStale();
  }

  /** Makes it come back to the scheduler soon, if it is running on another thread. */
  interrupt(): void {}

  /** Returns once it has stopped running, with the exit that it came to if there is one to serve. */
  halt(): CpuExit | undefined {
    return undefined;
  }
}
