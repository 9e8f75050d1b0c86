import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { concatBytes, resized } from "../../src/bytes.js";
import { buildIplVolume } from "../../src/devices/images/labels.js";
import { TapeImage } from "../../src/devices/images/tape-image.js";
import { MemoryFile } from "../../src/host/memory-files.js";
import { hex } from "../../src/text/hex.js";
import { hercules, hexBytes, pattern } from "../devices/support.js";
import { folderWith } from "../operator/support.js";
import { zmill } from "../support/command.js";
import { assembled } from "../support/cpu.js";
import { lacks } from "../support/peers.js";
import { text } from "./driver.js";
import { type Guest, guests } from "./guest.js";

const newGuest = guests();
const SCCB = 0x3000;
/** Asks the service processor for the load parameter, and waits at 600D. */
const PROGRAM = resized(
  assembled(
    `BASR 15,0
     AHI 15,-2
     LHI 2,${SCCB}
     MVI 0(2),X'10'
     L 1,COMMAND
     SERVC 1,2
     LPSW WAIT
WAIT: DC 0D'0',X'000A00000000600D'
COMMAND: DC X'00020001'`,
    0x400,
  ),
  80,
);
const PSW = "0008000080000400";
const CORE_IMAGE = concatBytes([resized(hexBytes(PSW), 0x400), PROGRAM]);
/** A first record that reads the program from the second. */
const FIRST = resized(hexBytes(`${PSW} 02000400 20000050`), 80);

function tapeOf(compression: "none" | "zlib") {
  const file = new MemoryFile("tape");
  const tape = new TapeImage(file, compression);
  for (const [number, block] of [FIRST, PROGRAM].entries()) tape.write(number, block);
  return file.bytes;
}

/** Read IPL reads sector 0 again, whole, and the CCWs in it then locate sector 1. */
const FBA = concatBytes([
  resized(
    hexBytes(`${PSW} 02002000 40000200 08002018 00000000 43002028 40000008 42000400 20000050 06000001 00000001`),
    512,
  ),
  resized(PROGRAM, 512),
]);

/** zipl's boot record, table of programs, components of entry 1, and list of blocks, each in a sector. */
function ziplDisk() {
  const pointer = (sector: number) => `${hex(sector, 16)} 0200 0000 00000000`;
  const magic = "7A49504C".padEnd(32, "0");
  const components = `${magic}${"00".repeat(16)} ${pointer(3)} ${hex(2, 16)}${hex(0x400, 16)} ${"00".repeat(16)} ${hex(1, 16)}${PSW}`;
  const sectors = [magic + pointer(1), magic + "00".repeat(16) + pointer(2), components, pointer(4)].map(hexBytes);
  return concatBytes([...sectors, PROGRAM].map((sector) => resized(sector, 512)));
}

async function ipl({ operator, machine }: Guest, command: string) {
  const [{ psw }] = await Promise.all([machine.halted(), operator.execute(command)]);
  return hex(psw.address);
}

const withMedium = (type: string, contents: Uint8Array, options = "") =>
  newGuest(["0009 3215-C", `0A80 ${type} ${join(folderWith({ medium: contents }), "medium")} ${options}`]);

test.each([
  ["a 3390", "3390", buildIplVolume(CORE_IMAGE), ""],
  ["an FBA disk", "3370", FBA, ""],
  ["an AWS tape", "3420", tapeOf("none"), ""],
  ["a HET tape", "3490", tapeOf("zlib"), "ro"],
  ["a card reader", "3505", concatBytes([FIRST, PROGRAM]), "ebcdic"],
  ["a virtio disk", "virtio-block", ziplDisk(), ""],
])("IPL from %s gives the subchannel, enabled, and the load parameter", async (_, type, contents, options) => {
  const guest = await withMedium(type, contents, options);
  expect(await ipl(guest, "ipl a80 loadparm 1abc")).toBe("600D");
  expect([guest.read(0xb8, 8), guest.read(SCCB + 24, 8)]).toEqual(["0001000100000000", text("1ABC    ")]);
  expect(guest.machine.channels.attached.map(({ isEnabled }) => isEnabled)).toEqual([false, true]);
});

test("a core image of several tracks is loaded whole, and clear clears the rest", async () => {
  const image = concatBytes([resized(CORE_IMAGE, 0x4000), pattern(3, 200_000)]);
  const guest = await withMedium("3390", buildIplVolume(image));
  guest.write(0x100000, "FF");
  expect([await ipl(guest, "ipl a80"), guest.read(0x100000, 1)]).toEqual(["600D", "FF"]);
  expect(Buffer.compare(guest.machine.storage.read(0x4000, 200_000), image.subarray(0x4000))).toBe(0);
  expect([await ipl(guest, "ipl a80 clear"), guest.read(0x100000, 1)]).toEqual(["600D", "00"]);
});

test.skipIf(lacks("dasdload"))("IPL from a volume of dasdload's", async () => {
  const card = (address: number, bytes: Uint8Array) =>
    resized(
      concatBytes([hexBytes(`02${text("TXT")} 40${hex(address, 6)} 4040${hex(bytes.length, 4)} 40400001`), bytes]),
      80,
      0x40,
    );
  const folder = folderWith({
    deck: concatBytes([
      card(0, hexBytes(PSW)),
      card(0x400, PROGRAM.subarray(0, 56)),
      resized(hexBytes(`02${text("END")}`), 80, 0x40),
    ]),
  });
  writeFileSync(join(folder, "plan"), "IPL001 3380 3 deck\nSYSVTOC VTOC TRK 1\n");
  hercules(folder, "dasdload", "-z", "plan", "volume");
  const guest = await newGuest([`0A80 3380 ${join(folder, "volume")}`]);
  expect(await ipl(guest, "ipl a80")).toBe("600D");
});

test("a System/370 IPL stores the device's address in a BC-mode PSW", async () => {
  const folder = folderWith({ deck: resized(hexBytes("000200000000600D 03000000 20000001"), 80) });
  const guest = await newGuest([`020C 3505 ${join(folder, "deck")} ebcdic`], { architecture: "s370" });
  expect([await ipl(guest, "ipl 20c"), guest.read(0, 4)]).toEqual(["600D", "0002020C"]);
});

test.each([
  ["an empty reader", "3505", new Uint8Array(0), /cannot IPL from 0A80 \(3505 .*status 0E00, sense 40/],
  ["a blank tape", "3420", new Uint8Array(0), /cannot IPL from 0A80 \(3420/],
  ["a disk of zeros", "3370", new Uint8Array(1024), /status 0020/],
  ["a disk without a boot map", "virtio-block", new Uint8Array(1024), /no boot map/],
  ["an entry that the menu lacks", "virtio-block", ziplDisk(), /no entry 0/],
  [
    "a channel program without an end",
    "3370",
    resized(hexBytes(`${PSW} 03000000 60000001 08000008`), 512),
    /has not ended/,
  ],
])("IPL from %s is refused", async (_, type, contents, message) => {
  const { operator, machine } = await withMedium(type, contents);
  await expect(operator.execute("ipl a80")).rejects.toThrow(message);
  expect(machine.halt?.kind).toBe("stopped");
});

test("zmill boot loads from its only disk", () => {
  const cwd = folderWith({ volume: buildIplVolume(CORE_IMAGE) });
  expect(zmill(["boot", "--dasd", "volume"], { cwd })).toMatchObject({
    status: 3,
    stderr: expect.stringContaining("0000600D"),
  });
});

test("the built-in system comes from subchannel 0, a 3390", () => {
  const { status, stdout, stderr } = zmill([], { input: "display b8 10\n" });
  expect([status, stdout], stderr).toEqual([0, expect.stringContaining("00000000000000B8  00010000")]);
});
