// The main thread lends a virtio disk's queue to the CPUs, so that one can serve its own request and wake nobody.
import { TransferArea } from "../storage/reverser.js";
import type { SystemMemory } from "../storage/system-memory.js";

const OF_DISK = ["identification", "handle", "sectors", "writable"] as const;
const OF_QUEUE = ["descriptors", "available", "used", "size", "position"] as const;
const OF_ADAPTER = ["summary", "indicators", "firstBit", "subclass"] as const;
const FIELDS = [...OF_DISK, ...OF_QUEUE, ...OF_ADAPTER] as const;
const POSITION = FIELDS.indexOf("position");
/** Further disks are served by the main thread. */
const MAX_LOANS = 32;
const FREE = 0;

/** All that a CPU needs. It changes only `position`. */
export type Loan = Record<(typeof FIELDS)[number], number>;

/** In shared memory. One lock covers every loan, and the CPUs' transfer buffer. */
export class Loans {
  private readonly lock: Int32Array;
  private readonly table: Float64Array;

  constructor({ view, transferArea }: SystemMemory) {
    this.lock = new Int32Array(view.buffer, transferArea + TransferArea.loanLock, 1);
    this.table = new Float64Array(view.buffer, transferArea + TransferArea.loans, MAX_LOANS * FIELDS.length);
  }

  private find(identification: number): number {
    for (let at = 0; at < this.table.length; at += FIELDS.length) if (this.table[at] === identification) return at;
    return -1;
  }

  private tryLock(): boolean {
    return Atomics.exchange(this.lock, 0, 1) === 0;
  }

  private unlock(): void {
    Atomics.store(this.lock, 0, 0);
    Atomics.notify(this.lock, 0);
  }

  /** Gives the way to take it back, which waits for a CPU that is using it, and tells the queue's position. */
  lend(loan: Loan): (() => number) | undefined {
    if (!this.tryLock()) return undefined;
    const at = this.find(FREE);
    if (at >= 0) for (const [index, field] of FIELDS.entries()) this.table[at + index] = loan[field];
    this.unlock();
    return at < 0 ? undefined : (): number => this.recall(at);
  }

  private recall(at: number): number {
    while (!this.tryLock()) Atomics.wait(this.lock, 0, 1);
    const position = this.table[at + POSITION];
    this.table[at] = FREE;
    this.unlock();
    return position;
  }

  /** For a CPU. Gives what `serve` gives, or false if the subchannel has no loan that can be had at once. */
  use(identification: number, serve: (loan: Loan) => boolean): boolean {
    if (identification === FREE || this.find(identification) < 0 || !this.tryLock()) return false;
    const at = this.find(identification);
    try {
      if (at < 0) return false;
      const loan = {} as Loan;
      for (let index = 0; index < FIELDS.length; index++) loan[FIELDS[index]] = this.table[at + index];
      const isServed = serve(loan);
      this.table[at + POSITION] = loan.position;
      return isServed;
    } finally {
      this.unlock();
    }
  }
}
