// The compression functions of SHA-1 and SHA-2, from FIPS 180-4.
import { type I32, type Int, i32, join, load, store, type Width } from "../../wasm/index.js";
import { inStepsOf, Kernel, KernelArea } from "./kernel.js";

type Word = Int<Width>;

const WORDS_IN_BLOCK = 16;

const swapped = (word: I32): I32 => word.rotl(8).and(0x00ff_00ff).or(word.rotl(24).and(0xff00_ff00));

function loadWord(width: Width, address: I32, offset: number): Word {
  const half = (at: number): I32 => swapped(load("i32", address, offset + at));
  return width === 32 ? half(0) : join(half(0), half(4));
}

function storeWord(offset: number, word: Word): void {
  const halves = word.width === 32 ? [word.low()] : [word.shrU(32).low(), word.low()];
  for (const [index, half] of halves.entries()) store("i32", 0, offset + 4 * index, swapped(half));
}

/** `rounds` takes the working variables and the block's words, and gives the variables. */
function compression(
  name: string,
  width: Width,
  words: number,
  rounds: (state: Word[], block: Word[]) => Word[],
): Kernel {
  const size = width / 8;
  const wordsAt = (address: I32, offset: number, length: number): Word[] =>
    Array.from({ length }, (_, index) => loadWord(width, address, offset + index * size));
  return new Kernel(name, (length) =>
    inStepsOf(WORDS_IN_BLOCK * size, length, (block) => {
      const state = wordsAt(i32(0), KernelArea.state, words);
      for (const [index, word] of rounds(state, wordsAt(block, KernelArea.data, WORDS_IN_BLOCK)).entries())
        storeWord(KernelArea.state + index * size, word.add(state[index]));
    }),
  );
}

const choice = (x: Word, y: Word, z: Word): Word => y.xor(z).and(x).xor(z);
const parity = (x: Word, y: Word, z: Word): Word => x.xor(y).xor(z);
const majority = (x: Word, y: Word, z: Word): Word => x.and(y).or(x.or(y).and(z));

/** Each stage of twenty rounds has a function, and a constant that is the square root of this number. */
const SHA1_STAGES = [
  [choice, 2],
  [parity, 3],
  [majority, 5],
  [parity, 10],
] as const;

export const sha1Compression: Kernel = compression("sha1", 32, 5, (state, w) => {
  let [a, b, c, d, e] = state;
  for (let t = 0; t < 80; t++) {
    w[t] ??= parity(w[t - 3], w[t - 8], w[t - 14])
      .xor(w[t - 16])
      .rotl(1);
    const [mix, square] = SHA1_STAGES[Math.floor(t / 20)];
    const sum = e
      .add(w[t])
      .add(Math.floor(Math.sqrt(square) * 2 ** 30))
      .add(mix(b, c, d))
      .add(a.rotl(5));
    [a, b, c, d, e] = [sum, a, b.rotl(30), c, d];
  }
  return [a, b, c, d, e];
});

function primes(count: number): number[] {
  const found: number[] = [];
  for (let number = 2; found.length < count; number++) if (found.every((prime) => number % prime)) found.push(number);
  return found;
}

/** The first bits of the fraction of a small number's cube root. */
function cubeRootFraction(number: number, bits: number): bigint {
  const cube = BigInt(number) << BigInt(3 * bits);
  let root = 0n;
  for (let bit = 1n << BigInt(bits + 3); bit > 0n; bit >>= 1n) if ((root | bit) ** 3n <= cube) root |= bit;
  return BigInt.asUintN(bits, root);
}

type Counts = readonly [number, number, number];

const rotated = (word: Word, count: number): Word => word.rotl(word.width - count);
const bigSigma = (word: Word, [x, y, z]: Counts): Word => parity(rotated(word, x), rotated(word, y), rotated(word, z));
const sigma = (word: Word, [x, y, z]: Counts): Word => parity(rotated(word, x), rotated(word, y), word.shrU(z));

const sha2 = (name: string, width: Width, rounds: number, big: readonly Counts[], small: readonly Counts[]): Kernel =>
  compression(name, width, 8, (state, w) => {
    let [a, b, c, d, e, f, g, h] = state;
    for (const [t, prime] of primes(rounds).entries()) {
      w[t] ??= sigma(w[t - 2], small[1])
        .add(w[t - 7])
        .add(sigma(w[t - 15], small[0]))
        .add(w[t - 16]);
      const sum = h
        .add(w[t])
        .add(cubeRootFraction(prime, width))
        .add(choice(e, f, g))
        .add(bigSigma(e, big[1]));
      [a, b, c, d, e, f, g, h] = [sum.add(bigSigma(a, big[0]).add(majority(a, b, c))), a, b, c, d.add(sum), e, f, g];
    }
    return [a, b, c, d, e, f, g, h];
  });

// biome-ignore format: a row for each pair of functions
export const sha256Compression: Kernel = sha2("sha256", 32, 64,
  [[2, 13, 22], [6, 11, 25]],
  [[7, 18, 3], [17, 19, 10]]);

// biome-ignore format: a row for each pair of functions
export const sha512Compression: Kernel = sha2("sha512", 64, 80,
  [[28, 34, 39], [14, 18, 41]],
  [[1, 8, 7], [19, 61, 6]]);
