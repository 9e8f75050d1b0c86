// Random supervisor programs, with random PSWs, control registers, tables and channel programs.
// ZMILL_FUZZ_CASES sets how many each machine gets.
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { viewOf } from "../../src/bytes.js";
import { RUnit } from "../../src/cpu/r-unit.js";
import { NodeFileStore } from "../../src/host/node/file-store.js";
import type { Architecture } from "../../src/isa/architecture.js";
import { encode, instructions } from "../../src/isa/index.js";
import type { Machine } from "../../src/machine/machine.js";
import { SystemArea } from "../../src/storage/memory-map.js";
import { makeVolume } from "../devices/support.js";
import { folderWith, newOperator } from "../operator/support.js";
import { assembled } from "../support/cpu.js";
import { Random } from "../support/differential.js";

const CASES = Number(process.env.ZMILL_FUZZ_CASES ?? 150);
const STORAGE_SIZE = 0x10000;
const [CODE, CCWS, ORB, SLOTS, SLOT_SIZE] = [0x2000, 0x3000, 0x3800, 96, 8];
const PATIENCE_MS = 3;
const DEVICES = [
  "0120 3390 disk",
  "0180 3420 tape.aws",
  "000E 1403 listing",
  "000C 3505 deck",
  "0200 virtio-block raw",
];
const COMMANDS = [1, 2, 3, 4, 5, 6, 7, 8, 0x0d, 0x0e, 0x12, 0x16, 0x1a, 0x1d, 0x1f, 0x31, 0x47, 0x5e, 0x63, 0x86, 0xe4];

/** Starts a channel program. After each interruption, it goes on with the next instruction. */
const supervisor = (architecture: Architecture) => {
  const newPsws =
    architecture === "z"
      ? `ORG ZERO+X'1B0'\nDC 5XL16'00000001800000000000000000000300'`
      : `ORG ZERO+X'58'\nDC 5XL8'0008000000000300'`;
  const startIo =
    architecture === "s370"
      ? `MVC 72(4),FIRSTCCW\nSIO 0(1)`
      : `STSCH SCHIB\nOI SCHIB+5,X'80'\nMSCH SCHIB\nL 14,FIRSTCCW\nSSCH ${ORB - CCWS}(14)`;
  return assembled(
    `DROP 15\nZERO: DS 0D\nUSING ZERO,0\n${newPsws}
ORG ZERO+X'280'
RESUME: DS XL8
NEXT: DC A(${CODE - SLOT_SIZE})
ORG ZERO+X'300'
L 14,NEXT
LA 14,${SLOT_SIZE}(,14)
ST 14,NEXT
ST 14,RESUME+4
C 14,LAST
BH STOP
LPSW RESUME
STOP: LPSW WAIT
ORG ZERO+X'380'
${startIo}
B X'300'
WAIT: DC 0D'0',X'000A000000000000'
LAST: DC A(${CODE + SLOTS * SLOT_SIZE})
FIRSTCCW: DC A(${CCWS})
SCHIB: DS XL52`,
    0,
  );
};

/** Mostly what passes for an address, a length or a table entry. */
function plausibleWord(random: Random) {
  const address = random.below(STORAGE_SIZE);
  const choices = [0, 0, 0, address, address & ~7, address & ~0xfff, (address & ~0xfff) | random.below(16)];
  return random.below(5) ? random.pick([...choices, random.below(300)]) : random.edgyWord();
}

const plausibleValue = (random: Random) => (random.below(8) ? BigInt(plausibleWord(random)) : random.doubleword());

function randomStorage(random: Random, architecture: Architecture, lowcore: Uint8Array, noise: Uint8Array) {
  const storage = noise.slice(8 * random.below(STORAGE_SIZE / 8)).slice(0, STORAGE_SIZE);
  const view = viewOf(storage);
  storage.set(lowcore);
  const own = instructions.filter(({ architectures }) => architectures.includes(architecture));
  const unusual = own.filter(({ privileged, execution }) => privileged || execution !== "hardware");
  for (let slot = 0; slot <= SLOTS; slot++) {
    const instruction = random.pick(random.below(2) ? own : unusual);
    const fieldFor = (name: string) =>
      name.startsWith("d") ? 8 * random.below(512) : random.below(3) ? 2 * random.below(8) : random.word();
    const fields = Object.fromEntries(Object.keys(instruction.format.fields).map((name) => [name, fieldFor(name)]));
    storage.set([7, 0, 7, 0, 7, 0, 7, 0], CODE + slot * SLOT_SIZE);
    storage.set(encode(instruction, fields), CODE + slot * SLOT_SIZE);
  }
  for (let ccw = CCWS; ccw < CCWS + 128; ccw += 8) {
    const command = random.below(4) ? random.pick(COMMANDS) : random.below(256);
    const address = command === 8 ? CCWS + 8 * random.below(16) : plausibleWord(random) & 0xffffff;
    view.setUint32(ccw, (command << 24) | address);
    view.setUint32(ccw + 4, ((random.below(4) ? 0x60 : random.below(256)) << 24) | random.pick([1, 6, 16, 80, 65535]));
  }
  storage.fill(0, ORB, ORB + 32);
  view.setUint32(ORB + 4, random.below(4) ? 0xff00 : random.word());
  view.setUint32(ORB + 8, CCWS);
  const pswMask = random.below(3) ? random.word() & 0x0700ff00 : random.below(8) ? 0 : random.word();
  view.setUint32(0x280, pswMask | 0x80000 | (architecture === "z" ? random.below(2) : 0));
  return storage;
}

const REAL_SPACE = 0x20n;

async function runCase(machine: Machine, random: Random, storage: Uint8Array) {
  const { architecture } = machine;
  const [cpu] = machine.cpus;
  await machine.loader.load(() => {
    machine.setArchitecture(architecture);
    machine.storage.write(0, storage);
    machine.storage.clearKeys();
    for (let number = 0; number < 16; number++) {
      const width = architecture === "z" ? 64 : 32;
      cpu.setGr(number, BigInt.asUintN(width, plausibleValue(random)));
      cpu.setAr(number, plausibleWord(random));
      cpu.setCr(number, BigInt.asUintN(width, random.below(4) ? plausibleValue(random) : random.doubleword()));
    }
    // Otherwise few instructions would get past their first check.
    if (random.below(4)) cpu.setCr(0, architecture === "s370" ? 0x0c80_0000n : 0x0cb6_0000n);
    if (architecture === "z" && random.below(2)) cpu.setCr(1, REAL_SPACE);
    const device = random.below(DEVICES.length);
    cpu.setGr(1, BigInt(architecture === "s370" ? Number.parseInt(DEVICES[device], 16) : 0x10000 + device));
    cpu.psw = { mask: 0n, address: 0x380n };
  });
  for (const end = performance.now() + PATIENCE_MS; !machine.halt && performance.now() < end; ) await setImmediate();
}

/** The rest of the system area is millicode's to work in. */
function firmwareSum({ memory: { systemArea } }: Machine) {
  const images = systemArea.read(SystemArea.millicode, systemArea.size - SystemArea.millicode);
  return crc32(images, crc32(systemArea.read(SystemArea.wiring, SystemArea.common - SystemArea.wiring)));
}

test.each([
  ["z", "auto", 1],
  ["z", "translator", 0.1],
  ["esa390", "auto", 0.5],
  ["s370", "auto", 0.5],
] as const)(
  "no %s program makes zmill fail or hang, or changes its firmware (%s)",
  { timeout: 120_000 + 100 * CASES },
  async (architecture, engine, share) => {
    const folder = folderWith({
      attach: DEVICES.map((statement) => `attach ${statement}\n`).join(""),
      deck: "CARD\n".repeat(100),
      listing: "",
      "tape.aws": "",
      raw: new Uint8Array(2 ** 16),
    });
    const files = new NodeFileStore();
    makeVolume(files, join(folder, "disk"), {});
    const operator = newOperator({ storageSize: STORAGE_SIZE, architecture, engine });
    try {
      await operator.runFile(join(folder, "attach"));
      const machine = await operator.machine();
      const errors: unknown[] = [];
      machine.on("error", (error) => errors.push(error));
      const random = new Random();
      const noise = new Uint8Array(2 * STORAGE_SIZE);
      for (let at = 0; at < noise.length; at += 4) viewOf(noise).setUint32(at, plausibleWord(random));
      const [lowcore, before] = [supervisor(architecture), firmwareSum(machine)];
      for (let number = 0; number < CASES * share; number++) {
        await runCase(machine, random, randomStorage(random, architecture, lowcore, noise));
        expect(errors, `case ${number}`).toEqual([]);
      }
      await machine.reset();
      expect(firmwareSum(machine)).toBe(before);
      if (engine === "auto") expect(machine.cpus[0].get(RUnit.INTERPRETED)).toBeGreaterThan(SLOTS * CASES * share);
    } finally {
      await operator.dispose();
    }
  },
);
