import fc from "fast-check";
import { expect, test } from "vitest";
import { type Int, i32, int, returns, type Width } from "../../src/wasm/index.js";
import { rankedCases } from "../../src/wasm/ranked-cases.js";
import { FunctionType } from "../../src/wasm/routine.js";
import { functionOf } from "../support/wasm.js";

const OPERATIONS: Record<string, (a: Int<Width>, b: Int<Width>) => Int<Width>> = {
  ...Object.fromEntries(
    "add sub mul and or xor shl shrS shrU rotl ltS ltU".split(" ").map((name) => [name, (a, b) => a[name](b)]),
  ),
  low: (a) => a.low(),
  signedFrom: (a) => a.signedFrom(20),
};

test("an operation on constants gives what WebAssembly computes", () => {
  const near = fc.tuple(fc.constantFrom(0, 12, 31, 32, 53, 63), fc.constantFrom(1n, -1n), fc.bigInt(-2n, 2n));
  const value = fc.oneof(
    near.map(([exponent, sign, distance]) => sign * 2n ** BigInt(exponent) + distance),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  );
  const names = fc.constantFrom(...Object.keys(OPERATIONS));
  fc.assert(
    fc.property(names, fc.constantFrom<Width>(32, 64), value, value, (name, width, a, b) => {
      const computed = (operands) =>
        functionOf(
          new FunctionType(["i64", "i64"], "i64").build((...given) =>
            OPERATIONS[name](...operands(given)).signExtend(),
          ),
        )(a, b);
      expect(computed(() => [int(width, a), int(width, b)])).toBe(
        computed((given) => given.map((held) => held.resize(width))),
      );
    }),
    { numRuns: 1500 },
  );
});

test.each([1, 2, 3, 24, 25, 26, 200])(
  "each of %i ranked cases is reached, and the last by every larger index",
  (count) => {
    const bodies = Array.from({ length: count }, (_, rank) => () => returns(i32(rank)));
    const run = functionOf(new FunctionType(["i32"], "i32").build((index) => rankedCases(index, bodies)));
    expect([...bodies.keys(), count, -1].map((index) => run(index))).toEqual([...bodies.keys(), count - 1, count - 1]);
  },
);
