import { POINTER_BIAS } from "../storage/memory-map.js";
import {
  type Cell,
  type Cells,
  type CellValue,
  type I32,
  type IntLike,
  i32,
  load,
  sizeOf,
  store,
} from "../wasm/index.js";

/** A storage operand that has passed its access checks. Offsets count from its first byte. */
export class Span {
  /** The pointer can be passed to a routine, which makes a Span of it again. */
  constructor(readonly pointer: I32) {}

  /** The memory address and offset of the `size` bytes at `offset`, for any WebAssembly access. */
  locate(offset: IntLike<32>, size: number): [I32, number] {
    const at = i32(offset);
    // A pointer that is a sum lies near another, so the sum does not wrap.
    const { root, addend } = at.known === undefined ? this.pointer.sub(at) : this.pointer;
    const displacement = POINTER_BIAS - size - (at.known ?? 0) + addend;
    return displacement >= 0 ? [root, displacement] : [root.add(displacement), 0];
  }

  load<C extends Cell>(cell: C, offset: IntLike<32> = 0): Cells[C] {
    const place = this.locate(offset, sizeOf(cell));
    return load(cell, place[0], place[1]);
  }

  store<C extends Cell>(cell: C, offset: IntLike<32>, value: CellValue<C>): void {
    const place = this.locate(offset, sizeOf(cell));
    store(cell, place[0], place[1], value);
  }

  /** The rest of the operand, from an offset. */
  from(offset: IntLike<32>): Span {
    return new Span(this.pointer.sub(offset));
  }

  /** The lowest memory address of the first `length` bytes, for `copyMemory` and `fillMemory`. */
  memory(length: IntLike<32>): I32 {
    return this.pointer.add(POINTER_BIAS).sub(length);
  }

  /** How many bytes after the start of `other` this operand starts. */
  distanceFrom(other: Span): I32 {
    return other.pointer.sub(this.pointer);
  }
}
