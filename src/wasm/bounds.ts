// How large an integer can be, by the way that it is computed.
import type { Int, Width } from "./integer.js";

type Rule = (of: (operand: number) => number, count: number, width: Width) => number;

/** Beyond this, a bound is of no use. Below it, nothing wraps and no sign is set. */
const LARGEST = 2 ** 31 - 1;
const UNKNOWN = Number.POSITIVE_INFINITY;
const DEEPEST = 6;

const same: Rule = (of) => of(0);
const least: Rule = (of) => Math.min(of(0), of(1));
const sum: Rule = (of) => of(0) + of(1);
const union: Rule = (of) => {
  const [one, other] = [of(0), of(1)];
  return Math.min(one + other, 2 ** Math.ceil(Math.log2(Math.max(one, other) + 1)) - 1);
};
const shiftedLeft: Rule = (of, count) => of(0) * 2 ** count;
const shiftedRight: Rule = (of, count, width) => Math.ceil(Math.min(of(0) + 1, 2 ** width) / 2 ** count) - 1;

const COMPARISONS = Array.from({ length: 22 }, (_, index) => 0x45 + index);

/** By opcode: for 32 bits, then for 64. */
const RULES: ReadonlyMap<number, Rule> = new Map(
  (
    [
      [() => 0xff, 0x2d],
      [() => 1, ...COMPARISONS],
      [same, 0xa7, 0xac, 0xad],
      [least, 0x71, 0x83],
      [sum, 0x6a, 0x7c],
      [union, 0x72, 0x84, 0x73, 0x85],
      [shiftedLeft, 0x74, 0x86],
      [shiftedRight, 0x76, 0x88],
    ] as [Rule, ...number[]][]
  ).flatMap(([rule, ...opcodes]) => opcodes.map((opcode) => [opcode, rule])),
);

/** The value, taken as unsigned, is at most this. Infinity if it may be large. */
export function upperBound(value: Int<Width>, depth = DEEPEST): number {
  const { known, opcode, width } = value;
  const operands = value.operands as readonly Int<Width>[];
  const rule = depth > 0 ? RULES.get(opcode) : undefined;
  const count = operands[1]?.known ?? Number.NaN;
  const bound =
    known ??
    rule?.((index) => upperBound(operands[index], depth - 1), count >= 0 && count < width ? count : Number.NaN, width);
  return bound !== undefined && bound >= 0 && bound <= LARGEST ? bound : UNKNOWN;
}

/** 1 if the value is not zero. */
export const asBit = (value: Int<32>): Int<32> => (upperBound(value) <= 1 ? value : value.ne(0));
