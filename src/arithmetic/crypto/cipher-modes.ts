// Modes of operation. Each transforms whole blocks of `data` in place, and leaves in `chain` the value from which
// the next run goes on.
import { bytesToNumberBE, numberToBytesBE } from "@noble/ciphers/utils";
import { AES_BLOCK_SIZE, type BlockCipher } from "./block-ciphers.js";

export type Direction = "encrypt" | "decrypt";

export interface CipherRun {
  readonly cipher: BlockCipher;
  readonly direction: Direction;
  readonly chain: Uint8Array;
  readonly data: Uint8Array;
}

function xorInto(target: Uint8Array, offset: number, source: Uint8Array, length = source.length): void {
  for (let index = 0; index < length; index++) target[offset + index] ^= source[index];
}

function copyFrom(source: Uint8Array, offset: number, target: Uint8Array): void {
  for (let index = 0; index < target.length; index++) target[index] = source[offset + index];
}

export function electronicCodebook({ cipher, direction, data }: CipherRun): void {
  if (cipher.inBulk) cipher.inBulk(direction, data);
  else for (let at = 0; at < data.length; at += cipher.blockSize) cipher[direction](data, at);
}

export function cipherBlockChaining({ cipher, direction, chain, data }: CipherRun): void {
  if (cipher.inBulk) {
    cipher.inBulk(direction, data, chain);
    return;
  }
  const ciphertext = new Uint8Array(cipher.blockSize);
  for (let at = 0; at < data.length; at += cipher.blockSize) {
    if (direction === "encrypt") {
      xorInto(data, at, chain);
      cipher.encrypt(data, at);
      copyFrom(data, at, chain);
    } else {
      copyFrom(data, at, ciphertext);
      cipher.decrypt(data, at);
      xorInto(data, at, chain);
      chain.set(ciphertext);
    }
  }
}

/** `data` is whole segments, each at most a block long. */
export function cipherFeedback({ cipher, direction, chain, data }: CipherRun, segmentSize: number): void {
  const keyStream = new Uint8Array(cipher.blockSize);
  const ciphertext = chain.subarray(cipher.blockSize - segmentSize);
  for (let at = 0; at < data.length; at += segmentSize) {
    keyStream.set(chain);
    cipher.encrypt(keyStream, 0);
    chain.copyWithin(0, segmentSize);
    if (direction === "decrypt") copyFrom(data, at, ciphertext);
    xorInto(data, at, keyStream, segmentSize);
    if (direction === "encrypt") copyFrom(data, at, ciphertext);
  }
}

export function outputFeedback({ cipher, chain, data }: CipherRun): void {
  for (let at = 0; at < data.length; at += cipher.blockSize) {
    cipher.encrypt(chain, 0);
    xorInto(data, at, chain);
  }
}

/** The chain has a counter for each block of the data. */
export function counterMode({ cipher, chain, data }: CipherRun): void {
  electronicCodebook({ cipher, direction: "encrypt", chain, data: chain });
  xorInto(data, 0, chain);
}

const COUNTER_SIZE = 4;

/** The counter mode of GCM: the chain's last word counts up before each block. The last block may be short. */
export function galoisCounter({ cipher, chain, data }: CipherRun): void {
  const counter = new DataView(chain.buffer, chain.byteOffset + cipher.blockSize - COUNTER_SIZE);
  const keyStream = new Uint8Array(Math.ceil(data.length / cipher.blockSize) * cipher.blockSize);
  for (let at = 0; at < data.length; at += cipher.blockSize) {
    counter.setUint32(0, counter.getUint32(0) + 1);
    keyStream.set(chain, at);
  }
  electronicCodebook({ cipher, direction: "encrypt", chain, data: keyStream });
  xorInto(data, 0, keyStream, data.length);
}

/** The generator of ANSI X9.17: `data` holds time stamps, and the chain is the seed. */
export function pseudorandom({ cipher, chain, data }: CipherRun): void {
  const stamp = new Uint8Array(cipher.blockSize);
  for (let at = 0; at < data.length; at += cipher.blockSize) {
    cipher.encrypt(data, at);
    copyFrom(data, at, stamp);
    xorInto(data, at, chain);
    cipher.encrypt(data, at);
    copyFrom(data, at, chain);
    xorInto(chain, 0, stamp);
    cipher.encrypt(chain, 0);
  }
}

/** x^7 + x^2 + x + 1, which is what x^128 comes to in the field of XTS. */
const XTS_REDUCTION = 0x87;
const XTS_BITS = 8 * AES_BLOCK_SIZE;

function doubleTweak(tweak: Uint8Array): void {
  let carry = tweak[AES_BLOCK_SIZE - 1] & 0x80 ? XTS_REDUCTION : 0;
  for (let index = 0; index < AES_BLOCK_SIZE; index++) {
    const byte = tweak[index];
    tweak[index] = (byte << 1) ^ carry;
    carry = byte >> 7;
  }
}

/** XTS on whole blocks. The chain is the encrypted tweak. */
export function tweakedCodebook({ cipher, direction, chain, data }: CipherRun): void {
  const tweaks = new Uint8Array(data.length);
  for (let at = 0; at < data.length; at += cipher.blockSize) {
    tweaks.set(chain, at);
    doubleTweak(chain);
  }
  xorInto(data, 0, tweaks);
  electronicCodebook({ cipher, direction, chain, data });
  xorInto(data, 0, tweaks);
}

function multiplyInField(left: bigint, right: bigint): bigint {
  const modulus = (1n << BigInt(XTS_BITS)) | BigInt(XTS_REDUCTION);
  let product = 0n;
  for (let term = left, rest = right; rest > 0n; rest >>= 1n) {
    if (rest & 1n) product ^= term;
    term <<= 1n;
    if (term >> BigInt(XTS_BITS)) term ^= modulus;
  }
  return product;
}

/** Moves an encrypted tweak on by a number of blocks. */
export function advanceTweak(tweak: Uint8Array, blocks: bigint): void {
  let value = bytesToNumberBE(tweak.toReversed());
  for (let power = 2n, rest = blocks; rest > 0n; rest >>= 1n) {
    if (rest & 1n) value = multiplyInField(value, power);
    power = multiplyInField(power, power);
  }
  tweak.set(numberToBytesBE(value, AES_BLOCK_SIZE).reverse());
}
