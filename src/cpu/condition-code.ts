import {
  cases,
  type Float,
  type FloatLike,
  floatFromBits,
  type I32,
  type I64,
  type Int,
  type IntLike,
  i32,
  rarely,
  returns,
  select,
  Variable,
  type Width,
  when,
} from "../wasm/index.js";
import { routine } from "./core-routine.js";
import { Latch } from "./cpu-block.js";
import { read, write } from "./fields.js";

/** How a condition code follows from one or two values. */
interface Rule<W extends Width> {
  readonly operands: 1 | 2;
  /** As a branch mask, the codes that it can give, where that is not all four. */
  readonly outcomes?: number;
  value(left: Int<W>, right: Int<W>): I32;
  /** Whether a branch mask selects the code, where that is cheaper than finding the code. */
  test?(mask: number, left: Int<W>, right: Int<W>): I32 | undefined;
}

/** The `conditionCode` latch holds a code below this, or else the number of a rule. */
const FIRST_RULE = 4;
const rules: { width: Width; rule: Rule<Width> }[] = [];

/** A condition code that is computed only if something reads it. Otherwise its operands stand in for it. */
export class ConditionCode {
  constructor(
    readonly ruleNumber: number,
    private readonly left: Int<Width>,
    private readonly right: Int<Width> = left,
  ) {}

  private get rule(): Rule<Width> {
    return rules[this.ruleNumber - FIRST_RULE].rule;
  }

  /** What the `conditionCode` latch holds for it. */
  get latchValue(): number {
    return this.isConstant ? (this.value().known as number) : this.ruleNumber;
  }

  private get isConstant(): boolean {
    return this.left.known !== undefined && this.right.known !== undefined;
  }

  /** Those that the latch's value needs. */
  get operands(): I64[] {
    if (this.isConstant) return [];
    return this.rule.operands === 2 ? [this.left.zeroExtend(), this.right.zeroExtend()] : [this.left.zeroExtend()];
  }

  /** The code where a branch has shown that this mask selects it. */
  given(mask: number): ConditionCode {
    const possible = mask & (this.rule.outcomes ?? 15);
    return possible !== 0 && (possible & (possible - 1)) === 0 ? KNOWN_CODES[Math.clz32(possible) - 28] : this;
  }

  value(): I32 {
    return this.rule.value(this.left, this.right);
  }

  isSelectedBy(mask: I32): I32 {
    return (
      (mask.known !== undefined && this.rule.test?.(mask.known, this.left, this.right)) || selects(mask, this.value())
    );
  }

  /** Leaves the code, or what it follows from, in the latches of the program (0) or of millicode (1). */
  save(bank: IntLike<32>): void {
    if (this.ruleNumber === LITERAL || this.isConstant) {
      write(Latch.conditionCode, this.value(), bank);
      return;
    }
    const [left, right] = this.operands;
    write(Latch.conditionCode, this.ruleNumber, bank);
    write(Latch.ccLeft, left, bank);
    if (right) write(Latch.ccRight, right, bank);
  }
}

export const selects = (mask: I32, cc: I32): I32 => mask.shl(cc).and(8);

type Maker = <W extends Width>(left: Int<W>, right?: Int<W>) => ConditionCode;

function define(rule: Rule<Width>): Maker {
  const first = FIRST_RULE + rules.length;
  rules.push({ width: 32, rule }, { width: 64, rule });
  return (left, right) => new ConditionCode(first + (left.width === 64 ? 1 : 0), left, right);
}

const LITERAL = FIRST_RULE;
const literalRule = define({ operands: 1, value: (code) => code.low() });
export const literal = (code: IntLike<32>): ConditionCode => literalRule(i32(code));
const KNOWN_CODES = [0, 1, 2, 3].map(literal);

/** Bits 8, 4 and 2 of the mask stand for equal, low and high. */
function relation<W extends Width>(mask: number, signed: boolean, a: Int<W>, b: IntLike<W>): I32 {
  switch (mask & 14) {
    case 0:
      return i32(0);
    case 2:
      return signed ? a.gtS(b) : a.gtU(b);
    case 4:
      return signed ? a.ltS(b) : a.ltU(b);
    case 6:
      return a.ne(b);
    case 8:
      return a.eq(b);
    case 10:
      return signed ? a.geS(b) : a.geU(b);
    case 12:
      return signed ? a.leS(b) : a.leU(b);
    default:
      return i32(1);
  }
}

const order = <W extends Width>(signed: boolean, a: Int<W>, b: IntLike<W>): I32 =>
  relation(2, signed, a, b)
    .shl(1)
    .or(relation(4, signed, a, b));

const comparison = (signed: boolean): Maker =>
  define({
    operands: 2,
    outcomes: 14,
    value: (a, b) => order(signed, a, b),
    test: (mask, a, b) => relation(mask, signed, a, b),
  });

export const signedComparison = comparison(true);
export const logicalComparison = comparison(false);

/** Zero, negative or positive. */
export const sign = define({
  operands: 1,
  outcomes: 14,
  value: (a) => order(true, a, 0),
  test: (mask, a) => relation(mask, true, a, 0),
});

/** For a rule with two outcomes: whether the mask selects the one that `isSecond` tells of. */
function either(firstSelected: number, secondSelected: number, isSecond: () => I32): I32 {
  if (!firstSelected === !secondSelected) return i32(firstSelected ? 1 : 0);
  return secondSelected ? isSecond() : isSecond().isZero();
}

export const nonZero = define({
  operands: 1,
  outcomes: 12,
  value: (a) => a.ne(0),
  test: (mask, a) => either(mask & 8, mask & 4, () => a.ne(0)),
});

export const additionOverflows = <W extends Width>(a: Int<W>, b: Int<W>): I32 => {
  const sum = a.add(b);
  return sum.xor(a).and(sum.xor(b)).ltS(0);
};

export const subtractionOverflows = <W extends Width>(a: Int<W>, b: Int<W>): I32 =>
  a
    .xor(b)
    .and(a.xor(a.sub(b)))
    .ltS(0);

const signedArithmetic = (
  result: (a: Int<Width>, b: Int<Width>) => Int<Width>,
  overflows: typeof additionOverflows,
): Maker =>
  define({
    operands: 2,
    value: (a, b) => select(overflows(a, b), i32(3), order(true, result(a, b), 0)),
    test: (mask, a, b) => select(overflows(a, b), i32(mask & 1), relation(mask, true, result(a, b), 0)),
  });

export const signedAddition = signedArithmetic((a, b) => a.add(b), additionOverflows);
export const signedSubtraction = signedArithmetic((a, b) => a.sub(b), subtractionOverflows);

const logicalArithmetic = (
  result: (a: Int<Width>, b: Int<Width>) => Int<Width>,
  carries: (a: Int<Width>, b: Int<Width>) => I32,
): Maker =>
  define({
    operands: 2,
    value: (a, b) => carries(a, b).shl(1).or(result(a, b).ne(0)),
    test: (mask, a, b) => (mask === 3 || mask === 12 ? either(mask & 8, mask & 2, () => carries(a, b)) : undefined),
  });

export const logicalAddition = logicalArithmetic(
  (a, b) => a.add(b),
  (a, b) => a.add(b).ltU(a),
);
export const logicalSubtraction = logicalArithmetic(
  (a, b) => a.sub(b),
  (a, b) => a.geU(b),
);

/** Takes a sum, and 1 if it has carried. */
export const sumAndCarry = define({
  operands: 2,
  value: (sum, carry) => carry.low().shl(1).or(sum.ne(0)),
  test: (mask, _, carry) => (mask === 3 || mask === 12 ? either(mask & 8, mask & 2, () => carry.low()) : undefined),
});

/** Takes the selected bits and the mask. `mixed` gives the code when they are neither all zeros nor all ones. */
function underMask(mixed: (selected: Int<Width>, mask: Int<Width>) => I32): Maker {
  const general = define({
    operands: 2,
    value: (selected, mask) =>
      select(selected.isZero(), i32(0), select(selected.eq(mask), i32(3), mixed(selected, mask))),
    test(branchMask, selected, mask) {
      if (!mask.known) return undefined;
      if (branchMask === 8 || branchMask === 7) return either(branchMask & 8, branchMask & 1, () => selected.ne(0));
      if (branchMask === 1 || branchMask === 14) return either(branchMask & 8, branchMask & 1, () => selected.eq(mask));
      return undefined;
    },
  });
  return (selected, mask) =>
    mask?.known && (mask.known & (mask.known - 1)) === 0 ? oneBitUnderMask(selected) : general(selected, mask);
}

const oneBitUnderMask = define({
  operands: 1,
  outcomes: 9,
  value: (selected) => select(selected.isZero(), i32(0), 3),
  test: (mask, selected) => either(mask & 8, mask & 1, () => selected.ne(0)),
});

export const byteUnderMask = underMask(() => i32(1));
// The leftmost selected bit is one exactly when the ones outweigh the zeros.
export const halfwordUnderMask = underMask((selected, mask) => selected.gtU(selected.xor(mask)).add(1));

/** Bit 1 of the mask stands for unordered. */
function floatRelation(mask: number, a: Float<Width>, b: FloatLike<Width>): I32 {
  if (mask & 1) return floatRelation(~mask & 15, a, b).isZero();
  const relations = [
    () => i32(0),
    () => a.gt(b),
    () => a.lt(b),
    () => a.lt(b).or(a.gt(b)),
    () => a.eq(b),
    () => a.ge(b),
    () => a.le(b),
    () => a.le(b).or(a.gt(b)),
  ];
  return relations[mask >> 1]();
}

const floatOrder = (a: Float<Width>, b: FloatLike<Width>): I32 => a.le(b).shl(1).or(a.ge(b)).xor(3);

/** Of the bits of binary floating-point numbers. */
export const floatComparison = define({
  operands: 2,
  value: (a, b) => floatOrder(floatFromBits(a), floatFromBits(b)),
  test: (mask, a, b) => floatRelation(mask, floatFromBits(a), floatFromBits(b)),
});

export const floatSign = define({
  operands: 1,
  value: (a) => floatOrder(floatFromBits(a), 0),
  test: (mask, a) => floatRelation(mask, floatFromBits(a), 0),
});

const applyRule = routine("applyConditionCodeRule", ["i32"], "i32", (bank) => {
  const [left, right] = [read(Latch.ccLeft, bank), read(Latch.ccRight, bank)];
  cases(
    read(Latch.conditionCode, bank).sub(FIRST_RULE),
    rules.map(
      ({ width, rule }) =>
        () =>
          returns(rule.value(left.resize(width), right.resize(width))),
    ),
  );
});

/** The condition code that was saved for the program (0) or for millicode (1). */
export function savedConditionCode(bank: IntLike<32>, isLikelyPlain = false): I32 {
  const code = new Variable("i32", read(Latch.conditionCode, bank));
  (isLikelyPlain ? rarely : when)(code.get().geU(FIRST_RULE), () => code.set(applyRule.call(bank)));
  return code.get();
}

/** The host reads only plain codes. */
export const settleConditionCodes = routine("settleConditionCodes", [], undefined, () => {
  for (const bank of [0, 1]) write(Latch.conditionCode, savedConditionCode(bank), bank);
});
