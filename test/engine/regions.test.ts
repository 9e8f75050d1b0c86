import { describe, expect, test } from "vitest";
import { RUnit } from "../../src/cpu/r-unit.js";
import { encode, type Fields, type Instruction, instructionNamed } from "../../src/isa/index.js";
import { CODE, ENGINES, execute, newCpu } from "../support/cpu.js";
import { type Case, compareWithQemu, lacksQemu, Random, randomState, WINDOW } from "../support/differential.js";

const COMPUTING =
  `AR AGR SR SGR ALR SLGR ALCR SLBGR AHI AGHI NR OGR XR LR LGR LGFR LLGFR LTR LTGR LCR LPGR CR CLGR CHI TMLL NILL
  OIHH MSR MSGR SLLG SRA RISBG LOCR LOCGR IPM L LG ST STG IC STC A CL ICM STOC LOC NI TM ASI MVC CLC XC`.split(/\s+/);
const BRANCHING = ["BRC", "BRC", "BRC", "CRJ", "CLGIJ", "BRCT"];
const [BASE, FUEL] = [13, 12];

const text = (mnemonic: string, fields: Fields) => encode(instructionNamed(mnemonic) as Instruction, fields);

/** Branches go anywhere, so loops overlap and have several ways in. Each backward one first spends some fuel. */
function randomProgram(random: Random): Case {
  const register = () => random.below(6);
  const pieces = Array.from({ length: 15 }, () => (random.below(4) ? random.pick(COMPUTING) : random.pick(BRANCHING)));
  const targets = pieces.map(() => random.below(pieces.length + 1));
  const goesBack = (index: number) => BRANCHING.includes(pieces[index]) && targets[index] <= index;
  const offsets = [0];
  for (const [index, mnemonic] of pieces.entries())
    offsets.push(offsets[index] + text(mnemonic, {}).length + (goesBack(index) ? 10 : 0));
  if (offsets[pieces.length] > 128) return randomProgram(random);

  const code = pieces.flatMap((mnemonic, index) => {
    const own = offsets[index] + (goesBack(index) ? 10 : 0);
    const distance = (offsets[targets[index]] - own) / 2;
    const nearPageEnd = () => 490 + random.below(32);
    const fields = {
      ...{
        r1: register(),
        r2: register(),
        r3: register(),
        m1: random.below(16),
        m3: random.below(16),
        i2: random.edgyWord(),
      },
      ...{ i3: random.below(64), i4: random.below(64), i5: random.below(64), ri2: distance, ri4: distance },
      ...{ b1: BASE, d1: nearPageEnd(), b2: BASE, d2: nearPageEnd(), l: random.below(12) },
    };
    const spendFuel = [
      ...text("LA", { r1: FUEL, b2: FUEL, d2: 1 }),
      ...text("CLIJ", { r1: FUEL, i2: 40, m3: 2, ri4: (offsets[index + 1] - own + 6) / 2 }),
    ];
    return [...(goesBack(index) ? spendFuel : []), ...text(mnemonic, fields)];
  });
  const state = randomState(random);
  state.gr[BASE] = BigInt(WINDOW);
  state.gr[FUEL] = 0n;
  return { ...state, code: Uint8Array.from(code), amode: random.pick([64, 31] as const) };
}

test.skipIf(lacksQemu())("random programs with tangled loops end as they do on QEMU", () => {
  const random = new Random();
  expect(
    compareWithQemu(Array.from({ length: Number(process.env.ZMILL_CASES ?? 8) * 50 }, () => randomProgram(random))),
  ).toEqual([]);
});

describe.each(ENGINES)("on the %s", (engine) => {
  test("a store into the next instruction takes effect, every time round", () => {
    const source = "LOOP: STH 2,NEXT+2\nNEXT: AGHI 1,0\nBRCT 2,LOOP";
    expect(execute(engine, source, { r2: 20, r15: CODE }).r1).toBe(210n);
  });

  test("a callee's store into its caller takes effect on return", () => {
    const source = "BRAS 14,CALLEE\nAFTER: LGHI 1,1\nJ END\nCALLEE: MVI AFTER+3,2\nBR 14\nEND: DS 0H";
    expect(execute(engine, source, { r15: CODE }).r1).toBe(2n);
  });

  test("recursion goes deeper than the host's stack would", () => {
    const source = `BRAS 14,SUM\nJ END\nSUM: CGIJE 2,0,DONE\nSTG 14,0(,3)\nLA 3,8(,3)\nAGR 1,2\nAGHI 2,-1\nBRAS 14,SUM
      AGHI 3,-8\n LG 14,0(,3)\nDONE: BR 14\nEND: DS 0H`;
    expect(execute(engine, source, { r2: 100_000, r3: 0x400000 })).toMatchObject({ r1: 5_000_050_000n, r3: 0x400000n });
  });

  test("an exception in a loop shows the registers and condition code of that moment", () => {
    const source = "LOOP: AGHI 1,1\nCGHI 1,3\nLG 4,0(,2)\nAGR 2,3\nJ LOOP";
    const result = execute(engine, source, { r2: 0x500000, r3: 0x100000 });
    expect(result).toMatchObject({ exception: 5, r1: 4n, cc: 2, length: 6, address: CODE + 14 });
  });

  test("a carry goes round a loop, and over a join", () => {
    const source = `ALGR 5,5\nLOOP: LG 4,0(,3)\nBRC 3,CARRY\nLA 6,1(,6)\nCARRY: ALCG 4,32(,3)\nSTG 4,0(,3)\nLAY 3,-8(,3)
      BRCT 2,LOOP`;
    const [one, other] = [2n ** 256n - 2n ** 128n + 5n, 2n ** 192n + 2n ** 128n + 2n ** 64n - 6n];
    const digits = (value: bigint) => BigInt.asUintN(256, value).toString(16).toUpperCase().padStart(64, "0");
    const setup = { r2: 4, r3: 0x400018, r5: 2n ** 63n, storage: { 4194304: digits(one) + digits(other) } };
    const result = execute(engine, source, setup);
    expect(result.storage(0x400000, 32)).toBe(digits(one + other + 1n));
    // Only the third doubleword from the right gets no carry.
    expect(result).toMatchObject({ cc: 3, r6: 1n });
  });

  test("an instruction may lie across two pages", () => {
    expect(execute(engine, "J ACROSS\nDS 4090X\nACROSS: LGFI 1,390").r1).toBe(390n);
  });

  test("every instruction is counted", () => {
    const machine = newCpu(engine);
    execute(machine, "LOOP: LG 1,0\nAGR 3,1\nBRCT 2,LOOP", { r2: 1000 });
    const { registers } = machine.cpu;
    expect(registers.get(engine === "translator" ? RUnit.TRANSLATED : RUnit.INTERPRETED)).toBe(3001n);
  });
});

test("a hot loop moves from the interpreter to translated code", () => {
  const machine = newCpu("auto");
  expect(execute(machine, "LOOP: AGR 1,2\nBRCT 2,LOOP", { r2: 5_000_000 }).r1).toBe(12_500_002_500_000n);
  expect(machine.cpu.registers.get(RUnit.TRANSLATED)).toBeGreaterThan(9_500_000n);
});

test("an instruction that crosses a page is translated, and follows a store into its end", () => {
  const machine = newCpu("auto");
  const rounds = 200_000n;
  const program = (addend: number) => `J LOOP\nORG *+4096-4-2\nLOOP: AGFI 1,${addend}\nBRCTG 2,LOOP`;
  expect(execute(machine, program(3), { r2: rounds }).r1).toBe(3n * rounds);
  expect(machine.cpu.registers.get(RUnit.INTERPRETED)).toBeLessThan(rounds);
  const patched = `${program(3)}\nLTGR 3,3\nJZ DONE\nLGR 2,3\nLGHI 3,0\nLARL 4,LOOP\nMVI 5(4),7\nJ LOOP\nDONE: NOPR 0`;
  expect(execute(machine, patched, { r2: rounds, r3: rounds }).r1).toBe(10n * rounds);
});

test.each(ENGINES)("stores just before and after code leave it alone, and one into it counts (%s)", (engine) => {
  const source = `LARL 15,*
LGHI 2,3
J LOOP
BEFORE: DC 130X'00'
LOOP: MVI BEFORE+129,1
XC BEFORE(130),BEFORE
STH 2,BEFORE+128
ADD: AGHI 1,1
STH 2,AFTER
STC 2,ADD+3
BRCTG 2,LOOP
J END
AFTER: DC H'0'
END: NOPR 0`;
  expect(execute(engine, source).r1).toBe(1n + 3n + 2n);
});
