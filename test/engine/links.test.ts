import { expect, test } from "vitest";
import { execute, newCpu } from "../support/cpu.js";

const CHANGES = 1100;
const QUIET = 1015;
/** Enough for the TLB and the cache of jumps to have the callee again. */
const CALLS = 4;
const WARM_UP = 3000;

test("a jump that has lain idle does not lead to the function that once had its target's slot", () => {
  // Each change of CALLEE gives it another function, and frees a slot. The first call is linked, then idle for long.
  // The delay ends time slices, between which free slots are used again.
  const program = `ZERO: LGHI 3,0
LGHI 4,${WARM_UP}
WARM: BRAS 13,FIRST
BRCTG 4,WARM
LARL 5,CALLEE
LGHI 3,0
CHANGE: AGHI 4,1
LGFI 7,20000
DELAY: BRCTG 7,DELAY
STH 4,2(,5)
${"BRASL 14,CALLEE\n".repeat(CALLS)}CGIJL 6,1,SKIP
BRAS 13,FIRST
SKIP: CGHI 4,${QUIET}
LOCGHIH 6,1
CGHI 4,${CHANGES}
JL CHANGE
JLU END
ORG ZERO+8192
FIRST: BRASL 14,CALLEE
BR 13
ORG ZERO+4096
CALLEE: AGHI 3,0
BR 14
ORG ZERO+12288
END: NOPR 0`;
  const sumUpTo = (last: number) => (last * (last + 1)) / 2;
  const { r3 } = execute(newCpu("translator"), program, {});
  expect(r3).toBe(BigInt((CALLS + 1) * sumUpTo(CHANGES) - sumUpTo(QUIET + 1)));
});
