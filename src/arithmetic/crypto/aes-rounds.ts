// AES on many blocks, from FIPS 197. A word is a column, with row 0 in its low byte. Decryption is the equivalent
// inverse cipher.
import { type I32, i32, load, select, store, Variable } from "../../wasm/index.js";
import { inStepsOf, Kernel, KernelArea } from "./kernel.js";

const BLOCK_SIZE = 16;
const FOUR = [0, 1, 2, 3];
/** For each byte, the column that its substitute makes in row 0. Then the substitutes alone. */
const Table = { mixed: 0, substitutes: 0x400, size: 0x500 } as const;

/** Added to a kernel's parameter, which is the number of rounds. The state is then the chaining value of CBC. */
export const CHAINED = 0x100;

function product(left: number, right: number): number {
  let sum = 0;
  for (let term = left, rest = right; rest > 0; rest >>= 1, term = (term << 1) ^ (term & 0x80 ? 0x11b : 0))
    if (rest & 1) sum ^= term;
  return sum;
}

function substitutionBox(): number[] {
  // 3 generates the field, so the inverse of a power is another power.
  const powers = [1];
  while (powers.length < 255) powers.push(product(powers[powers.length - 1], 3));
  const box = new Array<number>(256).fill(0x63);
  for (const [exponent, byte] of powers.entries()) {
    const inverse = powers[(255 - exponent) % 255];
    for (let count = 0; count < 5; count++) box[byte] ^= ((inverse << count) | (inverse >> (8 - count))) & 0xff;
  }
  return box;
}

function tables(decrypts: boolean): Uint8Array {
  const box = substitutionBox();
  const substitutes = decrypts ? box.map((_, byte) => box.indexOf(byte)) : box;
  const factors = decrypts ? [14, 9, 13, 11] : [2, 1, 1, 3];
  const bytes = new Uint8Array(Table.size);
  bytes.set(
    substitutes.flatMap((byte) => factors.map((factor) => product(byte, factor))),
    Table.mixed,
  );
  bytes.set(substitutes, Table.substitutes);
  return bytes;
}

const columnsAt = (address: I32, offset: number): I32[] =>
  FOUR.map((index) => load("i32", address, offset + 4 * index));
const sum = (one: readonly I32[], other: readonly I32[]): I32[] => one.map((column, index) => column.xor(other[index]));

const mixed = (byte: I32): I32 => load("i32", byte.shl(2), KernelArea.constants + Table.mixed);
const substituted = (byte: I32): I32 => load("u8", byte, KernelArea.constants + Table.substitutes);

function transformed(input: readonly I32[], rounds: I32, decrypts: boolean): I32[] {
  const state = sum(input, columnsAt(i32(0), KernelArea.key)).map((column) => new Variable("i32", column));
  /** Takes the offset of the round key before its own. */
  const round = (key: I32, lookUp: typeof mixed): I32[] => {
    const columns = state.map((column) => column.get());
    const shifted = (index: number, row: number): I32 =>
      columns[(index + (decrypts ? 3 : 1) * row) % 4].bits(24 - 8 * row, 8);
    return columnsAt(key, KernelArea.key + BLOCK_SIZE).map((roundKey, index) =>
      FOUR.reduce((column, row) => column.xor(lookUp(shifted(index, row)).rotl(8 * row)), roundKey),
    );
  };
  const beforeLast = rounds.sub(1).mul(BLOCK_SIZE);
  inStepsOf(BLOCK_SIZE, beforeLast, (key) => {
    for (const [index, column] of round(key, mixed).entries()) state[index].set(column);
  });
  return round(beforeLast, substituted);
}

const kernel = (name: string, decrypts: boolean): Kernel =>
  new Kernel(
    name,
    (length, parameter) =>
      inStepsOf(BLOCK_SIZE, length, (block) => {
        const [input, chain] = [columnsAt(block, KernelArea.data), columnsAt(i32(0), KernelArea.state)];
        const rounds = parameter.and(CHAINED - 1);
        const output = decrypts
          ? sum(transformed(input, rounds, true), chain)
          : transformed(sum(input, chain), rounds, false);
        for (const index of FOUR) {
          store("i32", block, KernelArea.data + 4 * index, output[index]);
          store(
            "i32",
            0,
            KernelArea.state + 4 * index,
            select(parameter.and(CHAINED), (decrypts ? input : output)[index], 0),
          );
        }
      }),
    () => tables(decrypts),
  );

export const aesKernels: Readonly<Record<"encrypt" | "decrypt", Kernel>> = {
  encrypt: kernel("aesEncrypt", false),
  decrypt: kernel("aesDecrypt", true),
};
