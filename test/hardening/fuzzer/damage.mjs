// Seeded damage. It favours what makes a parser allocate or loop: extreme lengths and counts, and repetition.
import { createHash } from "node:crypto";

/** Gives a function for the next number below a limit. */
export function randomNumbers(seed) {
  let count = 0;
  return (limit) => createHash("md5").update(`${seed} ${count++}`).digest().readUInt32BE() % Math.max(limit, 1);
}

const EXTREMES = [0n, 1n, 0x7fn, 0xffn, 0x7fffn, 0xffffn, 0xff_ffffn, 0x1000_0000n, 0x7fff_ffffn, 0xffff_fff0n, -1n];
const WORDS = ["0", "-1", "65535", "16777215", "2147483647", "99999999999999999999", "FFFFFFFFFFFFFFFF", "1e9", ""];
const PIECES = [..."'\"(),&*=+-.:;$ \n\0é", "$(", "${", "&A", "L'"];

const isText = (bytes) => bytes.subarray(0, 2000).every((byte) => byte >= 9 && byte < 0xf0);
const splice = (bytes, at, length, piece) => Buffer.concat([bytes.subarray(0, at), piece, bytes.subarray(at + length)]);

function damageOnce(bytes, below, inText) {
  const pick = (choices) => choices[below(choices.length)];
  // Headers lie at either end, and fields that are in use are seldom zero.
  let at = pick([below(64), below(1100), bytes.length - below(2500), below(bytes.length), below(bytes.length)]);
  if (inText || at < 0 || at >= bytes.length) at = below(bytes.length);
  if (below(2)) while (bytes[at] === 0 && at < bytes.length - 1) at++;
  const kind = below(16);
  if (kind === 0) return bytes.subarray(0, at);
  if (kind === 1) {
    const piece = bytes.subarray(at, at + 1 + below(pick([3, 60])));
    return splice(bytes, at, 0, Buffer.concat(Array(pick([1, 50, 3000])).fill(piece)));
  }
  if (kind < 5) return splice(bytes, at, 1, Uint8Array.of(bytes[at] ^ (1 << below(8))));
  if (inText && kind < 9) return splice(bytes, at, below(3), Buffer.from(pick(PIECES)));
  if (inText) {
    const number = /\d+/.exec(Buffer.from(bytes.subarray(at)).toString("latin1"));
    return number ? splice(bytes, at + number.index, number[0].length, Buffer.from(pick(WORDS))) : bytes;
  }
  const size = pick([1, 2, 4, 4, 8]);
  const field = Buffer.alloc(8);
  field.writeBigUInt64LE(BigInt.asUintN(64, pick(EXTREMES)));
  return splice(bytes, at - (at % size), size, below(2) ? field.subarray(0, size) : field.subarray(0, size).reverse());
}

export function damage(sample, below) {
  let bytes = sample;
  for (let count = 1 + below(3); count > 0; count--) bytes = damageOnce(bytes, below, isText(sample));
  return new Uint8Array(bytes);
}
