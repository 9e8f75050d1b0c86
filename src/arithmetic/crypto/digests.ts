// Digests with their chaining values laid open, in the byte order of the parameter blocks of KIMD and KLMD.
import { resized } from "../../bytes.js";
import { absorbByGhash } from "./ghash.js";
import { keccakAbsorption } from "./keccak.js";
import type { Kernel } from "./kernel.js";
import { sha1Compression, sha256Compression, sha512Compression } from "./sha.js";

export interface Digest {
  readonly blockSize: number;
  readonly stateSize: number;
  /** Takes whole blocks into the state. Padding is the caller's. */
  absorb(state: Uint8Array, blocks: Uint8Array): void;
}

const digestBy = (kernel: Kernel, blockSize: number, stateSize: number): Digest => ({
  blockSize,
  stateSize,
  absorb: (state, blocks) => void kernel.run(state, blocks, blockSize),
});

export const sha1: Digest = digestBy(sha1Compression, 64, 20);
export const sha256: Digest = digestBy(sha256Compression, 64, 32);
export const sha512: Digest = digestBy(sha512Compression, 128, 64);

export const KECCAK_STATE_SIZE = 200;

/** The sponge of SHA-3 and SHAKE, at a rate in bytes. Absorbing a block of zeros just permutes, as squeezing needs. */
export function keccak(rate: number): Digest {
  return digestBy(keccakAbsorption, rate, KECCAK_STATE_SIZE);
}

const GHASH_BLOCK_SIZE = 16;

/** The state is the chaining value, then the hash subkey. A short last block is padded with zeros. */
export const galoisHash: Digest = {
  blockSize: GHASH_BLOCK_SIZE,
  stateSize: 2 * GHASH_BLOCK_SIZE,
  absorb(state, blocks) {
    const message = resized(blocks, Math.ceil(blocks.length / GHASH_BLOCK_SIZE) * GHASH_BLOCK_SIZE);
    absorbByGhash(state.subarray(0, GHASH_BLOCK_SIZE), state.subarray(GHASH_BLOCK_SIZE), message);
  },
};
