import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import { DIRECT_ORIGIN, DIRECT_REACH, DIRECT_SPAN, DirectEntry } from "../../storage/direct-access.js";
import { DIRECT_TABLE_SIZE, Shared } from "../../storage/memory-map.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { frameOf, Pte } from "./dat-tables.js";
import type { Frames } from "./frames.js";
import type { Backing } from "./page-cache.js";

const Allows = { Nothing: 0, Fetches: 1, Stores: 2 } as const;

const ENTRIES = DIRECT_TABLE_SIZE / DirectEntry.size;

/** Which 4 GB an address lies in. */
const chunkOf = (address: number): number => Math.floor(address / 2 ** 32);

/** Keeps one address space's pages in their home frames, and the table for direct access in step with its DAT tables. */
export class DirectPages {
  /** A right word of zero matches nothing, except in the first entries. */
  private readonly tags: Uint32Array;
  private readonly firstHome: number;
  /** For each entry, what its page allows, and where that page lies. */
  private readonly allowances = new Uint8Array(ENTRIES);
  private readonly chunks = new Int32Array(ENTRIES);
  /** Homes that have been given to pages of files, which stay in the page cache after they are unmapped. */
  private readonly lodgers = new Map<number, { backing: Backing; offset: number }>();

  constructor(
    private readonly system: SystemMemory,
    private readonly frames: Frames,
  ) {
    this.tags = new Uint32Array(system.view.buffer, Shared.directTable, DIRECT_TABLE_SIZE / 4);
    this.firstHome = system.view.getUint32(Shared.storageTop, true) - DIRECT_ORIGIN;
    for (let page = 0; page < DIRECT_SPAN; page += PAGE_SIZE) this.writeTags(page);
  }

  homeOf(page: number): number {
    return (this.firstHome + (page >>> 0)) >>> 0;
  }

  /** Gives the page's home if that can be had. */
  claim(page: number, contents: "zeros" | "any"): number | undefined {
    const home = this.homeOf(page);
    if (this.frames.holdersOf(home) === 1) this.evictLodger(home);
    return this.frames.claim(home, contents) ? home : undefined;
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
    if (lodger?.backing.heldFrameAt(lodger.offset) === home)
      lodger.backing.move(lodger.offset, this.frames.allocate("any"));
    this.lodgers.delete(home);
  }

  /** A direct store sets no change bit and notices no translated code, so it is only for private data. */
  private allowanceFor(page: number, entry: number): number {
    if (frameOf(entry) !== this.homeOf(page) || entry & Pte.Invalid) return Allows.Nothing;
    const isData = (entry & (Pte.Protected | Pte.NoExecute)) === Pte.NoExecute;
    return isData && !this.frames.isShared(frameOf(entry)) ? Allows.Stores : Allows.Fetches;
  }

  private allowanceOf(page: number): number {
    return this.chunks[page >>> 12] === chunkOf(page) ? this.allowances[page >>> 12] : Allows.Nothing;
  }

  /** What this takes away is gone once the CPUs have served a request. */
  follow(page: number, entry: number): void {
    const before = this.allowanceOf(page);
    const now = this.allowanceFor(page, entry);
    if (now === before) return;
    if (before === Allows.Stores) this.dropCodeOf(this.homeOf(page));
    this.allowances[page >>> 12] = now;
    this.chunks[page >>> 12] = chunkOf(page);
    this.writeTags(page);
    if (this.allowanceOf(page + PAGE_SIZE)) this.writeTags(page + PAGE_SIZE);
  }

  private dropCodeOf(frame: number): void {
    if (this.system.codeMap.overlaps(frame, PAGE_SIZE)) this.system.invalidateCode(frame >>> 12);
  }

  private writeTags(page: number): void {
    this.writeTag(page, DirectEntry.fetchTag, Allows.Fetches);
    this.writeTag(page, DirectEntry.storeTag, Allows.Stores);
  }

  /** A CPU that sees only one word changed can reach no frame that it could not before or after. */
  private writeTag(page: number, offset: number, needed: number): void {
    const word = ((page >>> 12) * DirectEntry.size + offset) / 4;
    if (this.allowanceOf(page) < needed) {
      this.tags[word] = page >>> 0 < DIRECT_SPAN ? 2 * DIRECT_SPAN : 0;
      return;
    }
    const tag = page - (this.allowanceOf(page - PAGE_SIZE) < needed ? 0 : PAGE_SIZE) + 2 * DIRECT_REACH;
    this.tags[word + 1] = chunkOf(tag);
    this.tags[word] = tag;
  }
}
