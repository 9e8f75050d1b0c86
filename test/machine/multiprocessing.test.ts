import { describe, expect, onTestFinished, test } from "vitest";
import { Pending } from "../../src/cpu/r-unit.js";
import { DATA, newMachine, run, start, startOthers } from "./support.js";

const CPUS = 3;
const ROUNDS = 9000;
const [ARRIVED, ERRORS] = [0xf00, 0xf04];

/** All CPUs begin together. */
const meet = (count: number) => `ASI ${ARRIVED}(10),1\nDIAG 0,0,X'44'\nCHSI ${ARRIVED}(10),${count}\nJL *-10`;
const ERROR = `ASI ${ERRORS}(10),1`;

/** Each adds one to the doublewords at register 2, or to as many as it says. */
const INCREMENTS: Record<string, [source: string, doublewords: number]> = {
  CS: ["L 4,4(,2)\nAHIK 5,4,1\nCS 4,5,4(2)\nJNE *-10", 1],
  CSG: ["LG 4,0(,2)\nAGHIK 5,4,1\nCSG 4,5,0(2)\nJNE *-12", 1],
  CDS: ["LM 4,5,0(2)\nLR 6,4\nAHIK 7,5,1\nCDS 4,6,0(2)\nJNE *-12", 1],
  CDSG: ["LPQ 4,0(,2)\nAGHIK 6,4,1\nAGHIK 7,5,1\nCDSG 4,6,0(2)\nJNE *-18", 2],
  "CDSG beside LAAG": [
    "TMLL 11,1\nJO HALVES\nLPQ 4,0(,2)\nAGHIK 6,4,1\nAGHIK 7,5,1\nCDSG 4,6,0(2)\nJNE *-18\nJ BOTH\nHALVES: LGHI 4,1\nLAAG 5,4,0(2)\nBOTH: DS 0H",
    1,
  ],
  LAAG: ["LGHI 4,1\nLAAG 5,4,0(2)", 1],
  AGSI: ["AGSI 0(2),1", 1],
  TS: ["TS 16(2)\nJNZ *-4\nLG 4,0(,2)\nAGHI 4,1\nSTG 4,0(,2)\nMVI 16(2),0", 1],
  CSST: [
    "LA 0,1\nSLLG 1,11,5\nLA 1,X'800'(1,10)\nLG 4,0(,2)\nAGHIK 5,4,1\nSTG 5,0(,1)\nCSST 0(2),24(2),4\nJNE *-18",
    1,
  ],
  PLO: ["LG 4,0(,2)\nAGHIK 5,4,1\nLA 0,6\nLGR 1,2\nPLO 4,0(2),0,0\nJNE *-20", 1],
  TBEGIN: ["TBEGIN 0,0\nJNZ *-6\nLMG 4,5,0(2)\nAGHI 4,1\nAGHI 5,1\nSTMG 4,5,0(2)\nTEND", 2],
  TBEGINC: ["TBEGINC 0,0\nLMG 4,5,0(2)\nAGHI 4,1\nAGHI 5,1\nSTMG 4,5,0(2)\nTEND", 2],
};
const ALLOW_TRANSACTIONS = "LCTLG 0,0,=X'0080000000000000'";

describe.each([
  ["threads", {}],
  ["turns", { deterministic: true }],
] as const)("several CPUs in %s", (_, options) => {
  test("lose no interlocked update", async () => {
    const entries = Object.entries(INCREMENTS);
    const rounds = (name: string) => (name.startsWith("TBEGIN") ? ROUNDS / 100 : ROUNDS);
    const loops = entries.map(
      ([name, [source]], index) =>
        `${meet(CPUS * (index + 1))}\nLA 2,${32 * index}(,10)\nLHI 3,${rounds(name)}\nLOOP${index}: DS 0H\n${source}\nBRCT 3,LOOP${index}`,
    );
    const { doubleword } = await run(`${startOthers(CPUS)}\n${ALLOW_TRANSACTIONS}\n${loops.join("\n")}`, {
      cpuCount: CPUS,
      ...options,
    });
    const sums = entries.map(([name, [, count]], index) => [
      name,
      Number(doubleword(32 * index)),
      Number(doubleword(32 * index + 8 * count - 8)),
    ]);
    expect(sums).toEqual(entries.map(([name]) => [name, CPUS * rounds(name), CPUS * rounds(name)]));
  });

  test("never see inside another's transaction", async () => {
    const { word } = await run(
      `${startOthers(2)}\n${ALLOW_TRANSACTIONS}\n${meet(2)}\nCIJNE 11,0,WATCH\nLHI 3,150
WRITE: TBEGIN 0,0\nJNZ NEXT\nMVI 0(10),1\nLHI 4,50\nBRCT 4,*\nTMLL 3,1\nJO *+8\nTABORT 256\nMVI 0(10),0\nTEND
NEXT: BRCT 3,WRITE\nMVI 1(10),1\nJ DONE
WATCH: CLI 0(10),0\nJE *+10\n${ERROR}\nCLI 1(10),0\nJE WATCH`,
      { cpuCount: 2, ...options },
    );
    expect([word(0), word(ERRORS)]).toEqual([0x0001_0000, 0]);
  });

  // Page 20 shows frame 20 or 21, which hold their numbers. The other CPU reads it only when it is told to.
  test.each([
    ["IPTE", "IPTE 2,3\nSTG 5,256(,2)"],
    ["IDTE", "STG 5,256(,2)\nLLILL 6,X'800'\nIDTE 0,1,6"],
    ["CSPG", "LA 6,257(,2)\nCSPG 4,6"],
  ])("have their TLBs purged by another's %s", async (_, purge) => {
    const { word } = await run(
      `LLILH 1,1\nLAY 2,4096(,1)\nLLILH 3,2\nCIJNE 11,0,MAPPED\nSTG 2,0(,1)\nLGHI 4,0\nLGR 5,2
MAP: STG 4,0(,5)\nLA 5,8(,5)\nAGHI 4,4096\nCGRJNH 4,3,MAP\nSTG 3,0(,3)\nLAY 4,4096(,3)\nSTG 4,0(,4)
MAPPED: DS 0H\n${startOthers(2)}\nLHI 7,20\nCIJNE 11,0,READ
REMAP: LG 4,256(,2)\nLGR 5,4\nXILF 5,4096\n${purge}\nSTG 5,0(,10)\nDIAG 0,0,X'44'\nLTG 0,0(,10)\nJNZ *-10\nBRCT 7,REMAP\nJ DONE
READ: LCTLG 1,1,=X'0000000000010000'\nSTOSM 16(10),4
LOOK: DIAG 0,0,X'44'\nLTG 4,0(,10)\nJZ LOOK\nCG 4,0(,3)\nJE *+10\n${ERROR}\nASI 8(10),1\nMVGHI 0(10),0\nBRCT 7,LOOK`,
      { cpuCount: 2, ...options },
    );
    expect([word(8), word(ERRORS)]).toEqual([20, 0]);
  });

  test("run the code that another has changed", async () => {
    const { word } = await run(
      `${startOthers(2)}\nCIJNE 11,0,SPIN\nDIAG 0,0,X'44'\nCLFHSI 0(10),50000\nJL *-10\nMVI JUMP+1,4\nJ DONE
SPIN: ASI 0(10),1\nJUMP: J SPIN\nMVHI 4(10),1`,
      { cpuCount: 2, ...options },
    );
    expect(word(4)).toBe(1);
  });
});

test("a deterministic run repeats its races and its clock exactly", async () => {
  const racing = `${startOthers(CPUS)}\nLLILF 3,400000
RACE: STCKF 8(10)\nLG 4,0(,10)\nMSGFI 4,31\nAG 4,8(,10)\nAGR 4,11\nSTG 4,0(,10)\nBRCT 3,RACE`;
  const outcome = async () => (await run(racing, { cpuCount: CPUS, deterministic: true })).hex(0, 16);
  const first = await outcome();
  expect(first).not.toMatch(/^0{16}/);
  expect(await outcome()).toBe(first);
});

test("a waiting CPU runs nothing when another thread withdraws the condition that woke it", async () => {
  const machine = newMachine();
  onTestFinished(() => machine.dispose());
  await start(
    machine,
    `LCTLG 0,0,=X'0000000000000040'\nEXTERNAL: ASI 0(10),1\nLPSWE ENABLED\nBEYOND: ASI 4(10),1\nJ DONE
ENABLED: DC 0D'0',X'0102000180000000',AD(BEYOND)`,
  );
  const [cpu] = machine.cpus;
  const [interruptions, strays] = [0, 4].map((offset) => () => machine.storage.getUint32(DATA + offset));
  for (let round = 0; (round < 1_000_000 || interruptions() < 2) && strays() === 0; round++) {
    cpu.makePending(Pending.InterruptKey);
    for (let delay = round % 8; delay > 0; delay--) void cpu.pending;
    cpu.clearPending(Pending.InterruptKey);
  }
  expect(strays()).toBe(0);
});
