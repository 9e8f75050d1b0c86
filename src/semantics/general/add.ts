import {
  additionOverflows,
  type ConditionCode,
  logicalAddition,
  logicalSubtraction,
  nonZero,
  signedAddition,
  signedSubtraction,
  subtractionOverflows,
  sumAndCarry,
} from "../../cpu/condition-code.js";
import { ProgramException } from "../../cpu/program-exception.js";
import { Mode } from "../../cpu/psw.js";
import { asBit } from "../../wasm/bounds.js";
import { type I32, type Int, i32, select, type Width, when } from "../../wasm/index.js";
import type { CpuBuilder, Semantics, SemanticsTable } from "../cpu-builder.js";
import {
  immediate,
  immediate64,
  type Place,
  r1,
  r2,
  r3,
  type Source,
  signExtended,
  signedImmediate,
  signedImmediate64,
  storage2,
  zeroExtended,
} from "../operands.js";

/** The result is already stored, because the exception completes the instruction. */
export function trapOverflow(cpu: CpuBuilder, overflows: () => I32): void {
  when(cpu.inMode(Mode.FixedPointOverflow), () => cpu.raiseIf(overflows(), ProgramException.FixedPointOverflow));
}

/** What an addition or subtraction does with its operands. */
export interface Arithmetic {
  result<W extends Width>(a: Int<W>, b: Int<W>): Int<W>;
  cc?<W extends Width>(a: Int<W>, b: Int<W>): ConditionCode;
  overflows?<W extends Width>(a: Int<W>, b: Int<W>): I32;
}

export const signedSum: Arithmetic = { result: (a, b) => a.add(b), cc: signedAddition, overflows: additionOverflows };
export const logicalSum: Arithmetic = { result: (a, b) => a.add(b), cc: logicalAddition };
const signedDifference: Arithmetic = {
  result: (a, b) => a.sub(b),
  cc: signedSubtraction,
  overflows: subtractionOverflows,
};

export function conclude<W extends Width>(cpu: CpuBuilder, { cc, overflows }: Arithmetic, a: Int<W>, b: Int<W>): void {
  if (cc) cpu.setCc(cc(a, b));
  if (overflows) trapOverflow(cpu, () => overflows(a, b));
}

export const arithmetic =
  (operation: Arithmetic) =>
  <W extends Width>(target: Place<W>, left: Source<W>, right: Source<W>): Semantics =>
  (cpu) => {
    const b = right.read(cpu);
    const a = left.read(cpu);
    target.write(cpu, operation.result(a, b));
    conclude(cpu, operation, a, b);
  };

const add = arithmetic(signedSum);
const addLogical = arithmetic(logicalSum);
const addWithoutCc = arithmetic({ result: signedSum.result });
const subtract = arithmetic(signedDifference);
const subtractLogical = arithmetic({ result: signedDifference.result, cc: logicalSubtraction });

/** A subtraction adds the complement, where no borrow is a carry. */
const withCarry =
  (operand: <W extends Width>(value: Int<W>) => Int<W>) =>
  <W extends Width>(target: Place<W>, source: Source<W>): Semantics =>
  (cpu) => {
    const b = operand(source.read(cpu));
    const a = target.read(cpu);
    const partial = a.add(b);
    const sum = partial.add(asBit(cpu.ccIsSelectedBy(i32(3))).resize(a.width));
    target.write(cpu, sum);
    cpu.setCc(sumAndCarry(sum, partial.ltU(a).or(sum.ltU(partial)).resize(a.width)));
  };

const addWithCarry = withCarry((value) => value);
const subtractWithBorrow = withCarry((value) => value.not());

/** Subtracts the operand from zero if `negates` says so, and otherwise zero from the operand. */
const loadSigned =
  (negates: (value: Int<Width>) => I32) =>
  <W extends Width>(target: Place<W>, source: Source<W>): Semantics =>
  (cpu) => {
    const value = source.read(cpu);
    const isNegated = negates(value);
    const [a, b] = [select(isNegated, value.like(0), value), select(isNegated, value, 0)];
    target.write(cpu, a.sub(b));
    conclude(cpu, signedDifference, a, b);
  };

const loadComplement = loadSigned(() => i32(1));
const loadPositive = loadSigned((value) => value.ltS(0));

const loadNegative =
  <W extends Width>(target: Place<W>, source: Source<W>): Semantics =>
  (cpu) => {
    const value = source.read(cpu);
    target.write(cpu, select(value.gtS(0), value.negate(), value));
    cpu.setCc(nonZero(value));
  };

export const additions: SemanticsTable = {
  AR: add(r1.low, r1.low, r2.low),
  AGR: add(r1, r1, r2),
  AGFR: add(r1, r1, signExtended(r2.low)),
  ARK: add(r1.low, r2.low, r3.low),
  AGRK: add(r1, r2, r3),
  A: add(r1.low, r1.low, storage2.word),
  AY: add(r1.low, r1.low, storage2.word),
  AG: add(r1, r1, storage2.doubleword),
  AGF: add(r1, r1, signExtended(storage2.word)),
  AHHHR: add(r1.high, r2.high, r3.high),
  AHHLR: add(r1.high, r2.high, r3.low),
  AH: add(r1.low, r1.low, storage2.signedHalfword),
  AHY: add(r1.low, r1.low, storage2.signedHalfword),
  AGH: add(r1, r1, signExtended(storage2.signedHalfword)),
  AHI: add(r1.low, r1.low, signedImmediate),
  AFI: add(r1.low, r1.low, signedImmediate),
  AGHI: add(r1, r1, signedImmediate64),
  AGFI: add(r1, r1, signedImmediate64),
  AHIK: add(r1.low, r3.low, signedImmediate),
  AGHIK: add(r1, r3, signedImmediate64),
  AIH: add(r1.high, r1.high, signedImmediate),

  ALR: addLogical(r1.low, r1.low, r2.low),
  ALGR: addLogical(r1, r1, r2),
  ALGFR: addLogical(r1, r1, zeroExtended(r2.low)),
  ALRK: addLogical(r1.low, r2.low, r3.low),
  ALGRK: addLogical(r1, r2, r3),
  AL: addLogical(r1.low, r1.low, storage2.word),
  ALY: addLogical(r1.low, r1.low, storage2.word),
  ALG: addLogical(r1, r1, storage2.doubleword),
  ALGF: addLogical(r1, r1, zeroExtended(storage2.word)),
  ALHHHR: addLogical(r1.high, r2.high, r3.high),
  ALHHLR: addLogical(r1.high, r2.high, r3.low),
  ALFI: addLogical(r1.low, r1.low, immediate),
  ALGFI: addLogical(r1, r1, immediate64),
  ALHSIK: addLogical(r1.low, r3.low, signedImmediate),
  ALGHSIK: addLogical(r1, r3, signedImmediate64),
  ALSIH: addLogical(r1.high, r1.high, signedImmediate),

  ALSIHN: addWithoutCc(r1.high, r1.high, signedImmediate),

  SR: subtract(r1.low, r1.low, r2.low),
  SGR: subtract(r1, r1, r2),
  SGFR: subtract(r1, r1, signExtended(r2.low)),
  SRK: subtract(r1.low, r2.low, r3.low),
  SGRK: subtract(r1, r2, r3),
  S: subtract(r1.low, r1.low, storage2.word),
  SY: subtract(r1.low, r1.low, storage2.word),
  SG: subtract(r1, r1, storage2.doubleword),
  SGF: subtract(r1, r1, signExtended(storage2.word)),
  SHHHR: subtract(r1.high, r2.high, r3.high),
  SHHLR: subtract(r1.high, r2.high, r3.low),
  SH: subtract(r1.low, r1.low, storage2.signedHalfword),
  SHY: subtract(r1.low, r1.low, storage2.signedHalfword),
  SGH: subtract(r1, r1, signExtended(storage2.signedHalfword)),

  SLR: subtractLogical(r1.low, r1.low, r2.low),
  SLGR: subtractLogical(r1, r1, r2),
  SLGFR: subtractLogical(r1, r1, zeroExtended(r2.low)),
  SLRK: subtractLogical(r1.low, r2.low, r3.low),
  SLGRK: subtractLogical(r1, r2, r3),
  SL: subtractLogical(r1.low, r1.low, storage2.word),
  SLY: subtractLogical(r1.low, r1.low, storage2.word),
  SLG: subtractLogical(r1, r1, storage2.doubleword),
  SLGF: subtractLogical(r1, r1, zeroExtended(storage2.word)),
  SLHHHR: subtractLogical(r1.high, r2.high, r3.high),
  SLHHLR: subtractLogical(r1.high, r2.high, r3.low),
  SLFI: subtractLogical(r1.low, r1.low, immediate),
  SLGFI: subtractLogical(r1, r1, immediate64),

  ALCR: addWithCarry(r1.low, r2.low),
  ALCGR: addWithCarry(r1, r2),
  ALC: addWithCarry(r1.low, storage2.word),
  ALCG: addWithCarry(r1, storage2.doubleword),

  SLBR: subtractWithBorrow(r1.low, r2.low),
  SLBGR: subtractWithBorrow(r1, r2),
  SLB: subtractWithBorrow(r1.low, storage2.word),
  SLBG: subtractWithBorrow(r1, storage2.doubleword),

  LCR: loadComplement(r1.low, r2.low),
  LCGR: loadComplement(r1, r2),
  LCGFR: loadComplement(r1, signExtended(r2.low)),

  LPR: loadPositive(r1.low, r2.low),
  LPGR: loadPositive(r1, r2),
  LPGFR: loadPositive(r1, signExtended(r2.low)),

  LNR: loadNegative(r1.low, r2.low),
  LNGR: loadNegative(r1, r2),
  LNGFR: loadNegative(r1, signExtended(r2.low)),
};
