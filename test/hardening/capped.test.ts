// Every parser, in a process of its own under caps on time and memory. ZMILL_FUZZ_CASES and ZMILL_SEED choose the cases.
import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { initializedFba } from "../../src/devices/images/labels.js";
import { writeBlockVolume } from "../../src/devices/images/new-volume.js";
import { TAPE_MARK, TapeImage } from "../../src/devices/images/tape-image.js";
import { MemoryFile, MemoryFiles } from "../../src/host/memory-files.js";
import { FORMATS, hexBytes, makeVolume, pattern } from "../devices/support.js";
import { folderWith } from "../operator/support.js";
import { lacks, scratchFolder } from "../support/peers.js";

const { ZMILL_FUZZ_CASES = "150", ZMILL_SEED = "1" } = process.env;
const TIMEOUT = 120_000 + 100 * Number(ZMILL_FUZZ_CASES);

const pathOf = (name: string) => fileURLToPath(new URL(`../../${name}`, import.meta.url));
const fileAt = (name: string) => readFileSync(pathOf(name));

type Sample = string | Uint8Array;

async function fuzz(parser: string, samples: Sample[], env = {}, cases = ZMILL_FUZZ_CASES) {
  const folder = folderWith(Object.fromEntries(samples.entries()));
  const paths = samples.map((_, index) => join(folder, `${index}`));
  const args = [pathOf("test/hardening/fuzzer/main.mjs"), parser, cases, ZMILL_SEED, ...paths];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env } });
  if (process.env.ZMILL_FUZZ_CASES) console.info(`${parser}: ${stdout}`);
  expect(stdout).toMatch(`${cases} cases`);
}

function disks() {
  const files = new MemoryFiles();
  for (const [name, format] of FORMATS) makeVolume(files, name, format, "2311", 1);
  writeBlockVolume(files.open("FBA", "update-or-create"), initializedFba(500, "TEST01"), { compression: "zlib" });
  return [...files.files.values()].map(({ bytes }) => bytes);
}

const tapes = () =>
  (["none", "zlib", "bzip2"] as const).map((compression) => {
    const file = new MemoryFile("tape");
    const tape = new TapeImage(file, compression);
    for (let number = 0; number < 8; number++) tape.write(number, number % 4 ? pattern(0, number * 90) : TAPE_MARK);
    return file.bytes;
  });

const MACROS = ` MACRO
&L TABLE &N,&K=(1,2)
 LCLA &I
 LCLC &S(4)
 ACTR 100
.NEXT AIF (&I GE &N).END
&I SETA &I+1
&S(1) SETC (2)'&K'(1,3)
 DC 2CL8'&S(1)',3F'&I'
 AGO .NEXT
.END MEND
A START 8
 USING *,12
 TABLE 3
 L 1,=2F'1'
 ORG *+16,8
 DC 2FL.12S2'1.5',PL4'1',DD'1E3',EB'2E1',LH'3E2'
 DS 10XL16
 END A
`;

const CONFIGURATION = `defsym A 0009
ARCHMODE z/Arch
MAINSIZE 2
CPUSERIAL 000611
CPUMODEL 3090
SYSEPOCH 1900 +0
TZOFFSET +0100
CODEPAGE 819/1047
$(A) 3215-C /
000E.2 1403 printer crlf
0580-0581 3420 * maxsize=16M
`;

const SCRIPT = `*Testcase one
defsym A 200
r $(A)=C1C2C3C4
gpr 1=10
cr 0=60
psw am=64 ia=200
*Compare
r 200.4
*Want "text" C1C2C3C4
abs 1000-1020
*If 1
gpr
*Gpr 1 10
*Fi
*Done
`;

const PACKETS = `qSupported:multiprocess+;swbreak+
qXfer:features:read:target.xml:0,100
Hg1
g
p1
P2=0000000000000001
m200,10
M200,2:0707
X200,2:ab
Z0,200,2
z0,200,2
Z2,1000,8
z2,1000,8
T1
qThreadExtraInfo,1
vFile:pread:1,100,0
`;

// Terminal type IBM-3278-2, end of record and binary; then Enter with a field, and a write with several orders.
const TELNET = `FFFB18 FFFA180049424D2D333237382D32FFF0 FFFB19 FFFD19 FFFB00 FFFD00
7D4040 11C150 C1C2FFFF FFEF C3 114040 1D60 2902C0604142 3C5D7F40 13 124040 FFEF`;

const SAMPLES: Record<string, () => Sample[]> = {
  disassembler: () => [fileAt("dist/generated/millicode.bin")],
  disk: disks,
  tape: tapes,
  assembler: () => [MACROS, fileAt("bench/commercial.asm")],
  configuration: () => [CONFIGURATION],
  script: () => [SCRIPT],
  snapshot: () => [fileAt("test/snapshot/format-1.snapshot")],
  millicode: () => [fileAt("dist/generated/millicode.bin")],
  gdb: () => [PACKETS],
  tn3270: () => [hexBytes(TELNET.replace(/\s/g, ""))],
};

test.for(Object.keys(SAMPLES))("%s: damaged input is read or refused", { timeout: TIMEOUT }, (parser) =>
  fuzz(parser, SAMPLES[parser]()),
);

test.skipIf(lacks("s390x-linux-gnu-gcc"))("elf: damaged input is read or refused", { timeout: TIMEOUT }, () => {
  const input = `${Array.from({ length: 30 }, (_, n) => `int f${n}(int (*g)(int)) {\nreturn g(${n}) + 1;\n}`).join("\n")}
    int main(void) { return f0(0); }`;
  const output = join(scratchFolder(), "sample");
  const samples = ["-gdwarf-5 -static", "-gdwarf-3 -m31 -static", "-g -gz -shared", "-g -c"].map((flags) => {
    const args = [...flags.split(" "), "-nostdlib", "-e", "main", "-xc", "-o", output, "-"];
    execFileSync("s390x-linux-gnu-gcc", args, { input });
    return readFileSync(output);
  });
  return fuzz("elf", samples);
});

test.for([
  ["lines of the listing", ""],
  ["instructions with literals", " LARL 1,=F'&I'"],
  ["operands", "&S SETC (800)'F''1'','\n DC &S.F'1'"],
  ["SET symbols", "&S SETC (4000)'a'\n&T(&I) SETC UPPER('&S&I')"],
])("an endless loop that makes %s is refused within the caps", { timeout: TIMEOUT }, async ([, body]) => {
  // The length of the first statement is not known at first, so all are laid out twice.
  const source = ` DS (Z)C\nZ EQU 4\n ACTR 99999999\n&I SETA 0\n.L ANOP\n&I SETA &I+1\n${body}\n AGO .L`;
  await expect(fuzz("assembler", [source], {}, "0")).rejects.toThrow("may take 240 MB of memory");
});

test("a parser that passes a cap fails", async () => {
  await expect(fuzz("greedy", [""])).rejects.toThrow("the cap on memory");
  await expect(fuzz("endless", [""], { ZMILL_FUZZ_SECONDS: "0.2" })).rejects.toThrow("the cap on time");
});
