import { viewOf } from "../bytes.js";
import { PAGE_SIZE } from "../cpu/cpu-block.js";
import type { Areas } from "./areas.js";
import { type BufferUser, REVERSAL_UNIT, type Reverser } from "./reverser.js";

const BYTEWISE_LIMIT = 64;
const WORDWISE_LIMIT = 512;

const inWords = (length: number): number => (length > BYTEWISE_LIMIT ? length - (length % 4) : 0);

/** Takes whole words from before `end`. This is several times as fast as `set` and `reverse` on shared memory. */
function copyReversed(to: DataView, start: number, from: DataView, end: number, length: number): void {
  for (let done = 0; done < length; done += 4) to.setInt32(start + done, from.getInt32(end - 4 - done), true);
}

/** A range of big-endian storage that lies backward in memory. Addresses are checked, and count from its start. */
export class MirroredBytes {
  /** Told of every store, before it is made. */
  beforeStore: ((address: number, length: number) => void) | undefined;
  private readonly memory: Uint8Array;
  private readonly words: Int32Array;
  private readonly view: DataView;

  constructor(
    buffer: ArrayBufferLike,
    private readonly reverser: Reverser,
    private readonly top: number,
    readonly size: number,
    /** Told of every store, after it is made. */
    private readonly stored: (address: number, length: number) => void,
  ) {
    this.memory = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.view = new DataView(buffer);
  }

  contains(address: number, length: number): boolean {
    return address >= 0 && length >= 0 && address + length <= this.size;
  }

  private locate(address: number, length: number): number {
    if (!this.contains(address, length)) throw new RangeError(`${length} bytes at ${address} lie outside storage`);
    return this.top - address - length;
  }

  private locateStore(address: number, length: number): number {
    const start = this.locate(address, length);
    this.beforeStore?.(address, length);
    return start;
  }

  read(address: number, length: number): Uint8Array<ArrayBuffer> {
    this.locate(address, length);
    const bytes = new Uint8Array(length);
    this.readInto(address, bytes);
    return bytes;
  }

  readInto(address: number, target: Uint8Array): void {
    const { length } = target;
    const end = this.locate(address, length) + length;
    let done = length - (length % REVERSAL_UNIT);
    if (length <= WORDWISE_LIMIT || !this.reverser.read(end, target, done)) {
      done = inWords(length);
      if (done) copyReversed(viewOf(target), 0, this.view, end, done);
    }
    for (; done < length; done++) target[done] = this.memory[end - 1 - done];
  }

  write(address: number, bytes: Uint8Array): void {
    const { length } = bytes;
    const end = this.locateStore(address, length) + length;
    let done = length - (length % REVERSAL_UNIT);
    if (length <= WORDWISE_LIMIT || !this.reverser.write(end, bytes, done)) {
      done = inWords(length);
      if (done) copyReversed(this.view, end - done, viewOf(bytes), done, done);
    }
    for (; done < length; done++) this.memory[end - 1 - done] = bytes[done];
    this.stored(address, length);
  }

  /** Fills `target` with the areas' bytes, from the one at `skipped` on, or until they end. */
  gather(areas: Areas, skipped: number, target: Uint8Array): void {
    this.transfer(areas, skipped, target, false);
  }

  /** The opposite. Tells how many bytes had room. */
  scatter(areas: Areas, skipped: number, source: Uint8Array): number {
    return this.transfer(areas, skipped, source, true);
  }

  /** A disk's request has an area for each page, so this makes no object for one. */
  private transfer({ ranges, count }: Areas, skipped: number, bytes: Uint8Array, isStore: boolean): number {
    const total = bytes.length;
    const position = total > WORDWISE_LIMIT ? this.reverser.positionOf(bytes) : -1;
    const copy = position < 0 ? undefined : this.reverser.copyReversed;
    let done = 0;
    for (let index = 0, start = -skipped; index < 2 * count && done < total; index += 2) {
      const address = ranges[index] + done - start;
      start += ranges[index + 1];
      const length = Math.min(start, total) - done;
      if (length <= 0) continue;
      if (!copy || length % REVERSAL_UNIT !== 0) {
        this[isStore ? "write" : "readInto"](address, bytes.subarray(done, done + length));
      } else if (isStore) {
        copy(this.locateStore(address, length), position + done + length, length);
        this.stored(address, length);
      } else copy(position + done, this.locate(address, length) + length, length);
      if (isStore) this.scattered(address, length);
      done += length;
    }
    return done;
  }

  protected scattered(_address: number, _length: number): void {}

  /** Memory that `write` and `readInto` are quickest with. All devices share it, so none may keep anything there. */
  transferBuffer(length: number, user: BufferUser = "devices"): Uint8Array {
    const buffer = this.reverser.buffers[user];
    return length <= buffer.length ? buffer.subarray(0, length) : new Uint8Array(length);
  }

  fill(address: number, length: number, byte = 0): void {
    const start = this.locateStore(address, length);
    this.memory.fill(byte, start, start + length);
    this.stored(address, length);
  }

  /** Whether whole words are all zero. */
  isClear(address: number, length: number): boolean {
    const { words } = this;
    const first = this.locate(address, length) / 4;
    for (let index = first, end = first + length / 4; index < end; index++) if (words[index] !== 0) return false;
    return true;
  }

  /** Whole pages that are zero already are not written, so the host need not commit them. */
  clear(address: number, length: number): void {
    const end = address + length;
    for (let page = address; page < end; page += PAGE_SIZE) {
      if (end - page < PAGE_SIZE) this.fill(page, end - page);
      else if (!this.isClear(page, PAGE_SIZE)) this.fill(page, PAGE_SIZE);
    }
  }

  /** The areas may overlap. */
  copy(to: number, from: number, length: number): void {
    const source = this.locate(from, length);
    this.memory.copyWithin(this.locateStore(to, length), source, source + length);
    this.stored(to, length);
  }

  getUint8(address: number): number {
    return this.memory[this.locate(address, 1)];
  }
  getUint16(address: number): number {
    return this.view.getUint16(this.locate(address, 2), true);
  }
  getUint32(address: number): number {
    return this.view.getUint32(this.locate(address, 4), true);
  }
  getBigUint64(address: number): bigint {
    return this.view.getBigUint64(this.locate(address, 8), true);
  }

  setUint8(address: number, value: number): void {
    this.memory[this.locateStore(address, 1)] = value;
    this.stored(address, 1);
  }
  setUint16(address: number, value: number): void {
    this.view.setUint16(this.locateStore(address, 2), value, true);
    this.stored(address, 2);
  }
  setUint32(address: number, value: number): void {
    this.view.setUint32(this.locateStore(address, 4), value, true);
    this.stored(address, 4);
  }
  setBigUint64(address: number, value: bigint): void {
    this.view.setBigUint64(this.locateStore(address, 8), value, true);
    this.stored(address, 8);
  }

  /** An interlocked OR into one byte. Returns what the byte was. */
  setBits(address: number, bits: number): number {
    const old = Atomics.or(this.memory, this.locateStore(address, 1), bits);
    this.stored(address, 1);
    return old;
  }

  /** The index of an aligned word in an Int32Array of the memory, for one use of `Atomics`. */
  wordIndex(address: number): number {
    return this.locateStore(address, 4) / 4;
  }
}
