// A second set of CPUs with a memory of their own, which runs the recorded history again. The machine stays as it is.
import { Cpu, type CpuOptions, type SysopReply } from "../../cpu/cpu.js";
import { Latch, PAGE_SIZE } from "../../cpu/cpu-block.js";
import type { CpuRegisters } from "../../cpu/registers.js";
import { Request } from "../../cpu/requests.js";
import { Shared } from "../../storage/memory-map.js";
import { type MemorySize, SystemMemory } from "../../storage/system-memory.js";
import { Probe, type ProbeListener, type Traps } from "../probe.js";
import { type Checkpoint, type History, type HostChange, type Pages, type Slice, sharedPage } from "./history.js";
import {
  applyToCpu,
  applyToImage,
  copyOf,
  hasGeneralRegistersOf,
  imageOf,
  load,
  type Threads,
  totalCountOf,
} from "./images.js";
import { sharedFieldsOf } from "./recorder.js";

export type Engine = Pick<CpuOptions, "parts" | "engine">;

/** The replica has not done what the machine did. */
export class BrokenHistory extends Error {}

const ZEROS = new Uint8Array(PAGE_SIZE);
/** In instructions. */
const BOOKMARK_REACH = 1_000_000;

const isDispatchTable = (offset: number): boolean =>
  Shared.start + offset >= Shared.dispatchTables && Shared.start + offset < Shared.storageKeys;

class ReplicaProbe extends Probe {
  hasReachedLimit = false;

  override instruction(inMillicode: boolean): boolean {
    const { registers } = this.cpu;
    this.hasReachedLimit = ((totalCountOf(registers) - registers.getWord(Latch.instructionLimit)) | 0) >= 0;
    return this.hasReachedLimit || super.instruction(inMillicode);
  }
}

/** How far the present slice has got. */
interface Progress {
  readonly slice: Slice;
  /** What to add to the CPU's count, for the time. */
  readonly countAtStart: number;
  clockReadings: number;
  sysops: number;
}

export class Replica {
  readonly memory: SystemMemory;
  /** Each thread's registers at the start of the present slice, or at the end of its last. */
  threads: Threads = new Map();
  private readonly probes: ReplicaProbe[];
  private readonly shared: Uint8Array;
  /** What memory holds, but for the frames that have changed since. */
  private base: { readonly checkpoint?: Checkpoint; readonly pages: Pages } = { pages: new Map() };
  private readonly changedFrames = new Set<number>();
  /** A checkpoint of its own, with all its pages. */
  private bookmark: Checkpoint | undefined;
  private hasOtherFacilities = false;
  /** Undefined until a checkpoint is loaded. */
  private sliceNumber: number | undefined;
  private progress: Progress | undefined;

  constructor(
    private readonly history: History,
    { storageSize, cpuCount }: MemorySize,
    engine: Engine & Pick<CpuOptions, "intercept">,
  ) {
    const memory = SystemMemory.create({ storageSize, cpuCount });
    this.memory = memory;
    this.shared = sharedFieldsOf(memory);
    const inputs = { clock: () => this.clock(), sysop: () => this.sysop() };
    const settings = { deterministic: true, countsInstructions: true, stopsExactly: true };
    this.probes = memory.cpus.map((_, address) => {
      const probe = new ReplicaProbe(new Cpu({ ...engine, ...settings, ...inputs, memory, address }), memory.storage);
      probe.changedFrames = this.changedFrames;
      probe.cpu.inspect(probe);
      return probe;
    });
  }

  /** Undefined at the end of the history. */
  get slice(): Slice | undefined {
    return this.sliceNumber === undefined ? undefined : this.history.slice(this.sliceNumber);
  }

  /** Those of the present slice. */
  get registers(): CpuRegisters {
    return this.memory.cpus[(this.slice as Slice).cpu];
  }

  get time(): number {
    const { progress } = this;
    if (!progress) return this.slice?.start ?? this.history.end;
    return progress.slice.start + ((totalCountOf(this.registers) - progress.countAtStart) | 0);
  }

  private clock(): number {
    const progress = this.progress as Progress;
    const reading = progress.slice.clockReadings[progress.clockReadings++];
    if (reading === undefined) throw new BrokenHistory();
    return reading;
  }

  private sysop(): SysopReply {
    const progress = this.progress as Progress;
    const sysop = progress.slice.sysops[progress.sysops++];
    if (!sysop) throw new BrokenHistory();
    this.apply(sysop.changes);
    applyToCpu(this.registers, sysop.registers);
    return sysop.reply;
  }

  private apply(changes: readonly HostChange[]): void {
    const { memory } = this;
    for (const change of changes) {
      if (change.of === "request") memory.post(change.request, change.operand);
      else if (change.of === "shared") {
        this.shared.set(change.bytes, change.offset);
        this.hasOtherFacilities ||= change.offset === 0;
      } else {
        this.changedFrames.add(change.address >>> 12);
        if (change.bytes) memory.frames.write(change.address, change.bytes);
        else memory.frames.clear(change.address, change.length);
      }
    }
  }

  /** Code that shares its page with data stays translated. */
  private mend(address: number, page: Uint8Array): void {
    const { frames, codeMap } = this.memory;
    const now = codeMap.overlaps(address, PAGE_SIZE) && frames.read(address, PAGE_SIZE);
    if (!now) frames.write(address, page);
    else for (const [offset, byte] of page.entries()) if (byte !== now[offset]) frames.setUint8(address + offset, byte);
  }

  private loadPages(checkpoint: Checkpoint): void {
    const { memory, base, changedFrames } = this;
    const pages = this.pagesAt(checkpoint);
    for (const { prefix } of memory.cpus) changedFrames.add(prefix >>> 12);
    if (pages !== base.pages) {
      for (const number of [...pages.keys(), ...base.pages.keys()])
        if (number >= 0 && pages.get(number) !== base.pages.get(number)) changedFrames.add(number);
    }
    for (const frame of changedFrames) this.mend(frame * PAGE_SIZE, pages.get(frame) ?? ZEROS);
    changedFrames.clear();
    for (let offset = 0; offset < this.shared.length; offset += PAGE_SIZE) {
      const page = pages.get(sharedPage(offset));
      this.shared.set(page ?? ZEROS, offset);
      this.hasOtherFacilities ||= isDispatchTable(offset) && page !== base.pages.get(sharedPage(offset));
    }
    memory.post(this.hasOtherFacilities ? Request.DropAllCode : Request.PurgeTlb);
    this.hasOtherFacilities = false;
    this.base = { checkpoint, pages };
  }

  private pagesAt(checkpoint: Checkpoint): Pages {
    if (checkpoint === this.base.checkpoint) return this.base.pages;
    return checkpoint === this.bookmark ? checkpoint.pages : this.history.pagesAt(checkpoint);
  }

  /** The last one that is not after the time. */
  checkpointFor(time: number): Checkpoint {
    const { bookmark } = this;
    const checkpoint = this.history.checkpointFor(time);
    return bookmark && bookmark.time <= time && bookmark.time > checkpoint.time ? bookmark : checkpoint;
  }

  /** Between two slices, on the way to a time. One step back is usually followed by more. */
  leaveBookmark(goal: number): void {
    const { memory, base, time, changedFrames } = this;
    const isWorthwhile = goal - time < BOOKMARK_REACH && time - this.checkpointFor(time).time > BOOKMARK_REACH;
    if (
      !isWorthwhile ||
      this.hasOtherFacilities ||
      !memory.cpus.every(({ isBetweenInstructions }) => isBetweenInstructions)
    )
      return;
    const pages = new Map(base.pages);
    for (const { prefix } of memory.cpus) changedFrames.add(prefix >>> 12);
    for (const frame of changedFrames) pages.set(frame, memory.frames.read(frame * PAGE_SIZE, PAGE_SIZE));
    for (let offset = 0; offset < this.shared.length; offset += PAGE_SIZE)
      if (!isDispatchTable(offset)) pages.set(sharedPage(offset), this.shared.slice(offset, offset + PAGE_SIZE));
    changedFrames.clear();
    memory.post(Request.PurgeTlb);
    this.bookmark = { slice: this.sliceNumber as number, time, pages, threads: copyOf(this.threads) };
    this.base = { checkpoint: this.bookmark, pages };
  }

  /** Goes to a checkpoint, unless running on is a shorter way to the time. */
  approach(time: number): void {
    const checkpoint = this.checkpointFor(time);
    if (this.sliceNumber !== undefined && this.sliceNumber >= checkpoint.slice && this.time <= time) return;
    this.loadPages(checkpoint);
    this.threads = copyOf(checkpoint.threads);
    for (const { cpu, image } of this.threads.values()) load(this.memory.cpus[cpu], image);
    this.sliceNumber = checkpoint.slice;
    this.progress = undefined;
  }

  /** After BrokenHistory. */
  forgetPosition(): void {
    this.sliceNumber = undefined;
  }

  setTraps(traps: Traps): void {
    for (const probe of this.probes) probe.setTraps(traps);
  }

  private beginSlice(slice: Slice): Progress {
    const image = imageOf(this.threads, slice);
    applyToImage(image, slice.before.registers);
    load(this.registers, image);
    this.apply(slice.before.changes);
    return { slice, countAtStart: totalCountOf(this.registers), clockReadings: 0, sysops: 0 };
  }

  /** The replica may have gone on into an interruption, so it takes the registers that the machine had. */
  private endSlice(slice: Slice): void {
    const image = imageOf(this.threads, slice);
    applyToImage(image, slice.after);
    if (this.time !== slice.end || !hasGeneralRegistersOf(this.registers, image)) throw new BrokenHistory();
    load(this.registers, image);
    this.progress = undefined;
    this.sliceNumber = (this.sliceNumber as number) + 1;
  }

  /** Runs to the end of the present slice, or until just before the instruction at a time. False if it got that far. */
  advance(until: number, listener?: ProbeListener): boolean {
    const slice = this.slice as Slice;
    const probe = this.probes[slice.cpu];
    let isFirst = this.progress === undefined;
    this.progress ??= this.beginSlice(slice);
    const limit = (this.progress.countAtStart + Math.min(until, slice.end) - slice.start) | 0;
    Object.assign(probe, { listener, thread: slice.thread, hasReachedLimit: false });
    for (; !probe.hasReachedLimit; isFirst = false) {
      probe.cpu.stepThrough(listener?.stepping === slice.thread);
      const reason = probe.cpu.replay(limit, isFirst);
      if (reason === "observer" && !probe.hasReachedLimit) return false;
      if (reason === "idle") break;
    }
    if (probe.hasReachedLimit && until < slice.end) return false;
    this.endSlice(slice);
    return true;
  }

  dispose(): void {
    for (const { cpu } of this.probes) cpu.dispose();
  }
}
