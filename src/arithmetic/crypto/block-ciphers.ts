import { unsafe as aesCore } from "@noble/ciphers/aes";
import { u8 } from "@noble/ciphers/utils";
import { concatBytes } from "@noble/hashes/utils";
import des from "des.js";
import { aesKernels, CHAINED } from "./aes-rounds.js";

/** A cipher with its key. Both directions work in place, on the block that starts at `offset`. */
export interface BlockCipher {
  readonly blockSize: number;
  encrypt(bytes: Uint8Array, offset: number): void;
  decrypt(bytes: Uint8Array, offset: number): void;
  /** A quicker way for whole blocks: ECB, or with a chain CBC. */
  inBulk?(direction: "encrypt" | "decrypt", data: Uint8Array, chain?: Uint8Array): void;
}

export const DEA_BLOCK_SIZE = 8;
export const AES_BLOCK_SIZE = 16;

/** DEA for a key of 8 bytes, and TDEA for one of 16 or 24. */
export function dea(key: Uint8Array): BlockCipher {
  const algorithm = key.length === DEA_BLOCK_SIZE ? des.DES : des.EDE;
  const fullKey = key.length === 2 * DEA_BLOCK_SIZE ? concatBytes(key, key.subarray(0, DEA_BLOCK_SIZE)) : key;
  const direction = (type: "encrypt" | "decrypt"): BlockCipher["encrypt"] => {
    const cipher = algorithm.create({ type, key: fullKey });
    return (bytes, offset) => cipher._update(bytes, offset, bytes, offset);
  };
  return { blockSize: DEA_BLOCK_SIZE, encrypt: direction("encrypt"), decrypt: direction("decrypt") };
}

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

function setWord(bytes: Uint8Array, at: number, word: number): void {
  for (let index = 0; index < 4; index++) bytes[at + index] = word >>> (8 * index);
}

/** AES, for a key of 16, 24 or 32 bytes. */
export function aes(key: Uint8Array): BlockCipher {
  const direction =
    (transform: typeof aesCore.encrypt, schedule: Uint32Array): BlockCipher["encrypt"] =>
    (bytes, at) => {
      const { s0, s1, s2, s3 } = transform(
        schedule,
        wordAt(bytes, at),
        wordAt(bytes, at + 4),
        wordAt(bytes, at + 8),
        wordAt(bytes, at + 12),
      );
      setWord(bytes, at, s0);
      setWord(bytes, at + 4, s1);
      setWord(bytes, at + 8, s2);
      setWord(bytes, at + 12, s3);
    };
  const schedules = { encrypt: aesCore.expandKeyLE(key), decrypt: aesCore.expandKeyDecLE(key) };
  const rounds = key.length / 4 + 6;
  return {
    blockSize: AES_BLOCK_SIZE,
    encrypt: direction(aesCore.encrypt, schedules.encrypt),
    decrypt: direction(aesCore.decrypt, schedules.decrypt),
    inBulk(way, data, chain) {
      const state = chain ?? new Uint8Array(AES_BLOCK_SIZE);
      data.set(aesKernels[way].run(state, data, rounds + (chain ? CHAINED : 0), u8(schedules[way])));
    },
  };
}
