// What a guest asks of the service processor and, by DIAGNOSE, of its hypervisor.
import { describe, expect, test, vi } from "vitest";
import { ProgramException } from "../../src/cpu/program-exception.js";
import { TOD_UNITS_PER_MILLISECOND, todAt } from "../../src/cpu/tod.js";
import { ebcdic } from "../../src/text/ebcdic.js";
import { DATA, newMachine, note, run, start } from "./support.js";

const { Specification, Addressing } = ProgramException;
const STORAGE = 2 ** 22;
const BLOCK = 0x1000;

/** Notes the condition code, the exception and these registers. */
const attempt = (source: string, ...registers: number[]) => `LGHI 0,0\nCR 0,0\n${source}\n${note(0, ...registers)}`;
const program = (...lines: string[]) => `LGR 9,10\nLAY 7,${BLOCK}(,10)\n${lines.join("\n")}`;

describe("SERVICE CALL", () => {
  const call = (command: string, length: number, place = "0(,7)") =>
    `LAY 2,${place}\nMVHHI 0(2),${length}\nIILF 1,X'${command}'\n${attempt("SERVC 1,2\nLLH 3,6(,2)", 3)}`;

  test("describes storage and CPUs, and interrupts with the block's address", async () => {
    const { words, hex, word } = await run(
      program(
        call("00020001", 4096),
        "LCTLG 0,0,=X'0000000000000200'\nSTOSM 256(10),1\nJ *\nEXTERNAL: MVC 256(8,10),X'80'(0)",
        call("00010001", 4096, "4096(,7)"),
      ),
      { cpuCount: 3 },
    );
    expect(words(6)).toEqual([0, 0, 0x10, 0, 0, 0x10]);
    expect([word(256), word(260)]).toEqual([DATA + BLOCK, 0x2401]);
    expect([hex(BLOCK + 8, 3), hex(BLOCK + 16, 2), hex(2 * BLOCK + 8, 2)]).toEqual(["000401", "0003", "0003"]);
  });

  test("refuses what is wrong", async () => {
    const { words } = await run(
      program(
        call("DEAD0001", 8),
        call("00020001", 16),
        call("00020001", 4096, "8(,7)"),
        call("00020001", 7),
        call("00020001", 8, "4(,7)"),
      ),
    );
    expect(words(9)).toEqual([0, 0, 0x1f0, 0, 0, 0x300, 0, 0, 0x100]);
    expect([words(15)[10], words(15)[13]]).toEqual([Specification, Specification]);
  });
});

describe("DIAGNOSE", () => {
  test("8 shows messages, and knows no other command", async () => {
    const command = (text: string) => attempt(`LA 2,=C'${text}'\nOIHH 2,X'8000'\nLHI 4,${text.length}\nDIAG 2,4,8`, 4);
    const messages: string[] = [];
    const { words } = await run(
      program(command("MSG * Hello"), command("MSGNOH * again"), command("sh reboot")),
      {},
      (machine) => machine.on("message", (text) => messages.push(text)),
    );
    expect(messages).toEqual(["Hello", "again"]);
    expect(words(9)).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 1]);
  });

  test("10 clears whole pages, outside the lowcore", async () => {
    const release = (first: number, last: number) => attempt(`LLILF 2,${first}\nLLILF 3,${last}\nDIAG 2,3,X'10'`);
    const page = DATA + BLOCK;
    const { words, word } = await run(
      program(
        "MVHI 0(7),5\nLAY 6,4096(,7)\nMVHI 0(6),6",
        release(page, page),
        release(page + 8, page),
        release(0, page),
        release(STORAGE, STORAGE),
      ),
    );
    expect(words(8)).toEqual([0, 0, 0, Specification, 0, Specification, 0, Addressing]);
    expect([word(BLOCK), word(2 * BLOCK)]).toEqual([0, 6]);
  });

  test("260 describes storage, 44, 9C and 318 do nothing, and others are refused", async () => {
    const { words, doubleword } = await run(
      program(
        attempt("LGR 2,7\nLGHI 3,32\nLGHI 4,X'10'\nDIAG 2,4,X'260'", 4),
        ...["44", "9C", "318", "204"].map((code) => attempt(`DIAG 0,0,X'${code}'`)),
        attempt("LGHI 1,3\nLLILH 2,1\nLGHI 3,0\nDIAG 2,4,X'500'", 2),
      ),
    );
    expect(words(14)).toEqual([0, 0, 1, 0, 0, 0, 0, 0, 0, 0, Specification, 0, 0, -22 >>> 0]);
    expect([doubleword(BLOCK), doubleword(BLOCK + 8)]).toEqual([0n, BigInt(STORAGE - 1)]);
  });

  test("308 has no parameters to store, resets, and loads again", async () => {
    const source = program(
      `ASI 256(10),1\nCHSI 256(10),2\nJE DONE`,
      attempt("LGR 2,7\nLGHI 4,6\nDIAG 2,4,X'308'", 3),
      "MVC 0(8,0),RESUME\nLCTLG 1,1,RESUME\nLGHI 4,1\nDIAG 0,4,X'308'\nJ DONE\nRESUME: DC 0D'0',X'00080000',A(X'80000000'+AGAIN)",
      "AGAIN: STCTG 1,1,264(10)\nMVI 260(10),1\nLGHI 4,4\nDIAG 0,4,X'308'",
    );
    const { words } = await run(source);
    expect(words(3)).toEqual([0, 0, 0x102]);
    expect(words(4, 256)).toEqual([2, 0x0100_0000, 0, 0]);
  });

  test.each([
    ["reset", "powered off", 2],
    ["inject-nmi", "powered off", 2],
    ["poweroff", "stopped", 1],
  ] as const)("288's watchdog can %s", async (watchdogAction, kind, starts) => {
    const machine = newMachine({ watchdogAction });
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      const halted = machine.halted();
      const isArmed = new Promise((resolve) => machine.on("message", resolve));
      const arm = "LGHI 2,0\nLGHI 3,15\nLGHI 4,0\nDIAG 2,4,X'288'\nLA 2,=C'M * armed'\nLHI 4,9\nDIAG 2,4,8";
      await start(machine, `ASI 0(10),1\nCHSI 0(10),2\nJE DONE\n${arm}\nLPSWE =X'01020001800000000000000000000000'`);
      await isArmed;
      vi.advanceTimersByTime(14_000);
      expect(machine.loader.isWatched).toBe(true);
      vi.advanceTimersByTime(1000);
      expect([(await halted).kind, machine.storage.getUint32(DATA)]).toEqual([kind, starts]);
    } finally {
      vi.useRealTimers();
      await machine.dispose();
    }
  });
});

test("the topology is one container, whose polarization can change", async () => {
  const perform = (code: number) => attempt(`LGHI 2,${code}\nPTF 2`, 2);
  const store = (offset: number) => `LAY 6,${offset}(,10)\nIILF 0,X'F0000001'\nLGHI 1,2\nSTSI 0(6)`;
  const { words, hex, bytes } = await run(
    program(store(BLOCK), ...[0, 1, 2, 2].map(perform), store(2 * BLOCK), "LAY 2,8192(,7)\nLGHI 4,0\nSTHYI 4,2"),
    { cpuCount: 3 },
  );
  expect(words(12)).toEqual([2, 0, 0x100, 0, 0, 1, 1, 0, 2, 0, 0, 2]);
  expect(hex(BLOCK + 24, 16)).toBe("0000000004030000E000000000000000");
  expect(hex(2 * BLOCK + 28, 1)).toBe("07");
  expect([hex(3 * BLOCK + 56, 2), ebcdic.decode(bytes(3 * BLOCK + 68, 4))]).toEqual(["0003", "3931"]);
});

describe("the TOD clock", () => {
  const timing = (code: number, offset: number) => `LGHI 0,${code}\nLA 1,${offset}(,10)\nPTFF`;
  const waitUntil = (comparator: string, cr0 = "0000000000000800") =>
    `${comparator}\nLCTLG 0,0,=X'${cr0}'\nLPSWE =X'01020001800000000000000000000000'\nEXTERNAL: DS 0H`;
  const SECOND = 1000n * BigInt(TOD_UNITS_PER_MILLISECOND);

  test("takes an offset, and is steered by the sum of two rates", async () => {
    const { doubleword, hex } = await run(
      [
        `MVC 0(24,10),=X'000000010000000030000000000000001000000000000000'`,
        ...[timing(0x41, 0), timing(0x40, 0), timing(0x42, 8), timing(0x43, 16), timing(2, 64)],
        waitUntil("STCK 24(10)\nLG 2,24(,10)\nALGFI 2,40960000\nSTG 2,32(,10)\nSCKC 32(10)"),
        ...[timing(1, 128), "STCK 160(10)", timing(0, 192)],
      ].join("\n"),
      { deterministic: true },
    );
    const [start, base, physical, offset] = [96, 104, 128, 136].map(doubleword);
    expect([hex(88, 8), hex(112, 8)]).toEqual(["3000000000000000", "3000000010000000"]);
    expect(Number(base)).toBeCloseTo(2 ** 33, -2);
    expect(offset - base).toBe(((physical - start) * 0x4000_0000n) >> 44n);
    expect(offset - base).toBeGreaterThan(2000n);
    expect(Number(doubleword(160) - physical - offset)).toBeCloseTo(0, -3);
    expect(hex(192, 9)).toBe("F000000000000000F0");
  });

  test("passes into the next epoch, where a signed comparator still waits", async () => {
    const lastMoment = "SCK =X'FFFFFFFFFF000000'\nSTCKE 0(10)";
    const { hex } = await run(
      `${lastMoment}\n${waitUntil("SCKC =X'0000000001000000'", "0020000000000800")}\nSTCKE 16(10)`,
      { deterministic: true },
    );
    expect([hex(0, 6), hex(16, 6)]).toEqual(["00FFFFFFFFFF", "010000000001"]);
  });

  test("can start in the next epoch", async () => {
    const startTime = Date.UTC(2050, 0, 1);
    const { hex } = await run("STCKE 0(10)", { deterministic: true, startTime });
    expect((BigInt(`0x${hex(0, 9)}`) - todAt(startTime)) / SECOND).toBe(0n);
    expect(hex(0, 1)).toBe("01");
  });
});

test.each([{}, { cpuCount: 3 }, { cpuCount: 2, deterministic: true }])(
  "a halted machine shows its halt as soon as a command has ended: %o",
  async (options) => {
    const machine = newMachine(options);
    const kindsAfter = async (command: () => Promise<unknown>) => {
      const kinds = new Set();
      for (let round = 0; round < 50; round++) kinds.add(await command().then(() => machine.halt?.kind));
      return [...kinds];
    };
    try {
      expect(await kindsAfter(() => machine.reset())).toEqual(["stopped"]);
      await Promise.all([machine.halted(), start(machine, "")]);
      expect(await kindsAfter(() => machine.hold(() => {}))).toEqual(["powered off"]);
      expect(await kindsAfter(() => machine.processors.readClock())).toEqual(["powered off"]);
      await start(machine, "J *");
      expect(await kindsAfter(() => machine.hold(() => {}))).toEqual([undefined]);
      expect(await kindsAfter(() => machine.stop())).toEqual(["stopped"]);
    } finally {
      await machine.dispose();
    }
  },
);
