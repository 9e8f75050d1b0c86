import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import type { MainStorage } from "../../storage/main-storage.js";
import { fail } from "../errno.js";

export const TABLE_SIZE = 4 * PAGE_SIZE;
const LOWCORE_SIZE = 2 * PAGE_SIZE;
/** Tables need frames side by side, so single frames leave them the last of storage. */
const ROOM_FOR_TABLES = 64 * TABLE_SIZE;

/** Hands out main storage. A frame is named by its absolute address, and lives while something holds it. */
export class Frames {
  private readonly holders: Uint32Array;
  /** Any other frame is zero, and costs the host nothing. */
  private readonly wasUsed: Uint8Array;
  private readonly freeFrames: number[] = [];
  private readonly freeTables: number[] = [];
  /** From here on, only frames that were claimed by name have been used. */
  private frontier = LOWCORE_SIZE;
  /** How much storage has ever been used. */
  peak = LOWCORE_SIZE;
  /** Frees what it can when storage runs out. */
  reclaim = (): void => {};

  constructor(readonly storage: MainStorage) {
    this.holders = new Uint32Array(storage.size / PAGE_SIZE);
    this.wasUsed = new Uint8Array(storage.size / PAGE_SIZE);
  }

  private get limit(): number {
    return this.storage.size - ROOM_FOR_TABLES;
  }

  /** Allocates one particular frame, which is free. */
  claim(frame: number, contents: "zeros" | "any"): number {
    if (!this.wasUsed[frame >>> 12]) this.peak += PAGE_SIZE;
    else if (contents === "zeros") this.storage.fill(frame, PAGE_SIZE);
    this.wasUsed[frame >>> 12] = 1;
    this.holders[frame >>> 12] = 1;
    return frame;
  }

  /** Moves the frontier on by a frame, and tells whether that is free. */
  private advance(): boolean {
    this.frontier += PAGE_SIZE;
    return this.holdersOf(this.frontier - PAGE_SIZE) === 0;
  }

  allocate(contents: "zeros" | "any"): number {
    while (this.freeFrames.length === 0 && this.frontier < this.limit)
      if (this.advance()) return this.claim(this.frontier - PAGE_SIZE, contents);
    if (this.freeFrames.length === 0) this.reclaim();
    return this.claim(this.freeFrames.pop() ?? fail("ENOMEM"), contents);
  }

  canClaim(frame: number): boolean {
    return frame >= this.frontier && frame < this.limit && this.holdersOf(frame) === 0;
  }

  /** Keeps frames from ever being handed out. */
  reserve(start: number, size: number): void {
    this.holders.fill(1, start >>> 12, (start + size) >>> 12);
  }

  hold(frame: number): number {
    this.holders[frame >>> 12]++;
    return frame;
  }

  release(frame: number): void {
    if (--this.holders[frame >>> 12] === 0 && frame < this.frontier) this.freeFrames.push(frame);
  }

  holdersOf(frame: number): number {
    return this.holders[frame >>> 12];
  }

  isShared(frame: number): boolean {
    return this.holdersOf(frame) > 1;
  }

  /** Room for a region or segment table. */
  allocateTable(): number {
    const recycled = this.freeTables.pop();
    if (recycled !== undefined) return recycled;
    const run: number[] = [];
    while (run.length < TABLE_SIZE / PAGE_SIZE) {
      if (this.frontier === this.storage.size) fail("ENOMEM");
      if (this.advance()) run.push(this.frontier - PAGE_SIZE);
      else this.freeFrames.push(...run.splice(0));
    }
    for (const frame of run) this.claim(frame, "any");
    return run[0];
  }

  releaseTable(table: number): void {
    this.freeTables.push(table);
  }
}
