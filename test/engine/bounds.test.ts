import fc from "fast-check";
import { expect, test } from "vitest";
import { upperBound } from "../../src/wasm/bounds.js";
import { type I64, load, returns } from "../../src/wasm/index.js";
import { FunctionType } from "../../src/wasm/routine.js";
import { functionOf, memory } from "../support/wasm.js";

new Uint8Array(memory.buffer).fill(0xff);

type Step = (value: I64, constant: number, unknown: I64) => I64;
const STEPS: Record<string, Step> = {
  and: (value, constant) => value.and(constant),
  add: (value, constant) => value.add(constant),
  or: (value, constant, unknown) => value.or(unknown.and(constant)),
  xor: (value, constant) => value.xor(constant),
  shl: (value, constant) => value.shl(constant),
  shrU: (value, constant) => value.shrU(constant),
  shlByUnknown: (value, _, unknown) => value.shl(unknown),
  shrUByUnknown: (value, _, unknown) => value.shrU(unknown),
  shlLow: (value, constant) => value.low().shl(constant).signExtend(),
  shrULow: (value, constant) => value.low().shrU(constant).zeroExtend(),
  addLow: (value, constant) => value.low().add(constant).signExtend(),
  ltU: (value, _, unknown) => value.ltU(unknown).signExtend(),
  isZero: (value) => value.low().isZero().zeroExtend(),
  byte: () => load("u8", 0).zeroExtend(),
};

function compile(compute: (value: I64, unknown: I64) => I64) {
  let bound = 0;
  const body = new FunctionType(["i64", "i64"], "i64").build((value, unknown) => {
    const result = compute(value, unknown);
    bound = upperBound(result);
    returns(result);
  });
  return { bound, run: functionOf(body) };
}

test("no value exceeds its bound", () => {
  const constant = fc.oneof(fc.integer({ min: -2, max: 70 }), fc.integer());
  const steps = fc.array(fc.tuple(fc.constantFrom(...Object.keys(STEPS)), constant), { maxLength: 4, minLength: 1 });
  const value = fc.oneof(fc.constant(-1n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n));
  fc.assert(
    fc.property(steps, value, value, (chosen, first, second) => {
      const { bound, run } = compile((start, unknown) =>
        chosen.reduce((result, [name, operand]) => STEPS[name](result, operand, unknown), start),
      );
      expect(BigInt.asUintN(64, run(first, second))).toBeLessThanOrEqual(bound);
    }),
    { numRuns: 2000 },
  );
});

test("a scaled byte has a tight bound", () => {
  expect(compile((value) => value.shrU(56).shl(3)).bound).toBe(2040);
  expect(compile((value) => value.rotl(11).and(0x7f8)).bound).toBe(2040);
});
