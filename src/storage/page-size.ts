// How much storage a TLB entry, a code table and a storage key stand for. System/370 has keys and pages of 2 KB.
import { PAGE_SIZE, SMALL_PAGE_SIZE } from "../cpu/cpu-block.js";
import { Mode } from "../cpu/psw.js";
import { type I32, type I64, i32, load } from "../wasm/index.js";
import { Shared } from "./memory-map.js";

let knownSize: number | undefined;

/** Translated code is built for one mode, so its page size is a constant. The core reads it at run time. */
export function forPageSizeOf<T>(mode: number | undefined, build: () => T): T {
  if (mode !== undefined) knownSize = mode & Mode.S370 ? SMALL_PAGE_SIZE : PAGE_SIZE;
  try {
    return build();
  } finally {
    knownSize = undefined;
  }
}

export const pageSize = (): I32 => (knownSize === undefined ? load("i32", Shared.pageSize) : i32(knownSize));

export const pageShift = (): I32 => (knownSize === undefined ? pageSize().ctz() : i32(Math.log2(knownSize)));

export const offsetInPage = (address: I32): I32 => address.and(pageSize().sub(1));

export const pageOf = (address: I64): I64 => address.and(pageSize().negate().signExtend());
