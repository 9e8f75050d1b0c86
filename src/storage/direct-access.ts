// The one process of `zmill run` has its pages in frames that follow from their addresses, so it needs no TLB to find
// them. A table only says which may be used. As neighbouring pages lie side by side, one check covers many accesses.
import { type I32, type I64, i32, load, rarely } from "../wasm/index.js";
import { POINTER_BIAS } from "./memory-map.js";

/** The byte at virtual address A lies in memory at this, less one, less A, modulo 2^32. */
export const DIRECT_ORIGIN = 2 ** 31;

/** No address from here on is accessed directly. */
export const DIRECT_LIMIT = 2 ** 34;

/** A check passes only if every byte this near its address may be accessed. */
export const DIRECT_REACH = 512;

/** A wide check reaches as far back, and this far on. */
export const WIDE_REACH = 4 * DIRECT_REACH;

/** The table has a byte for each block of that size: the least that the block and its two neighbours allow. */
export const Allowance = { Nothing: 0, Fetches: 1, Stores: 3 } as const;
export const DIRECT_TABLE_SIZE = DIRECT_LIMIT / DIRECT_REACH;

/** In memory. It takes the place of some frames, so other machines lose no room to it. */
export const DIRECT_TABLE = 2 ** 30;

function blockOf(address: I64, missed: () => void): I32 {
  const block = address.shrU(Math.log2(DIRECT_REACH));
  rarely(block.geU(DIRECT_TABLE_SIZE), missed);
  return block.low();
}

/** `missed` must not come back. */
export function checkDirectAccess(address: I64, length: I32, forStore: I32, missed: () => void): void {
  rarely(length.gtU(DIRECT_REACH), missed);
  rarely(load("u8", blockOf(address, missed), DIRECT_TABLE).ltU(forStore.add(Allowance.Fetches)), missed);
}

/** Checks four blocks at once. The table's last allows nothing, so what lies beyond it does not matter. */
export function checkWidely(address: I64, forStore: boolean, missed: () => void): void {
  const wanted = 0x0101_0101 * (forStore ? Allowance.Stores : Allowance.Fetches);
  rarely(load("i32", blockOf(address, missed), DIRECT_TABLE).not().hasAny(wanted), missed);
}

/** As a sum, so that accesses nearby differ only in their offsets. */
export function directPointer(address: I64): I32 {
  const { root, exactAddend } = address;
  return i32(DIRECT_ORIGIN - POINTER_BIAS - DIRECT_REACH)
    .sub(exactAddend)
    .sub(root.low())
    .add(DIRECT_REACH);
}
