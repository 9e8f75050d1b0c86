// Short and long arithmetic on the host's own. The host rounds to nearest and tells of no exception, so its result
// stands only if the FPC asks for no more and the result itself shows that nothing else happened.
import { Ieee } from "../../../arithmetic/ieee.js";
import { readLow } from "../../../cpu/fields.js";
import { RUnit } from "../../../cpu/r-unit.js";
import { type FloatVector, hostFuses, hostMultiplyAdd } from "../../../wasm/float-lanes.js";
import {
  block,
  type Float,
  float,
  type I32,
  i32x4,
  i64x2,
  jump,
  type Label,
  rarely,
  type Width,
  ZERO_VECTOR,
} from "../../../wasm/index.js";
import type { CpuBuilder, RegisterNumber } from "../../cpu-builder.js";
import { FPC_FLAG_SHIFT, FPC_MASK_SHIFT, Fpc } from "../fpc.js";
import {
  carefulAdd,
  carefulDivide,
  carefulMultiply,
  carefulMultiplyAndAdd,
  carefulSquareRoot,
  isZeroTimesInfinity,
} from "./careful.js";
import {
  type ExtendedOperation,
  extendedAdd,
  extendedDivide,
  extendedMultiply,
  extendedSubtract,
} from "./extended-routines.js";
import { isFailure, type Unusual, unusual } from "./unusual.js";

const INEXACT_FLAG = Ieee.Inexact << FPC_FLAG_SHIFT;
const WATCHED = ((Ieee.Inexact | Ieee.Underflow) << FPC_MASK_SHIFT) | INEXACT_FLAG | Fpc.BinaryRounding;

/** False if the FPC rounds to nearest, and would not change or trap for a result that is inexact, or tiny and exact. */
export const isFpcUnusual = (): I32 => readLow(RUnit.FPC).and(WATCHED).ne(INEXACT_FLAG);

const EXPONENT_BITS = { 32: 8, 64: 11 } as const;

/** What a result must be, to show that no exception but inexact came with it. */
export interface Expectation {
  isMissed(result: Float<Width>): I32;
  isMissedInAnyLane(results: FloatVector<Width>): I32;
}

const NUMBER: Expectation = { isMissed: (x) => x.isNan(), isMissedInAnyLane: (x) => x.nans().any() };
const FINITE: Expectation = { isMissed: (x) => x.sub(x).isNan(), isMissedInAnyLane: (x) => x.sub(x).nans().any() };

/** Not in the lowest binade, whose least number may have been tiny before it was rounded. */
export const NORMAL: Expectation = {
  isMissed(x) {
    const unit = 2 ** (32 - EXPONENT_BITS[x.width]);
    const exponent = x.toBits().bits(0, 32).shl(1);
    return exponent.sub(2 * unit).geU(-3 * unit);
  },
  isMissedInAnyLane({ width, bits }) {
    // With one added, the highest exponent and the lowest three have only their last two bits.
    const lanes = width === 32 ? i32x4 : i64x2;
    const unit = 1n << BigInt(width - 1 - EXPONENT_BITS[width]);
    const leading = lanes.add(bits, lanes.splat(unit)).and(lanes.splat((1n << BigInt(width - 1)) - 4n * unit));
    return lanes.eq(leading, ZERO_VECTOR).any();
  },
};

/** A number, or a vector of them. */
interface Numeric<T> {
  negate(): T;
  sqrt(): T;
  add(other: T): T;
  sub(other: T): T;
  mul(other: T): T;
  div(other: T): T;
}

export interface Arithmetic {
  /** Undefined if the host has no such operation. */
  quick<T extends Numeric<T>>(operands: readonly T[], fuse: false | ((a: T, b: T, c: T) => T)): T | undefined;
  readonly expectation: Expectation;
  readonly unusual: Unusual;
  readonly extended?: ExtendedOperation;
}

/** The interpreter is built for every host, and translated code for this one. */
export const mayFuse = (cpu: CpuBuilder): boolean => cpu.mode.known !== undefined && hostFuses();

export const addition: Arithmetic = {
  quick: ([a, b]) => a.add(b),
  expectation: FINITE,
  unusual: unusual("unusualAdd", 2, carefulAdd),
  extended: extendedAdd,
};

export const subtraction: Arithmetic = {
  quick: ([a, b]) => a.sub(b),
  expectation: FINITE,
  unusual: unusual("unusualSubtract", 2, (giveUp, a, b) => carefulAdd(giveUp, a, b.negate())),
  extended: extendedSubtract,
};

export const multiplication: Arithmetic = {
  quick: ([a, b]) => a.mul(b),
  expectation: NORMAL,
  unusual: unusual("unusualMultiply", 2, carefulMultiply),
  extended: extendedMultiply,
};

export const division: Arithmetic = {
  quick: ([a, b]) => a.div(b),
  expectation: NORMAL,
  unusual: unusual("unusualDivide", 2, carefulDivide, { dividesByZero: (_, b) => b.eq(0) }),
  extended: extendedDivide,
};

export const rooting: Arithmetic = {
  quick: ([a]) => a.sqrt(),
  expectation: NUMBER,
  unusual: unusual("unusualSquareRoot", 1, carefulSquareRoot),
};

const FUSED = { isInvalid: isZeroTimesInfinity };

export const fusedAddition: Arithmetic = {
  quick: ([a, b, c], fuse) => (fuse ? fuse(a, b, c) : undefined),
  expectation: NORMAL,
  unusual: unusual("unusualMultiplyAndAdd", 3, carefulMultiplyAndAdd, FUSED),
};

export const fusedSubtraction: Arithmetic = {
  quick: ([a, b, c], fuse) => (fuse ? fuse(a, b, c.negate()) : undefined),
  expectation: NORMAL,
  unusual: unusual(
    "unusualMultiplyAndSubtract",
    3,
    (giveUp, a, b, c) => carefulMultiplyAndAdd(giveUp, a, b, c.negate()),
    FUSED,
  ),
};

export const leaveIf = (condition: I32, label: Label): void => rarely(condition, () => jump(label));

/** The hosted definition does whatever `fast` gives up. */
export const orHosted = (cpu: CpuBuilder, fast: (giveUp: Label) => void): void =>
  cpu.withFastPath(fast, () => cpu.performHosted("keeps general registers"));

/** The ways to a result, and what shows that each has failed. */
export interface Attempts<T> {
  readonly quick: T | undefined;
  isDoubtful(quick: T): I32;
  careful(): T;
  hasFailed(careful: T): I32;
}

export function scalarAttempts(
  cpu: CpuBuilder,
  operation: Arithmetic,
  operands: readonly Float<Width>[],
): Attempts<Float<Width>> {
  const quick = operation.quick<Float<Width>>(operands, mayFuse(cpu) && hostMultiplyAdd);
  return {
    quick,
    isDoubtful: operation.expectation.isMissed,
    careful: () => operation.unusual(quick ?? float(operands[0].width, Number.NaN), ...operands),
    hasFailed: isFailure,
  };
}

/** Delivers the quick result if it stands, or else the careful one; or gives up. */
export function compute<T>(cpu: CpuBuilder, attempts: Attempts<T>, giveUp: Label, deliver: (result: T) => void): void {
  const { quick } = attempts;
  block((done) => {
    if (quick) {
      block((unsure) => {
        leaveIf(isFpcUnusual(), unsure);
        leaveIf(attempts.isDoubtful(quick), unsure);
        deliver(quick);
        jump(done);
      });
      cpu.onSlowPath();
    }
    const result = attempts.careful();
    leaveIf(attempts.hasFailed(result), giveUp);
    // Translated code may have a quick way that the interpreter lacks.
    if (!quick && cpu.mode.known === undefined)
      rarely(isFpcUnusual().or(attempts.isDoubtful(result)), () => cpu.onSlowPath());
    deliver(result);
  });
}

export const floatCell = (width: Width): "f32" | "f64" => (width === 32 ? "f32" : "f64");

export const floatIn = <W extends Width>(cpu: CpuBuilder, width: W, number: RegisterNumber): Float<W> =>
  cpu.fpr(floatCell(width), number) as Float<W>;

export const setFloat = (cpu: CpuBuilder, number: RegisterNumber, value: Float<Width>): void =>
  cpu.setFpr(floatCell(value.width), number, value as Float<64>);

export const secondOperand = <W extends Width>(cpu: CpuBuilder, width: W): Float<W> =>
  cpu.has("b2") ? (cpu.fetch(floatCell(width), cpu.address(2)) as Float<W>) : floatIn(cpu, width, cpu.field("r2"));
