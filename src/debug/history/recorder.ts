// Records what the CPUs take from outside. Devices and system calls are thus never run a second time.
import type { Cpu, SysopReply } from "../../cpu/cpu.js";
import { PAGE_SIZE, SMALL_PAGE_SIZE } from "../../cpu/cpu-block.js";
import type { CpuRegisters } from "../../cpu/registers.js";
import { Request } from "../../cpu/requests.js";
import { Change, type Entry, Journal } from "../../storage/journal.js";
import { Shared } from "../../storage/memory-map.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { faultingAddress } from "../probe.js";
import { History, type HostChange, type Pages, type Slice, sharedPage } from "./history.js";
import { BLANK_IMAGE, copyOf, countOf, imageOf, type Threads, totalCountOf, update } from "./images.js";

/** A step back runs at most about this many instructions again. */
const CHECKPOINT_INTERVAL = 8_000_000;
/** Copying a page takes as long as this many instructions, several times over. */
const INSTRUCTIONS_PER_PAGE = 20_000;
const LOG_BYTES_PER_CHECKPOINT = 2 ** 22;
const SLICE_OVERHEAD = 700;
const CHANGE_OVERHEAD = 150;

const sizeOf = (changes: readonly HostChange[]): number =>
  changes.reduce((size, change) => size + CHANGE_OVERHEAD + (("bytes" in change && change.bytes?.length) || 0), 0);

const KEYS = Shared.storageKeys - Shared.start;

/** They end with the keys. */
export const sharedFieldsOf = ({ storage, view }: SystemMemory): Uint8Array =>
  new Uint8Array(view.buffer, Shared.start, KEYS + Math.ceil(storage.size / SMALL_PAGE_SIZE / PAGE_SIZE) * PAGE_SIZE);

export class Recorder {
  readonly history = new History();
  readonly journal = new Journal();
  /** Since the last checkpoint. */
  readonly changedFrames = new Set<number>();
  private readonly threads: Threads = new Map();
  private readonly shared: Uint8Array;
  private readonly sharedBefore: Int32Array;
  private slice: Slice | undefined;
  private countBefore = 0;
  private loggedBytes = 0;

  constructor(
    private readonly memory: SystemMemory,
    private readonly cpus: ReadonlyMap<number, Cpu>,
    private readonly threadOf: (cpu: number) => number,
    /** Storage is zero from here on. */
    private readonly extent: () => number,
  ) {
    this.shared = sharedFieldsOf(memory);
    this.sharedBefore = new Int32Array(this.shared.length / 4);
  }

  private changedSharedPages(): Pages {
    const { sharedBefore } = this;
    const now = new Int32Array(this.shared.buffer, Shared.start, sharedBefore.length);
    const pages: Pages = new Map();
    for (let index = 0; index < now.length; index++) {
      if (now[index] === sharedBefore[index]) continue;
      const offset = 4 * index - ((4 * index) % PAGE_SIZE);
      pages.set(sharedPage(offset), this.shared.slice(offset, offset + PAGE_SIZE));
      sharedBefore.set(now.subarray(offset / 4, (offset + PAGE_SIZE) / 4), offset / 4);
    }
    return pages;
  }

  private addCheckpoint(): void {
    const { history, changedFrames } = this;
    const pages = this.changedSharedPages();
    for (const [address, cpu] of this.cpus) {
      // The interval timer counts without the TLB.
      changedFrames.add(cpu.registers.prefix >>> 12);
      if (history.checkpoints.length === 0)
        update(imageOf(this.threads, { thread: this.threadOf(address), cpu: address }), cpu.registers);
      cpu.purgeTlb();
    }
    for (const frame of changedFrames) pages.set(frame, this.memory.frames.read(frame * PAGE_SIZE, PAGE_SIZE));
    changedFrames.clear();
    history.addCheckpoint({ slice: history.sliceCount, time: history.end, pages, threads: copyOf(this.threads) });
    this.loggedBytes = 0;
  }

  private start(): void {
    const { frames, storage } = this.memory;
    this.journal.take();
    for (const [start, end] of [
      [0, this.extent()],
      [storage.size, frames.size],
    ]) {
      for (let address = start; address < end; address += PAGE_SIZE)
        if (!frames.isClear(address, PAGE_SIZE)) this.changedFrames.add(address / PAGE_SIZE);
    }
    this.addCheckpoint();
  }

  private get isCheckpointDue(): boolean {
    const { end, checkpoints } = this.history;
    const since = end - checkpoints[checkpoints.length - 1].time;
    const interval = Math.max(CHECKPOINT_INTERVAL, INSTRUCTIONS_PER_PAGE * this.changedFrames.size);
    if (since < interval && this.loggedBytes < LOG_BYTES_PER_CHECKPOINT) return false;
    return this.memory.cpus.every(({ isBetweenInstructions }) => isBetweenInstructions);
  }

  private sharedChange(start: number, end: number): HostChange {
    return { of: "shared", offset: start, bytes: this.shared.slice(start, end) };
  }

  private *changesOf([kind, first, second]: Entry): Generator<HostChange> {
    const { frames } = this.memory;
    if (kind === Change.Request) {
      // That comes with new facilities, or a new clock.
      if (first === Request.DropAllCode) yield this.sharedChange(0, KEYS);
      yield { of: "request", request: first as Request, operand: second };
    } else if (kind === Change.Keys) {
      const [start, end] = [Math.floor(first / PAGE_SIZE), Math.ceil((first + second) / PAGE_SIZE)];
      yield this.sharedChange(KEYS + 2 * start, KEYS + 2 * end);
    } else {
      for (let address = first, end = first + second; address < end; ) {
        const length = Math.min(end - address, PAGE_SIZE - (address % PAGE_SIZE));
        const isClear = length === PAGE_SIZE && frames.isClear(address, length);
        this.changedFrames.add(address >>> 12);
        yield { of: "frames", address, length, bytes: isClear ? undefined : frames.read(address, length) };
        address += length;
      }
    }
  }

  private takeChanges(): HostChange[] {
    const { storage, systemArea } = this.memory;
    const everything = (): Entry[] => [
      [Change.Frames, 0, this.extent()],
      [Change.Frames, storage.size, systemArea.size],
      [Change.Keys, 0, storage.size],
      [Change.Request, Request.DropAllCode, 0],
    ];
    return (this.journal.take() ?? everything()).flatMap((entry) => [...this.changesOf(entry)]);
  }

  beginSlice(cpu: number): void {
    const { history } = this;
    const registers = this.memory.cpus[cpu];
    const thread = this.threadOf(cpu);
    this.journal.acquire();
    if (history.checkpoints.length === 0) this.start();
    const changes = this.takeChanges();
    // A checkpoint has these changes already, and making them again does no harm.
    if (this.isCheckpointDue) this.addCheckpoint();
    const before = { changes, registers: update(imageOf(this.threads, { thread, cpu }), registers) };
    const { end } = history;
    const size = SLICE_OVERHEAD + sizeOf(changes);
    this.slice = { cpu, thread, start: end, end, before, clockReadings: [], sysops: [], after: BLANK_IMAGE, size };
    this.countBefore = totalCountOf(registers);
  }

  clock(time: number): void {
    this.slice?.clockReadings.push(time);
  }

  sysop(registers: CpuRegisters, perform: () => SysopReply): SysopReply {
    const slice = this.slice as Slice;
    const image = BLANK_IMAGE.slice();
    update(image, registers);
    this.journal.release();
    const reply = perform();
    this.journal.acquire();
    const changes = this.takeChanges();
    slice.sysops.push({ changes, registers: update(image, registers), reply });
    slice.size += SLICE_OVERHEAD + sizeOf(changes);
    return reply;
  }

  endSlice(registers: CpuRegisters): void {
    const slice = this.slice as Slice;
    const address = faultingAddress(registers);
    slice.end += (totalCountOf(registers) - this.countBefore) | 0;
    slice.after = update(imageOf(this.threads, slice), registers);
    slice.size += 8 * slice.clockReadings.length + slice.after.byteLength + slice.before.registers.byteLength;
    if (address !== undefined) slice.fault = { address, count: (countOf(registers, 0) - 1) | 0 };
    this.history.add(slice);
    this.loggedBytes += slice.size;
    this.slice = undefined;
    this.journal.release();
  }
}
