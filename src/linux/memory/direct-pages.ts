import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import {
  Allowance,
  DIRECT_LIMIT,
  DIRECT_ORIGIN,
  DIRECT_REACH,
  DIRECT_TABLE,
  DIRECT_TABLE_SIZE,
} from "../../storage/direct-access.js";
import { Shared } from "../../storage/memory-map.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { frameOf, Pte } from "./dat-tables.js";
import type { Frames } from "./frames.js";
import type { Backing } from "./page-cache.js";

const BLOCKS_IN_PAGE = PAGE_SIZE / DIRECT_REACH;
/** With this many pages away from home, and one in four, the TLB serves better. */
const MANY_STRAYS = 512;

const topOf = ({ view }: SystemMemory): number => view.getUint32(Shared.storageTop, true);

export function reserveDirectTable(system: SystemMemory, frames: Frames): void {
  frames.reserve(topOf(system) - DIRECT_TABLE - DIRECT_TABLE_SIZE, DIRECT_TABLE_SIZE);
}

/** Keeps one address space's pages in their home frames, and the table for direct access in step with its DAT tables. */
export class DirectPages {
  private readonly table: Uint8Array;
  private readonly firstHome: number;
  /** Homes that have been given to pages of files, which stay in the page cache after they are unmapped. */
  private readonly lodgers = new Map<number, { backing: Backing; offset: number }>();
  private claims = 0;
  private strays = 0;

  constructor(
    private readonly system: SystemMemory,
    private readonly frames: Frames,
  ) {
    this.table = new Uint8Array(system.view.buffer, DIRECT_TABLE, DIRECT_TABLE_SIZE);
    this.firstHome = topOf(system) - DIRECT_ORIGIN;
  }

  get isFutile(): boolean {
    return this.strays >= MANY_STRAYS && 4 * this.strays >= this.claims;
  }

  private homeOf(page: number): number {
    return (this.firstHome + (page >>> 0)) >>> 0;
  }

  hasFreeHome(page: number): boolean {
    const home = this.homeOf(page);
    if (this.frames.holdersOf(home) === 1) this.evictLodger(home);
    return page < DIRECT_LIMIT && this.frames.canClaim(home);
  }

  /** Gives the page's home if that can be had. */
  claim(page: number, contents: "zeros" | "any"): number | undefined {
    this.claims++;
    if (this.hasFreeHome(page)) return this.frames.claim(this.homeOf(page), contents);
    this.strays++;
    return undefined;
  }

  /** Moves a page of a file that nothing maps yet, and gives its frame. */
  lodge(page: number, backing: Backing, offset: number, frame: number): number {
    const isMovable = frame !== this.homeOf(page) && this.frames.holdersOf(frame) === 1;
    const home = isMovable ? this.claim(page, "any") : undefined;
    if (home === undefined) return frame;
    backing.move(offset, home);
    this.lodgers.set(home, { backing, offset });
    return home;
  }

  /** Before a store into a private page, leaves its home to it, if only the page cache shares that. */
  keepHome(page: number, frame: number): void {
    if (frame === this.homeOf(page) && this.frames.holdersOf(frame) === 2) this.evictLodger(frame);
  }

  private evictLodger(home: number): void {
    const lodger = this.lodgers.get(home);
    if (!lodger) return;
    // To find a frame, the page cache may drop this very page.
    const frame = this.frames.allocate("any");
    if (lodger.backing.heldFrameAt(lodger.offset) === home) lodger.backing.move(lodger.offset, frame);
    else this.frames.release(frame);
    this.lodgers.delete(home);
  }

  /** A direct store sets no change bit and notices no translated code, so it is only for private data. */
  private allowanceFor(page: number, entry: number): number {
    if (frameOf(entry) !== this.homeOf(page) || entry & Pte.Invalid) return Allowance.Nothing;
    const isData = (entry & (Pte.Protected | Pte.NoExecute)) === Pte.NoExecute;
    return isData && !this.frames.isShared(frameOf(entry)) ? Allowance.Stores : Allowance.Fetches;
  }

  /** A block in the middle of a page depends on no other. */
  private allowanceOf(page: number): number {
    return this.table[page / DIRECT_REACH + 1] ?? Allowance.Nothing;
  }

  /** What this takes away is gone once the CPUs have served a request. */
  follow(page: number, entry: number): void {
    const { table } = this;
    const before = this.allowanceOf(page);
    const now = this.allowanceFor(page, entry);
    if (now === before || page >= DIRECT_LIMIT) return;
    if (before === Allowance.Stores) this.dropCodeOf(this.homeOf(page));
    const first = page / DIRECT_REACH;
    const last = first + BLOCKS_IN_PAGE - 1;
    for (let block = first + 1; block < last; block++) table[block] = now;
    table[first - 1] = table[first] = Math.min(now, this.allowanceOf(page - PAGE_SIZE));
    table[last + 1] = table[last] = Math.min(now, this.allowanceOf(page + PAGE_SIZE));
  }

  private dropCodeOf(frame: number): void {
    if (this.system.codeMap.overlaps(frame, PAGE_SIZE)) this.system.invalidateCode(frame >>> 12);
  }
}
