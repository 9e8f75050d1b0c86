import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { Shared } from "./memory-map.js";

/** The bitmap has a bit for each halfword. */
export const BYTES_PER_BITMAP_BYTE = 16;
const BITMAP_BYTES_PER_FRAME = PAGE_SIZE / BYTES_PER_BITMAP_BYTE;

/** Which bytes of storage some CPU has translated. Every store that misses the TLB consults it. */
export class CodeMap {
  private readonly ends: Uint16Array;
  private readonly bitmap: Uint8Array;

  constructor(buffer: ArrayBufferLike, bitmapAddress: number, frames: number) {
    this.ends = new Uint16Array(buffer, Shared.codeEnds, frames);
    this.bitmap = new Uint8Array(buffer, bitmapAddress, frames * BITMAP_BYTES_PER_FRAME);
  }

  /** Adds a frame's bitmap. Tells whether code now reaches further, into what TLBs may hold as free to store into. */
  mark(frame: number, bitmap: Uint8Array): boolean {
    const start = frame * BITMAP_BYTES_PER_FRAME;
    let end = 0;
    for (let index = 0; index < bitmap.length; index++) {
      if (bitmap[index] === 0) continue;
      Atomics.or(this.bitmap, start + index, bitmap[index]);
      end = index * BYTES_PER_BITMAP_BYTE + 2 * (32 - Math.clz32(bitmap[index]));
    }
    for (let old = Atomics.load(this.ends, frame); old < end; old = Atomics.load(this.ends, frame)) {
      if (Atomics.compareExchange(this.ends, frame, old, end) === old) return true;
    }
    return false;
  }

  /** Whether any of these bytes, which lie in one frame, may be code. */
  overlaps(address: number, length: number): boolean {
    if (address % PAGE_SIZE >= Atomics.load(this.ends, address >>> 12)) return false;
    for (let halfword = address >>> 1; 2 * halfword < address + length; halfword++) {
      if (this.bitmap[halfword >>> 3] & (1 << (halfword & 7))) return true;
    }
    return false;
  }

  /** Whether a frame's marks are all still there. */
  includes(frame: number, bitmap: Uint8Array): boolean {
    const start = frame * BITMAP_BYTES_PER_FRAME;
    return (
      Atomics.load(this.ends, frame) > 0 && bitmap.every((bits, index) => (this.bitmap[start + index] & bits) === bits)
    );
  }

  clear(frame: number): void {
    Atomics.store(this.ends, frame, 0);
    this.bitmap.fill(0, frame * BITMAP_BYTES_PER_FRAME, (frame + 1) * BITMAP_BYTES_PER_FRAME);
  }
}

export const newFrameBitmap = (): Uint8Array => new Uint8Array(BITMAP_BYTES_PER_FRAME);

export function markHalfwords(bitmap: Uint8Array, offset: number, length: number): void {
  for (let halfword = offset >> 1; 2 * halfword < offset + length; halfword++)
    bitmap[halfword >> 3] |= 1 << (halfword & 7);
}

export const isMarked = (bitmap: Uint8Array, offset: number): boolean =>
  (bitmap[offset >> 4] & (1 << ((offset >> 1) & 7))) !== 0;

/** Compares two copies of a page that lies at `start` in its frame. */
export function agreeWhereMarked(one: Uint8Array, other: Uint8Array, bitmap: Uint8Array, start: number): boolean {
  for (let line = 0; line < one.length; line += BYTES_PER_BITMAP_BYTE) {
    let offset = line;
    for (let marks = bitmap[(start + line) / BYTES_PER_BITMAP_BYTE]; marks !== 0; marks >>= 1, offset += 2)
      if (marks & 1 && (one[offset] !== other[offset] || one[offset + 1] !== other[offset + 1])) return false;
  }
  return true;
}
