// The subclasses that have an I/O interruption, in shared memory. So a CPU can take an adapter's without the main thread.
import { RUnit } from "../cpu/r-unit.js";
import { Shared } from "../storage/memory-map.js";
import type { SystemMemory } from "../storage/system-memory.js";

const ADAPTER_INTERRUPTION = 0x8000_0000;
export const SUBCLASS_SHIFT = 27;

const Word = { adapters: 0, subchannels: 1, count: 2 } as const;

/** Each mask has a bit for each subclass, as CR6 has. A CPU sets one only for a disk that is lent to it. */
export class SubclassRequests {
  private readonly words: Uint32Array;

  constructor(private readonly memory: SystemMemory) {
    this.words = new Uint32Array(memory.view.buffer, Shared.subclassRequests, Word.count);
  }

  get adapters(): number {
    return Atomics.load(this.words, Word.adapters);
  }

  set adapters(mask: number) {
    Atomics.store(this.words, Word.adapters, mask);
  }

  addAdapters(mask: number): void {
    Atomics.or(this.words, Word.adapters, mask);
  }

  /** For a CPU. The condition follows the request, so that whoever clears it and looks again misses nothing. */
  raiseAdapter(subclass: number): void {
    const bit = 0x8000_0000 >>> subclass;
    this.addAdapters(bit);
    for (const cpu of this.memory.cpus) cpu.makePending(bit);
  }

  set subchannels(mask: number) {
    Atomics.store(this.words, Word.subchannels, mask);
  }

  get all(): number {
    return this.adapters | Atomics.load(this.words, Word.subchannels);
  }

  /** If the first request that the masks allow is an adapter's, takes it, and leaves its code in the CPU's work area. */
  takeAdapter(masks: number, address: number): boolean {
    const { words } = this;
    const { cpus, systemArea } = this.memory;
    const due = this.all & masks;
    const subclass = Math.clz32(due);
    const bit = due && 0x8000_0000 >>> subclass;
    if (Atomics.load(words, Word.subchannels) & bit || !(Atomics.and(words, Word.adapters, ~bit) & bit)) return false;
    for (const cpu of cpus) cpu.clearPending(bit);
    // Another thread may have added a request, and found its condition still pending.
    if (this.all & bit) for (const cpu of cpus) cpu.makePending(bit);
    const code = cpus[address].getWord(RUnit.WORKAREA);
    systemArea.setBigUint64(code, 0n);
    systemArea.setUint32(code + 8, ADAPTER_INTERRUPTION | (subclass << SUBCLASS_SHIFT));
    return true;
  }
}
