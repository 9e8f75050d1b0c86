import { ProgramException } from "../../src/cpu/program-exception.js";
import { bits, Cr0 } from "../../src/cpu/psw.js";
import { type SystemCase, WINDOW } from "./driver.js";
import { describeCases } from "./expectations.js";
import { At, words } from "./spaces.js";

const { SpecialOperation, Specification, TransactionConstraint, FixedPointDivide, Addressing } = ProgramException;
const [DATA, TDB] = [At.data, At.operands];
const ABORTED = 0x200;

const given = (code: string, more: Partial<SystemCase> = {}) => ({
  code,
  c0: Cr0.Transactions | Cr0.AfpRegisters,
  r1: 7,
  r2: DATA,
  r10: TDB,
  ...more,
});
/** Stores 7, and changes register 1. An abort ends with SVC 1. */
const transaction = (body: string, controls = "FF0C", more: Partial<SystemCase> = {}) =>
  given(`TBEGIN 0(10),X'${controls}'\nJNZ ABORTED\nST 1,0(,2)\nLA 1,9\n${body}\nTEND\nSVC 0\nABORTED: SVC 1`, more);
const BODY = WINDOW + 18;

const committed = { code: 0, cc: 0, r1: 9n, stored: { [DATA]: words(7) } };
const aborted = (reason: number, cc: number, stored = {}) => ({
  code: 1,
  cc,
  r1: 7n,
  stored: { [DATA]: words(0), [TDB + 8]: words(0, reason), ...stored },
});

describeCases(
  "a transaction",
  {},
  {
    commits: [transaction("L 3,0(,2)"), { ...committed, r3: 7n }],
    "needs CR0's bit": [transaction("NOPR 0", "FF00", { c0: 0 }), { exception: SpecialOperation }],
    "is undone by TABORT, and described": [
      transaction("TABORT 256"),
      aborted(256, 2, { [TDB]: "0100000000000001", [TDB + 24]: words(0, BODY), [TDB + 136]: words(0, 9) }),
    ],
    "for good, with an odd code": [transaction("TABORT 257"), aborted(257, 3)],
    "which cannot be a reserved one": [transaction("TABORT 255"), { exception: ABORTED | Specification }],
    "restores only the registers of its mask": [transaction("LA 3,1\nTABORT 256", "4000"), { r1: 9n, r3: 0n, code: 1 }],
    "undoes millicoded and unaligned stores": [
      transaction("LA 4,4093(,2)\nLA 5,300\nL 7,=X'FF000000'\nMVCL 4,6\nTABORT 256"),
      aborted(256, 2, { [DATA + 4093]: "00".repeat(300) }),
    ],
    "keeps a nontransactional store": [
      transaction("NTSTG 1,8(,2)\nTABORT 256"),
      aborted(256, 2, { [DATA + 8]: words(0, 9) }),
    ],
    nests: [transaction("TBEGIN 0,X'FF00'\nETND 3\nTEND\nETND 4"), { ...committed, r3: 2n, r4: 1n }],
    "15 deep": [transaction("AGAIN: TBEGIN 0,X'FF00'\nJ AGAIN"), aborted(13, 3, { [TDB + 6]: "000F" })],
    "is undone whole from within another": [transaction("TBEGIN 0,X'0000'\nTABORT 256"), aborted(256, 2)],
    "cannot call the supervisor": [transaction("SVC 9"), aborted(11, 3)],
    "nor use a control instruction": [transaction("STOSM 8(2),0"), aborted(11, 3)],
    "nor floating point, unless it asks": [transaction("LZDR 0", "FF08"), aborted(11, 3)],
    "nor set an access register": [transaction("SAR 1,1", "FF04"), aborted(11, 3)],
    "may do both if it asks": [transaction("LZDR 0\nSAR 1,1"), { ...committed, a1: 9n }],
    "cannot store without end": [transaction("MORE: STG 1,0(,2)\nLA 2,8(,2)\nJ MORE"), aborted(8, 3)],
    "nor run without end": [transaction("J *"), aborted(255, 2)],
    "is aborted by an exception, which interrupts after TBEGIN": [
      transaction("DR 4,6"),
      {
        exception: ABORTED | FixedPointDivide,
        address: WINDOW + 6,
        cc: 2,
        r1: 7n,
        stored: { [DATA]: words(0), [TDB + 8]: words(0, 4) },
      },
    ],
    "can filter it": [transaction("DR 4,6", "FF01"), aborted(12, 3, { [TDB + 36]: "00020009" })],
    "unless CR0 overrides that": [
      transaction("DR 4,6", "FF01", { c0: Cr0.Transactions | bits(9) }),
      { exception: ABORTED | FixedPointDivide },
    ],
    "filters an access only at the second level": [
      transaction("L 3,0(,4)", "FF01", { r4: 2 ** 40 }),
      { exception: ABORTED | Addressing },
    ],
    "and there it does": [transaction("L 3,0(,4)", "FF02", { r4: 2 ** 40 }), aborted(12, 3)],
    "is always aborted if CR2 says so": [transaction("NOPR 0", "FF00", { c2: 1 }), aborted(255, 2)],
    "is not there for TEND": [given("TEND\nETND 1"), { cc: 2, r1: 0n }],
    "nor for TABORT": [given("TABORT 256"), { exception: SpecialOperation }],
    "cannot be begun by EXECUTE": [given("EX 0,BEGIN\nBEGIN: TBEGIN 0,0"), { exception: ProgramException.Execute }],
  },
);

const constrained = (body: string) => given(`TBEGINC 0,X'FF00'\nST 1,0(,2)\nLA 1,9\n${body}\nTEND`);
const violation = { exception: ABORTED | TransactionConstraint, address: WINDOW, r1: 7n, changes: {} };

describeCases(
  "a constrained transaction",
  {},
  {
    commits: [constrained("CIJE 1,9,*+8\nDC H'0'"), committed],
    "may have 32 instructions": [constrained(`${"LR 3,3\n".repeat(28)}LR 3,3`), committed],
    "and no more": [constrained(`${"LR 3,3\n".repeat(32)}LR 3,3`), violation],
    "within 256 bytes": [constrained("J *+260\nDS XL256"), violation],
    "cannot branch back": [constrained("J *-4"), violation],
    "nor by a register": [constrained("BR 15"), violation],
    "nor move between storage operands": [constrained("MVC 8(4,2),0(2)"), violation],
    "nor nest": [constrained("TBEGIN 0,0"), violation],
    "is an ordinary one within another": [transaction("TBEGINC 0,0\nMVC 8(4,2),0(2)\nTEND"), committed],
  },
);

const [CONTROLS, LIST, HANDLER] = [At.operands, At.operands + 0x40, At.target];
const GUARDING = bits(59);
/** A region of 32 MB at 64 MB, of which the second section is guarded, and a shift of 3. */
const [GUARDED, OPEN] = [0x408_0000, 0x400_0000];
const guarding = {
  [CONTROLS]: words(0, 0, 0, 0x400_0000 | 0x300 | 25, 0x4000_0000, 0, 0, LIST),
  [LIST + 8]: words(0, HANDLER),
  [HANDLER]: "0A01",
};
const loading = (code: string, value: string, more = {}) =>
  given(`LGSC 0,0(,10)\n${code}`, { c2: GUARDING, storage: { [DATA]: value }, ...more });
const guardedEvent = (cause: string, at: number, resumed: number) => ({
  code: 1,
  r1: 7n,
  stored: { [LIST]: cause, [LIST + 16]: words(0, WINDOW + at, 0, DATA, 0, GUARDED, 0, WINDOW + resumed) },
});

describeCases(
  "guarded storage",
  { contents: guarding },
  {
    "keeps its controls": [loading("STGSC 0,8(,2)", ""), { stored: { [DATA + 8]: guarding[CONTROLS] } }],
    "if CR2 allows": [loading("NOPR 0", "", { c2: 0 }), { exception: SpecialOperation }],
    "lets a pointer to another section pass": [loading("LGG 1,0(,2)", words(0, OPEN)), { code: 0, r1: BigInt(OPEN) }],
    "and one to another region": [loading("LGG 1,0(,2)", words(1, GUARDED)), { code: 0 }],
    "calls its handler for a guarded one": [loading("LGG 1,0(,2)", words(0, GUARDED)), guardedEvent("00030000", 6, 6)],
    "shifts a short pointer": [loading("LLGFSG 1,0(,2)", words(OPEN >> 3)), { code: 0, r1: BigInt(OPEN) }],
    "before it checks it": [loading("LLGFSG 1,0(,2)", words(GUARDED >> 3)), guardedEvent("00030100", 6, 6)],
    "aborts a transaction first": [
      loading("TBEGIN 0,X'FF00'\nLA 1,9\nLGG 1,0(,2)", words(0, GUARDED)),
      guardedEvent("00038000", 16, 12),
    ],
    "neither shifts nor checks when it is off": [
      given("LLGFSG 1,0(,2)", { storage: { [DATA]: words(GUARDED) } }),
      { code: 0, r1: BigInt(GUARDED) },
    ],
    "needs an aligned operand": [loading("LGG 1,4(,2)", ""), { exception: Specification }],
  },
);
