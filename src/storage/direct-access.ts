// The one process of `zmill run` has its pages in frames that follow from their addresses, so it needs no TLB to find
// them. A table only says which may be used. As neighbouring pages lie side by side, one check covers many accesses.
import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { type I32, type I64, i32, load } from "../wasm/index.js";
import { POINTER_BIAS, Shared } from "./memory-map.js";

/** The byte at virtual address A lies in memory at this, less one, less A, modulo 2^32. */
export const DIRECT_ORIGIN = 2 ** 31;

/** A check passes if every byte this near its address may be accessed. */
export const DIRECT_REACH = 512;

/**
 * There is an entry for each page of 4 GB. A tag is the start of the page before, if both allow the access, or else
 * that of its own; and twice the reach on top.
 */
export const DirectEntry = { fetchTag: 0, storeTag: 8, size: 16 } as const;

/** How far above its tag an address can lie. */
export const DIRECT_SPAN = 2 * PAGE_SIZE;

/** The last byte in reach picks the entry, which bounds the bytes from above; the tag bounds them from below. */
export function missesDirectly(address: I64, forStore: I32): I32 {
  const last = address.add(DIRECT_REACH);
  const entry = last
    .low()
    .shrU(Math.log2(PAGE_SIZE / DirectEntry.size))
    .and(-DirectEntry.size);
  const tag =
    forStore.known === undefined
      ? load("i64", entry.add(forStore.mul(DirectEntry.storeTag)), Shared.directTable)
      : load("i64", entry, Shared.directTable + forStore.known * DirectEntry.storeTag);
  return last.sub(tag).geU(DIRECT_SPAN);
}

/** As a sum, so that accesses nearby differ only in their offsets. */
export function directPointer(address: I64): I32 {
  const [root, displacement] = address.asSum();
  return i32(BigInt(DIRECT_ORIGIN - POINTER_BIAS - DIRECT_REACH) - displacement)
    .sub(root.low())
    .add(DIRECT_REACH);
}
