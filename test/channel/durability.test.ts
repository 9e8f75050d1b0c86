// What a guest saw completed is on the volume, whatever happens to zmill or to the host's disk.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { viewOf } from "../../src/bytes.js";
import { CkdVolume } from "../../src/devices/images/ckd-volume.js";
import { checkVolume } from "../../src/devices/images/volume.js";
import { NodeFileStore } from "../../src/host/node/file-store.js";
import { FORMATS, hercules, makeVolume } from "../devices/support.js";
import { ZMILL, zmill } from "../support/command.js";
import { assembled } from "../support/cpu.js";
import { lacks, scratchFolder } from "../support/peers.js";

const KILLS = 50;
const TRACKS = 14;
const COUNTER = 0xf00;

/**
 * Counts on from the word at COUNTER. For each number it formats a record on the next track of each disk, with a length
 * and contents that depend on the number, and then prints the number. An I/O error ends in a wait at BAD.
 */
const writer = (disks: number) => `
 DROP 15
ZERO: DS 0D
 USING ZERO,0
 DC X'00080000',A(X'80000000'+BEGIN)
 ORG ZERO+X'200'
BEGIN: L 1,SUBCHANNEL
ENABLE: STSCH SCHIB
 JNZ NEXT
 OI SCHIB+5,X'80'
 MSCH SCHIB
 AHI 1,1
 J ENABLE
NEXT: L 7,${COUNTER}
 AHI 7,1
 ST 7,${COUNTER}
 SR 2,2
 LR 3,7
 D 2,=F'${TRACKS}'
 AHI 2,1
 STH 2,PLACE+4
 L 6,=A(X'2000')
 MVC 0(8,6),PLACE+2
 MVI 4(6),1
 LR 3,7
 MHI 3,1237
 N 3,=A(X'3FFC')
 AHI 3,4
 STH 3,6(,6)
 LA 4,8(,3)
 STH 4,FORMAT+2
 LR 5,7
FILL: ST 5,4(3,6)
 MHI 5,69
 AHI 3,-4
 JP FILL
 L 1,SUBCHANNEL
 LHI 8,${disks}
EACH: AHI 1,1
 LA 2,WRITE
 BRAS 14,RUN
 JCT 8,EACH
 CVD 7,PACKED
 UNPK LINE,PACKED
 OI LINE+7,X'F0'
 L 1,SUBCHANNEL
 LA 2,PRINT
 BRAS 14,RUN
 J NEXT
RUN: ST 2,ORB+8
 SSCH ORB
POLL: TSCH IRB
 JNZ POLL
 CLC IRB+8(2),=X'0C00'
 BER 14
 LPSW FAILED
FAILED: DC 0D'0',X'000A000000000BAD'
WRITE: DC X'07400006',A(PLACE),X'31400005',A(PLACE+2),X'08000000',A(WRITE+8)
FORMAT: DC X'1D000000',A(X'2000')
PRINT: DC X'09000008',A(LINE)
PACKED: DS D
PLACE: DC XL12'00'
ORB: DC A(0),X'0080FF00',6A(0)
SUBCHANNEL: DC X'00010000'
SCHIB: DS XL52
IRB: DS XL64
LINE: DS CL8
 LTORG`;

function workshop(formats = FORMATS) {
  const cwd = scratchFolder();
  const files = new NodeFileStore(cwd);
  const names = formats.map((_, index) => `volume${index}`);
  for (const [index, [, format]] of formats.entries()) makeVolume(files, names[index], format, "3390", 1);
  const disks = names.map((name, index) => `019${index} 3390 ${name}\n`).join("");
  writeFileSync(join(cwd, "a.cnf"), `MAINSIZE 2\n0009 3215-C\n${disks}IPL a.ins\n`);
  writeFileSync(join(cwd, "a.ins"), "program 0\ncounter F00\n");
  writeFileSync(join(cwd, "program"), assembled(writer(names.length), 0));
  const countFrom = (number: number) => {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32BE(number);
    writeFileSync(join(cwd, "counter"), bytes);
  };
  countFrom(0);

  /** Each track must hold its last completed write, or else the one that was under way, which in place erases first. */
  function check(completed: number) {
    for (const [index, name] of names.entries()) {
      const volume = CkdVolume.open(files, name, { readOnly: true });
      checkVolume(volume);
      for (let number = Math.max(completed - TRACKS + 1, 1); number <= completed; number++) {
        const data = volume.readTrack({ cylinder: 0, head: 1 + (number % TRACKS) }).records[1]?.data;
        const wasUnderWay = number + TRACKS === completed + 1;
        if (!data && wasUnderWay && !formats[index][1].compression) continue;
        const found = data && viewOf(data).getUint32(data.length - 4);
        expect([number, ...(wasUnderWay ? [completed + 1] : [])], name).toContain(found);
        const expected = Buffer.alloc(((found * 1237) & 0x3ffc) + 4);
        for (let at = expected.length - 4, word = found; at >= 0; at -= 4, word = Math.imul(word, 69))
          expected.writeInt32BE(word, at);
        expect(expected.equals(data)).toBe(true);
      }
      volume.close();
    }
  }
  return { cwd, names, countFrom, check };
}

const BOOT = [ZMILL, "boot", "--config", "a.cnf", "--engine", "interpreter", "--timeout", "100"];
const lastNumberIn = (output: string) => Number(output.match(/^\d{8}$/gm)?.at(-1));

test(`zmill is killed during writes, ${KILLS} times`, { timeout: 600_000 }, async () => {
  const { cwd, names, countFrom, check } = workshop();
  for (const [round, delay] of fc.sample(fc.noBias(fc.nat(40)), KILLS).entries()) {
    const child = spawn(process.execPath, BOOT, { cwd, stdio: ["ignore", "pipe", "inherit"] });
    const closed = once(child, "close");
    let output = "";
    child.stdout.on("data", (bytes) => (output += bytes));
    await Promise.race([once(child.stdout, "data"), closed]);
    if (round === 0)
      expect(zmill(["dasd", "convert", names[1], "copy"], { cwd }).stderr).toContain(`in use by process ${child.pid}`);
    await setTimeout(delay);
    child.kill("SIGKILL");
    expect(await closed).toEqual([null, "SIGKILL"]);
    check(lastNumberIn(output));
    countFrom(lastNumberIn(output));
  }
  if (lacks("cckdcdsk")) return;
  // Hercules rebuilds the record of free space of a file that was left open, and must find every track sound.
  for (const name of names.slice(1, 3))
    expect(hercules(cwd, "cckdcdsk", "-3", "-f", name)).not.toMatch(/HHCCU\d+E|track|trk/);
});

test.skipIf(lacks("prlimit"))("a full disk is an I/O error for the guest", () => {
  const { cwd, check } = workshop([FORMATS[1]]);
  const { status, stdout, stderr } = spawnSync("prlimit", ["--fsize=9000", process.execPath, ...BOOT], {
    cwd,
    encoding: "utf8",
  });
  expect([status, stderr]).toEqual([
    3,
    expect.stringMatching(/device 0190: cannot write volume0: file too large.*00000BAD/s),
  ]);
  check(lastNumberIn(stdout));
});
