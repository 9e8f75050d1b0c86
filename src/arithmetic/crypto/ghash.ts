// GHASH of NIST SP 800-38D, four bits at a time. An element is a number whose leftmost bit stands for x^0.
import { bytesToNumberBE } from "@noble/ciphers/utils";
import { i64, load, store } from "../../wasm/index.js";
import { inStepsOf, Kernel, KernelArea } from "./kernel.js";

const SIZE = 16;
/** What x^128 comes to. */
const REDUCTION = 0xe1n << 120n;

/** The subkey's product with each value of four bits, little-endian. */
function multiplesOf(subkey: Uint8Array): Uint8Array {
  const halves = new BigUint64Array(2 * 16);
  let term = bytesToNumberBE(subkey);
  for (let bit = 8; bit > 0; bit >>= 1, term = (term >> 1n) ^ (term & 1n ? REDUCTION : 0n)) {
    for (let bits = 0; bits < 16; bits++) {
      if (!(bits & bit)) continue;
      halves[2 * bits] ^= term;
      halves[2 * bits + 1] ^= term >> 64n;
    }
  }
  return new Uint8Array(halves.buffer);
}

/** Its state is little-endian too. */
const kernel = new Kernel("ghash", (length) =>
  inStepsOf(SIZE, length, (block) => {
    let [low, high] = [i64(0), i64(0)];
    for (let index = 0; index < SIZE; index++) {
      const byte = load("u8", 0, KernelArea.state + index).xor(load("u8", block, KernelArea.data + SIZE - 1 - index));
      for (const entry of [byte.and(0x0f).shl(4), byte.and(0xf0)]) {
        const lost = low.shl(60);
        const reduced = lost.xor(lost.shrU(1)).xor(lost.shrU(2)).xor(lost.shrU(7));
        low = low
          .shrU(4)
          .or(high.shl(60))
          .xor(load("i64", entry, KernelArea.key));
        high = high
          .shrU(4)
          .xor(reduced)
          .xor(load("i64", entry, KernelArea.key + 8));
      }
    }
    store("i64", 0, KernelArea.state, low);
    store("i64", 0, KernelArea.state + 8, high);
  }),
);

/** Takes whole blocks into a chaining value. */
export function absorbByGhash(chain: Uint8Array, subkey: Uint8Array, blocks: Uint8Array): void {
  kernel.run(chain.reverse(), blocks, 0, multiplesOf(subkey));
  chain.reverse();
}
