import { Latch, LINK_RECORDS } from "../cpu/cpu-block.js";
import { LinkRecord } from "../storage/jump-cache.js";
import { LINK_GLOBALS } from "./protocol.js";

/** Hands out a CPU's link records in a circle. Where two modules come to share one, it serves its last owner. */
export class LinkRecords {
  private next = 0;
  private used = 0;

  constructor(
    private readonly view: DataView,
    private readonly cpuBlock: number,
  ) {}

  private get first(): number {
    return this.cpuBlock + Latch.linkRecords.offset;
  }

  /** Before any of a module's code runs. */
  provideFor(exports: WebAssembly.Exports): void {
    const [records, owner] = LINK_GLOBALS.map((name) => exports[name] as WebAssembly.Global);
    if (owner.value !== 0) return;
    const { length } = exports.table as WebAssembly.Table;
    if (this.next + length > LINK_RECORDS) this.next = 0;
    records.value = this.first + this.next * LinkRecord.size;
    this.next += length;
    this.used = Math.max(this.used, this.next);
    const owners = this.cpuBlock + Latch.linkOwners.offset;
    owner.value = this.view.getInt32(owners, true) + 1;
    this.view.setInt32(owners, owner.value, true);
  }

  /** Before a slot is used for another function. */
  forget(): void {
    new Uint8Array(this.view.buffer, this.first, this.used * LinkRecord.size).fill(0);
  }
}
