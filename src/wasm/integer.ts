import { builder } from "./function-builder.js";
import { type Immediate, Motion, Operation } from "./ir.js";
import { paddedConstant } from "./patchable.js";

export type Width = 32 | 64;
export type I32 = Int<32>;
export type I64 = Int<64>;
/** A plain number stands for a constant of the width that is needed. */
export type IntLike<W extends Width> = Int<W> | number | bigint;

// Opcodes are given for 32 bits. Those for 64 lie a fixed distance beyond.
const ARITHMETIC_64 = 0x12;
const COMPARISON_64 = 0x0b;
const EQZ = 0x45;
const ADD = 0x6a;
const WRAP = 0xa7;
const EXTEND_SIGNED = 0xac;
const EXTEND_UNSIGNED = 0xad;
const SELECT = 0x1b;
const SIGN_EXTENSIONS: Record<Width, Record<number, number>> = {
  32: { 8: 0xc0, 16: 0xc1 },
  64: { 8: 0xc2, 16: 0xc3, 32: 0xc4 },
};
const NO_OPERANDS: readonly Operation[] = [];

/** Of two constants. */
const sumOf = (one: Int<Width>, other: Int<Width>): number | bigint =>
  Math.abs(one.known as number) + Math.abs(other.known as number) < Number.MAX_SAFE_INTEGER
    ? (one.known as number) + (other.known as number)
    : (one.constant as bigint) + (other.constant as bigint);

/** An integer in generated code. Operations on constants are done at once, so they leave no code. */
export class Int<W extends Width> extends Operation {
  constructor(
    readonly width: W,
    opcode: number,
    operands: readonly Operation[],
    motion: Motion,
    immediate?: Immediate,
    /** The value as a signed number, if it is known while building. */
    readonly known?: number,
  ) {
    super(width === 32 ? "i32" : "i64", opcode, operands, motion, immediate);
  }

  /** The same as `known`, and exact however large. It takes much longer. */
  get constant(): bigint | undefined {
    return this.immediate?.kind === "integer" ? BigInt(this.immediate.value) : undefined;
  }

  /** Arithmetic on a bigint is slow, so it is only for large constants. */
  private get exact(): number | bigint | undefined {
    return this.known === undefined || Number.isSafeInteger(this.known) ? this.known : this.constant;
  }

  /** A value of this one's width. */
  like(value: IntLike<W>): Int<W> {
    return int(this.width, value);
  }

  private unsigned(value: bigint): bigint {
    return BigInt.asUintN(this.width, value);
  }

  private compute(opcode32: number, operands: readonly Operation[], motion: Motion = Motion.Pure): Int<W> {
    return operation(this.width, this.width === 32 ? opcode32 : opcode32 + ARITHMETIC_64, operands, motion);
  }

  private binary(
    opcode32: number,
    other: IntLike<W>,
    identity: number,
    fold: (a: bigint, b: bigint) => bigint,
  ): Int<W> {
    const right = this.like(other);
    if (right.known === identity) return this;
    if (this.known === undefined || right.known === undefined) return this.compute(opcode32, [this, right]);
    return this.like(fold(this.constant as bigint, right.constant as bigint));
  }

  add(other: IntLike<W>): Int<W> {
    const right = this.like(other);
    if (right.known === undefined) return this.known === undefined ? this.compute(ADD, [this, right]) : right.add(this);
    if (right.known === 0) return this;
    if (this.known !== undefined) return this.like(sumOf(this, right));
    const terms = this.terms;
    return terms?.[1].known === undefined ? this.compute(ADD, [this, right]) : terms[0].add(sumOf(terms[1], right));
  }

  /** Undefined unless it is a sum. */
  get terms(): readonly Int<W>[] | undefined {
    return this.opcode === (this.width === 32 ? ADD : ADD + ARITHMETIC_64) ? (this.operands as Int<W>[]) : undefined;
  }

  /** This value is its root plus a constant, the addend. */
  get root(): Int<W> {
    const { terms } = this;
    return terms?.[1].known === undefined ? this : terms[0];
  }

  /** Rounded if it is large. */
  get addend(): number {
    return this.terms?.[1].known ?? 0;
  }

  get exactAddend(): number | bigint {
    return this.terms?.[1].exact ?? 0;
  }

  asSum(): [Int<W>, bigint] {
    return [this.root, BigInt(this.exactAddend)];
  }

  sub(other: IntLike<W>): Int<W> {
    const right = this.like(other);
    if (right === this) return this.like(0);
    const { exact } = right;
    return exact === undefined ? this.compute(0x6b, [this, right]) : this.add(-exact);
  }

  mul(other: IntLike<W>): Int<W> {
    return this.binary(0x6c, other, 1, (a, b) => a * b);
  }

  // Division traps on zero, and signed division on overflow: check first.
  divS(other: IntLike<W>): Int<W> {
    return this.compute(0x6d, [this, this.like(other)], Motion.Reads);
  }
  divU(other: IntLike<W>): Int<W> {
    return this.compute(0x6e, [this, this.like(other)], Motion.Reads);
  }
  remS(other: IntLike<W>): Int<W> {
    return this.compute(0x6f, [this, this.like(other)], Motion.Reads);
  }
  remU(other: IntLike<W>): Int<W> {
    return this.compute(0x70, [this, this.like(other)], Motion.Reads);
  }

  and(other: IntLike<W>): Int<W> {
    const right = this.like(other);
    if (this.known === 0 || right.known === 0) return this.like(0);
    if (this.width === 32 && this.known !== undefined && right.known !== undefined)
      return this.like(this.known & right.known);
    return this.known === -1 ? right : this.binary(0x71, right, -1, (a, b) => a & b);
  }

  or(other: IntLike<W>): Int<W> {
    return this.known === 0 ? this.like(other) : this.binary(0x72, other, 0, (a, b) => a | b);
  }

  xor(other: IntLike<W>): Int<W> {
    return this.binary(0x73, other, 0, (a, b) => a ^ b);
  }

  not(): Int<W> {
    return this.xor(-1);
  }

  negate(): Int<W> {
    return this.like(0).sub(this);
  }

  private shift(
    opcode32: number,
    count: I32 | I64 | number,
    fold: (a: bigint, by: bigint, width: Width) => bigint,
  ): Int<W> {
    const by = typeof count === "number" ? this.like(count) : count.resize(this.width);
    if (by.known === 0 || (this.known === 0 && by.known !== undefined)) return this;
    if (this.known === undefined || by.known === undefined) return this.compute(opcode32, [this, by]);
    return this.like(fold(this.constant as bigint, (by.constant as bigint) & BigInt(this.width - 1), this.width));
  }

  // A count is taken modulo the width.
  shl(count: I32 | I64 | number): Int<W> {
    return this.shift(0x74, count, (a, by) => a << by);
  }
  shrS(count: I32 | I64 | number): Int<W> {
    return this.shift(0x75, count, (a, by) => a >> by);
  }
  shrU(count: I32 | I64 | number): Int<W> {
    return this.shift(0x76, count, (a, by, width) => BigInt.asUintN(width, a) >> by);
  }
  rotl(count: I32 | I64 | number): Int<W> {
    return this.shift(0x77, count, (a, by, width) => (a << by) | (BigInt.asUintN(width, a) >> (BigInt(width) - by)));
  }

  clz(): Int<W> {
    return this.compute(0x67, [this]);
  }
  ctz(): Int<W> {
    return this.compute(0x68, [this]);
  }
  popcnt(): Int<W> {
    return this.compute(0x69, [this]);
  }

  private compare(opcode32: number, other: IntLike<W>, fold: (a: bigint, b: bigint) => boolean): I32 {
    const right = this.like(other);
    if (this.known !== undefined && right.known !== undefined)
      return i32(+fold(this.constant as bigint, right.constant as bigint));
    return operation(32, this.width === 32 ? opcode32 : opcode32 + COMPARISON_64, [this, right]);
  }

  // Comparisons give 1 or 0.
  isZero(): I32 {
    if (this.known !== undefined) return i32(+(this.known === 0));
    return operation(32, this.width === 32 ? EQZ : EQZ + COMPARISON_64, [this]);
  }
  eq(other: IntLike<W>): I32 {
    return this.compare(0x46, other, (a, b) => a === b);
  }
  ne(other: IntLike<W>): I32 {
    return this.compare(0x47, other, (a, b) => a !== b);
  }
  ltS(other: IntLike<W>): I32 {
    return this.compare(0x48, other, (a, b) => a < b);
  }
  ltU(other: IntLike<W>): I32 {
    return this.compare(0x49, other, (a, b) => this.unsigned(a) < this.unsigned(b));
  }
  gtS(other: IntLike<W>): I32 {
    return this.compare(0x4a, other, (a, b) => a > b);
  }
  gtU(other: IntLike<W>): I32 {
    return this.compare(0x4b, other, (a, b) => this.unsigned(a) > this.unsigned(b));
  }
  leS(other: IntLike<W>): I32 {
    return this.compare(0x4c, other, (a, b) => a <= b);
  }
  leU(other: IntLike<W>): I32 {
    return this.compare(0x4d, other, (a, b) => this.unsigned(a) <= this.unsigned(b));
  }
  geS(other: IntLike<W>): I32 {
    return this.compare(0x4e, other, (a, b) => a >= b);
  }
  geU(other: IntLike<W>): I32 {
    return this.compare(0x4f, other, (a, b) => this.unsigned(a) >= this.unsigned(b));
  }

  /** 1 if any bit of the mask is set. */
  hasAny(mask: IntLike<W>): I32 {
    return this.and(mask).ne(0);
  }

  /** 1 if no bit of the mask is set. */
  hasNone(mask: IntLike<W>): I32 {
    return this.and(mask).isZero();
  }

  minU(other: IntLike<W>): Int<W> {
    return select(this.ltU(other), this, this.like(other));
  }

  /** `count` bits (at most 32) from bit `first`, where bit 0 is the leftmost. */
  bits(first: number, count = 1): I32 {
    const shifted = this.shrU(this.width - first - count).low();
    return first === 0 || count === 32 ? shifted : shifted.and(2 ** count - 1);
  }

  get isZeroExtended(): boolean {
    return this.opcode === EXTEND_UNSIGNED;
  }

  /** The rightmost 32 bits. */
  low(): I32 {
    if (this.width === 32) return this as I32;
    const { exact } = this;
    if (exact !== undefined) return i32(exact);
    if (this.opcode === EXTEND_SIGNED || this.opcode === EXTEND_UNSIGNED) return this.operands[0] as I32;
    return operation(32, WRAP, [this]);
  }

  /** The leftmost 32 bits of 64. */
  high(this: I64): I32 {
    return this.shrU(32).low();
  }

  zeroExtend(): I64 {
    if (this.width === 64) return this as I64;
    return this.known === undefined ? operation(64, EXTEND_UNSIGNED, [this]) : i64(this.known >>> 0);
  }

  signExtend(): I64 {
    if (this.width === 64) return this as I64;
    return this.known === undefined ? operation(64, EXTEND_SIGNED, [this]) : i64(this.known);
  }

  /** Truncated or extended with zeros. */
  resize<To extends Width>(width: To): Int<To> {
    return (width === 32 ? this.low() : this.zeroExtend()) as Int<To>;
  }

  /** Takes the rightmost `count` bits as a signed number. */
  signedFrom(count: number): Int<W> {
    if (count === this.width) return this;
    if (this.known !== undefined && this.width === 32) return this.like((this.known << (32 - count)) >> (32 - count));
    if (this.known !== undefined) return this.like(BigInt.asIntN(count, this.constant as bigint));
    const opcode = SIGN_EXTENSIONS[this.width][count];
    return opcode ? operation(this.width, opcode, [this]) : this.shl(this.width - count).shrS(this.width - count);
  }
}

export function operation<W extends Width>(
  width: W,
  opcode: number,
  operands: readonly Operation[],
  motion: Motion = Motion.Pure,
  immediate?: Immediate,
): Int<W> {
  return builder().add(new Int(width, opcode, operands, motion, immediate));
}

/** Takes a signed value. */
function newConstant<W extends Width>(width: W, value: number | bigint): Int<W> {
  const immediate: Immediate = { kind: "integer", value };
  return new Int(width, width === 32 ? 0x41 : 0x42, NO_OPERANDS, Motion.Repeatable, immediate, Number(value));
}

/** A constant belongs to no function, so recent ones are kept, each in the place that its hash picks. */
const HASH_BITS = 13;
const constants = new Array<Int<Width>>(2 << HASH_BITS).fill(newConstant(32, 0));

/** Most are this small, and have places of their own. */
const SMALL = 4096;
const smallConstants = new Array<Int<Width> | undefined>(4 * SMALL).fill(undefined);

export function int<W extends Width>(width: W, value: IntLike<W>): Int<W> {
  if (typeof value === "object") return value;
  if (typeof value !== "number" || !(value >= -SMALL && value < SMALL)) return largeConstant(width, value);
  const place = ((value + SMALL) << 1) | (width >> 6);
  smallConstants[place] ??= newConstant(width, value | 0);
  return smallConstants[place] as Int<W>;
}

function largeConstant<W extends Width>(width: W, value: number | bigint): Int<W> {
  const number = typeof value === "number" ? value : Number(value);
  if (!Number.isSafeInteger(number)) return newConstant(width, BigInt.asIntN(width, BigInt(value)));
  const signed = width === 32 ? number | 0 : number;
  if (signed >= -SMALL && signed < SMALL) return int(width, signed);
  const place = ((Math.imul(number, 0x9e3779b1) >>> (32 - HASH_BITS)) << 1) | (width >> 6);
  const found = constants[place];
  if (found.width !== width || found.known !== signed) constants[place] = newConstant(width, signed);
  return constants[place] as Int<W>;
}

/** See `withConstantPatched`. */
export const patchableConstant = (value: number): I32 =>
  new Int(32, 0x41, NO_OPERANDS, Motion.Repeatable, { kind: "bytes", bytes: paddedConstant(value) });

export const i32 = (value: IntLike<32>): I32 => int(32, value);
export const i64 = (value: IntLike<64>): I64 => int(64, value);

/** Both values are computed; the condition is true when it is not zero. */
export function select<W extends Width>(condition: I32, whenTrue: Int<W>, whenFalse: IntLike<W>): Int<W> {
  const other = whenTrue.like(whenFalse);
  if (condition.known !== undefined) return condition.known === 0 ? other : whenTrue;
  return operation(whenTrue.width, SELECT, [whenTrue, other, condition]);
}

/** The 64 bits of two words. */
export const join = (high: I32, low: I32): I64 => high.zeroExtend().shl(32).or(low.zeroExtend());
