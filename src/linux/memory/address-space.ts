import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import { Request } from "../../cpu/requests.js";
import { DIRECT_LIMIT } from "../../storage/direct-access.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { attempt, fail, failIf } from "../errno.js";
import { alignDown } from "../struct.js";
import { type Area, Areas, Protection } from "./areas.js";
import { ADDRESS_LIMIT, DatTables, frameOf, Pte } from "./dat-tables.js";
import { DirectPages } from "./direct-pages.js";
import type { Frames } from "./frames.js";
import { type Backing, CLUSTER_SIZE } from "./page-cache.js";

export const LOWEST_ADDRESS = 0x1000;
export const STACK_TOP = DIRECT_LIMIT - 2 ** 20;
/** A mapping goes as high as it can in the first of these ranges that has room. */
const MAPPING_RANGES = [
  // The top is not round, so that mappings and the stack take different TLB entries and homes.
  { bottom: 2 ** 33, top: DIRECT_LIMIT - 2 ** 32 - 2 ** 24 },
  { bottom: DIRECT_LIMIT, top: 2 ** 42 },
  { bottom: DIRECT_LIMIT, top: ADDRESS_LIMIT - CLUSTER_SIZE },
];
/** Beyond this many frames, it is cheaper to purge the whole space. */
const MAX_FRAME_PURGES = 256;
/** Direct access fails near a page that has no frame yet, so it has fewer such edges. */
const DIRECT_CLUSTER_SIZE = 4 * CLUSTER_SIZE;
/** For the same reason, this much at each end of new memory gets its frames at once. They cost nothing until used. */
const EAGER_SIZE = 2 ** 20;
/** And up to this size, a file's data is copied before it is stored into. */
const LARGEST_EAGER_COPY = 2 ** 24;

const isPrivateData = ({ shared, protection }: Area): boolean => !shared && (protection & Protection.Write) !== 0;

export type Fault = "unmapped" | "forbidden" | "beyond file";

/** The memory of a process. Pages get their frames on first use, and a private page is copied on its first store. */
export class AddressSpace {
  readonly areas = new Areas();
  protected readonly tables: DatTables;
  /** The heap that `brk` moves. */
  heap = { start: 0, end: 0 };
  private users = 1;
  private hasSharedStores = false;
  private hasStarted = false;
  private direct: DirectPages | undefined;

  constructor(
    protected readonly system: SystemMemory,
    protected readonly frames: Frames,
  ) {
    this.tables = new DatTables(frames);
  }

  get asce(): number {
    return this.tables.asce;
  }

  /** Whether one process alone can store into it. */
  get isPrivate(): boolean {
    return this.users === 1 && !this.hasSharedStores;
  }

  get isDirect(): boolean {
    return this.direct !== undefined;
  }

  /** Before its code runs. Only one space can have direct access, and it keeps that until it is copied. */
  start(isOnlySpace: boolean): void {
    if (this.hasStarted) return;
    this.hasStarted = true;
    if (!isOnlySpace) return;
    this.tables.follower = this.direct = new DirectPages(this.system, this.frames);
    const left: number[] = [];
    this.change(0, ADDRESS_LIMIT, (entry, page) => this.broughtHome(entry, page, left));
    for (const frame of left) this.frames.release(frame);
  }

  /** Gives the entry for a private page's new frame, and adds the old one to a list, if the page can go home. */
  private broughtHome(entry: number, page: number, left: number[]): number {
    const frame = frameOf(entry);
    const home = this.frames.isShared(frame) ? undefined : this.direct?.claim(page, "any");
    if (home === undefined) return entry;
    this.system.storage.copy(home, frame, PAGE_SIZE);
    left.push(frame);
    return entry - frame + home;
  }

  private endDirectAccess(): void {
    const { direct } = this;
    if (!direct) return;
    this.tables.update(0, ADDRESS_LIMIT, (entry, page) => {
      direct.follow(page, Pte.Invalid);
      return entry;
    });
    this.tables.follower = this.direct = undefined;
    this.system.post(Request.PurgeSpace, this.asce >>> 12);
    this.system.awaitRequests();
  }

  private frameFor(page: number, contents: "zeros" | "any"): number {
    return this.direct?.claim(page, contents) ?? this.frames.allocate(contents);
  }

  private noteSharing({ shared, protection }: Area): void {
    if (shared && protection & Protection.Write) this.hasSharedStores = true;
  }

  private entryFor({ protection, shared }: Area, frame: number): number {
    const isWritable = protection & Protection.Write && (shared || !this.frames.isShared(frame));
    return (
      frame +
      (protection === Protection.None ? Pte.Invalid : 0) +
      (isWritable ? 0 : Pte.Protected) +
      (protection & Protection.Execute ? 0 : Pte.NoExecute)
    );
  }

  /** Makes an access possible, or tells why it is not. Fails with ENOMEM when storage runs out. */
  resolve(address: number, access: number): Fault | undefined {
    if (this.direct?.isFutile) this.endDirectAccess();
    const area = this.areas.at(address);
    if (!area) return "unmapped";
    if (!(access === Protection.Read ? area.protection : area.protection & access)) return "forbidden";
    return this.populate(area, alignDown(address, PAGE_SIZE), access === Protection.Write);
  }

  protected populate(area: Area, page: number, forStore: boolean): Fault | undefined {
    if (frameOf(this.tables.get(page)) === 0) {
      if (!this.fill(area, page)) return "beyond file";
      // A fault costs far more than a page, so the neighbours come too.
      const size = this.direct && !area.backing ? DIRECT_CLUSTER_SIZE : CLUSTER_SIZE;
      const cluster = page - ((page - area.start + area.offset) % size);
      const end = Math.min(area.end, cluster + size);
      for (let near = Math.max(area.start, cluster); near < end; near += PAGE_SIZE)
        if (frameOf(this.tables.get(near)) === 0 && !this.fill(area, near)) break;
    }
    const frame = frameOf(this.tables.get(page));
    if (forStore && !area.shared) this.direct?.keepHome(page, frame);
    if (forStore && !area.shared && this.frames.isShared(frame)) {
      const copy = this.frameFor(page, "any");
      this.system.storage.copy(copy, frame, PAGE_SIZE);
      this.tables.set(page, this.entryFor(area, copy));
      this.purge([frame]);
      this.frames.release(frame);
    } else this.tables.set(page, this.entryFor(area, frame));
    return undefined;
  }

  private fill(area: Area, page: number): boolean {
    const frame = area.backing ? this.backedFrameFor(area, area.backing, page) : this.frameFor(page, "zeros");
    if (frame !== undefined) this.tables.set(page, this.entryFor(area, frame));
    return frame !== undefined;
  }

  /** Undefined beyond the end of the file. The caller holds it. */
  private backedFrameFor(area: Area, backing: Backing, page: number): number | undefined {
    const { direct, frames } = this;
    const offset = area.offset + page - area.start;
    const frame = backing.frameAt(offset);
    if (frame === undefined) return undefined;
    if (!direct || area.shared) return frames.hold(frame);
    const isCopied = isPrivateData(area) && area.end - area.start <= LARGEST_EAGER_COPY;
    // If the file's page lay in this home, it has now moved out and left its bytes behind.
    const copy = isCopied ? direct.claim(page, "any") : undefined;
    if (copy === undefined) return frames.hold(direct.lodge(page, backing, offset, frame));
    this.system.storage.copy(copy, frame, PAGE_SIZE);
    return copy;
  }

  private purge(frames: readonly number[]): void {
    if (frames.length > MAX_FRAME_PURGES) this.system.post(Request.PurgeSpace, this.asce >>> 12);
    else for (const frame of frames) this.system.post(Request.PurgeFrame, frame >>> 12);
    if (frames.length > 0) this.system.awaitRequests();
  }

  /** Changes the entries of a range, then purges those that changed. Gives their frames. */
  private change(start: number, end: number, changed: (entry: number, address: number) => number): number[] {
    const frames: number[] = [];
    this.tables.update(start, end, (entry, address) => {
      const next = changed(entry, address);
      if (next !== entry) frames.push(frameOf(entry));
      return next;
    });
    this.purge(frames);
    return frames;
  }

  findFree(length: number, hint = 0): number {
    if (hint >= LOWEST_ADDRESS && hint + length <= ADDRESS_LIMIT && this.areas.isFree(hint, hint + length)) return hint;
    for (const { bottom, top } of MAPPING_RANGES) {
      const start = this.areas.gapBelow(top, length);
      if (start >= bottom) return start;
    }
    return fail("ENOMEM");
  }

  /** Replaces whatever lies in the area's range. */
  map(area: Area): void {
    failIf(area.start < 0 || area.end > ADDRESS_LIMIT, "ENOMEM");
    failIf(area.start < LOWEST_ADDRESS, "EPERM");
    this.unmap(area.start, area.end);
    this.noteSharing(area);
    this.areas.insert(area.backing ? area : { ...area, offset: area.start });
  }

  /** For new memory that is likely to be used. */
  anticipate(start: number, end: number): void {
    const area = this.areas.at(start) as Area;
    if (!this.direct || area.backing || !isPrivateData(area)) return;
    for (let page = start; page < end; page += PAGE_SIZE) {
      if (page === start + EAGER_SIZE) page = Math.max(page, end - EAGER_SIZE);
      if (!this.direct.hasFreeHome(page)) return;
      this.fill(area, page);
    }
  }

  unmap(start: number, end: number): void {
    if (this.areas.isFree(start, end)) return;
    this.discard(start, end);
    this.areas.remove(start, end);
  }

  /** Pages of the range come back as zeros, or from their file. */
  discard(start: number, end: number): void {
    for (const frame of this.change(start, end, () => Pte.Invalid)) this.frames.release(frame);
  }

  protect(start: number, end: number, protection: number): void {
    failIf(!this.areas.covers(start, end), "ENOMEM");
    const isForbidden = ({ neverWritable }: Area): unknown => neverWritable && protection & Protection.Write;
    failIf(this.areas.overlapping(start, end).some(isForbidden), "EACCES");
    for (const area of this.areas.isolate(start, end)) {
      area.protection = protection;
      this.noteSharing(area);
      this.change(area.start, area.end, (entry) => this.entryFor(area, frameOf(entry)));
    }
    this.areas.merge(start, end);
  }

  /** Moves pages into a range that is mapped and has none yet. */
  movePages(from: number, to: number, length: number): void {
    const entries = new Map<number, number>();
    this.change(from, from + length, (entry, address) => {
      entries.set(address - from + to, entry);
      return Pte.Invalid;
    });
    const left: number[] = [];
    for (const [page, entry] of entries) this.tables.set(page, this.broughtHome(entry, page, left));
    for (const frame of left) this.frames.release(frame);
  }

  isResident(address: number): boolean {
    return frameOf(this.tables.get(address)) !== 0;
  }

  get residentSize(): number {
    let size = 0;
    this.tables.update(0, ADDRESS_LIMIT, (entry) => {
      size += PAGE_SIZE;
      return entry;
    });
    return size;
  }

  /** Makes an empty space a copy of this one, as `fork` does. */
  copyTo(child: AddressSpace): void {
    this.endDirectAccess();
    child.heap = { ...this.heap };
    for (const area of this.areas.list) {
      child.areas.insert({ ...area });
      child.noteSharing(area);
      this.change(area.start, area.end, (entry, address) => {
        const guarded = area.shared || entry & Pte.Protected ? entry : entry + Pte.Protected;
        child.tables.set(address, guarded);
        this.frames.hold(frameOf(entry));
        return guarded;
      });
    }
  }

  sync(start = 0, end = ADDRESS_LIMIT): void {
    for (const { backing, shared } of this.areas.overlapping(start, end)) if (shared) backing?.sync();
  }

  hold(): this {
    this.users++;
    return this;
  }

  release(): void {
    if (--this.users > 0) return;
    attempt(() => this.sync());
    this.endDirectAccess();
    this.tables.update(0, ADDRESS_LIMIT, (entry) => {
      this.frames.release(frameOf(entry));
      return entry;
    });
    this.areas.remove(0, ADDRESS_LIMIT);
    this.tables.dispose();
    this.system.post(Request.PurgeSpace, this.asce >>> 12);
  }
}
