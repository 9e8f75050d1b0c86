import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import type { MainStorage } from "../../storage/main-storage.js";
import { type Frames, TABLE_SIZE } from "./frames.js";

/** The right word of a page-table entry; the left is always zero. An invalid entry may still have a frame. */
export const Pte = { Invalid: 0x400, Protected: 0x200, NoExecute: 0x100 } as const;
export const frameOf = (entry: number): number => entry - (entry & (PAGE_SIZE - 1));

/** What a region-second table spans. */
export const ADDRESS_LIMIT = 2 ** 53;
const SEGMENT_SIZE = 2 ** 20;
const PAGE_TABLE_SIZE = 2048;
const ENTRIES = 2048;
const TOP_LEVEL = 2;
const [INVALID, FULL_LENGTH] = [0x20, 3];

/** The DAT tables of one address space, in main storage. */
export class DatTables {
  private readonly storage: MainStorage;
  private readonly top: number;
  private readonly upperTables: number[] = [];
  /** By the number of their segments. */
  private readonly pageTables = new Map<number, number>();

  /** Is told of each page-table entry that is written. */
  follower: { follow(page: number, entry: number): void } | undefined;

  constructor(private readonly frames: Frames) {
    this.storage = frames.storage;
    this.top = this.newUpperTable();
  }

  get asce(): number {
    return this.top + (TOP_LEVEL << 2) + FULL_LENGTH;
  }

  private filled(table: number, size: number, entry: number): number {
    this.storage.setBigUint64(table, BigInt(entry));
    for (let done = 8; done < size; done *= 2) this.storage.copy(table + done, table, done);
    return table;
  }

  private newUpperTable(): number {
    const table = this.filled(this.frames.allocateTable(), TABLE_SIZE, INVALID);
    this.upperTables.push(table);
    return table;
  }

  private newPageTable(segment: number): number {
    const slotIn = (table: number, level: number): number =>
      table + 8 * (Math.floor(segment / ENTRIES ** level) % ENTRIES) + 4;
    let table = this.top;
    for (let level = TOP_LEVEL; level > 0; level--) {
      const slot = slotIn(table, level);
      if (this.storage.getUint32(slot) & INVALID)
        this.storage.setUint32(slot, this.newUpperTable() + (level << 2) + FULL_LENGTH);
      table = frameOf(this.storage.getUint32(slot));
    }
    const pageTable = this.filled(this.frames.allocate("any"), PAGE_TABLE_SIZE, Pte.Invalid);
    this.storage.setUint32(slotIn(table, 0), pageTable);
    this.pageTables.set(segment, pageTable);
    return pageTable;
  }

  get(address: number): number {
    const table = this.pageTables.get(Math.floor(address / SEGMENT_SIZE));
    return table === undefined ? Pte.Invalid : this.storage.getUint32(table + ((address >>> 9) & 0x7f8) + 4);
  }

  set(address: number, entry: number): void {
    const segment = Math.floor(address / SEGMENT_SIZE);
    const table = this.pageTables.get(segment) ?? this.newPageTable(segment);
    this.storage.setUint32(table + ((address >>> 9) & 0x7f8) + 4, entry);
    this.follower?.follow(address, entry);
  }

  /** Replaces each entry in a range that has a frame. A vast, sparse range costs only what is in it. */
  update(start: number, end: number, change: (entry: number, address: number) => number): void {
    const [first, last] = [Math.floor(start / SEGMENT_SIZE), Math.ceil(end / SEGMENT_SIZE)];
    const segments =
      last - first > this.pageTables.size
        ? [...this.pageTables.keys()].filter((segment) => segment >= first && segment < last)
        : Array.from({ length: last - first }, (_, index) => first + index);
    for (const segment of segments) {
      const table = this.pageTables.get(segment);
      if (table === undefined) continue;
      const limit = Math.min(end, (segment + 1) * SEGMENT_SIZE);
      for (let address = Math.max(start, segment * SEGMENT_SIZE); address < limit; address += PAGE_SIZE) {
        const slot = table + ((address >>> 9) & 0x7f8) + 4;
        const entry = this.storage.getUint32(slot);
        const changed = entry >= PAGE_SIZE ? change(entry, address) : entry;
        if (changed === entry) continue;
        this.storage.setUint32(slot, changed);
        this.follower?.follow(address, changed);
      }
    }
  }

  dispose(): void {
    for (const table of this.pageTables.values()) this.frames.release(table);
    for (const table of this.upperTables) this.frames.releaseTable(table);
    this.pageTables.clear();
  }
}
