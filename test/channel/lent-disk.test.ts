// A CPU serves a raw virtio disk itself, and leaves to the main thread whatever it cannot do.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { ChannelSubsystem } from "../../src/channel/channel-subsystem.js";
import { Pending } from "../../src/cpu/r-unit.js";
import { createDevice } from "../../src/devices/factory.js";
import { BorrowedDisks } from "../../src/devices/virtio/borrowed-disks.js";
import { FileError } from "../../src/host/file-store.js";
import { filesByDescriptor } from "../../src/host/node/descriptors.js";
import { NodeFileStore } from "../../src/host/node/file-store.js";
import { GuestConsole } from "../../src/machine/console.js";
import { markHalfwords, newFrameBitmap } from "../../src/storage/code-map.js";
import { StorageKey } from "../../src/storage/memory-map.js";
import { SystemMemory } from "../../src/storage/system-memory.js";
import { hex } from "../../src/text/hex.js";
import { hexBytes, pattern } from "../devices/support.js";
import { folderWith } from "../operator/support.js";
import { CC } from "./driver.js";
import { ccw1, FORMAT_1 } from "./guest.js";

const [PROGRAM, PARAMETERS, SUMMARY, INDICATORS, HEADER, STATUS] = [0x1000, 0x2000, 0x3000, 0x3008, 0x3100, 0x3200];
const [DESCRIPTORS, AVAILABLE, USED, TABLES, BUFFER] = [0x4000, 0x5000, 0x6000, 0x8000, 0x20000];
const [SUBCHANNEL, QUEUE_SIZE, SUBCLASS, SECTORS] = [0x10000, 4, 3, 128];
const [NEXT, WRITABLE, INDIRECT] = [1, 2, 4];
const [READ, WRITE, FLUSH, IDENTIFY] = [0, 1, 4, 8];
const CONTENTS = Buffer.from(pattern(1, 512 * SECTORS));

type Area = readonly [address: number, length: number];

const littleEndian = (...words: number[]) => new Uint8Array(Uint32Array.from(words).buffer);

async function bench({ args = [] as string[], inStep = false, files = filesByDescriptor, contents = CONTENTS } = {}) {
  const memory = SystemMemory.create({ storageSize: 2 ** 20, cpuCount: 2 });
  const { storage } = memory;
  const folder = folderWith({ disk: contents });
  const channels = new ChannelSubsystem(memory, { inStep });
  onTestFinished(() => channels.close());
  const host = { files: new NodeFileStore(folder), console: new GuestConsole(), warn() {} };
  channels.attach(0, await createDevice("virtio-block", ["disk", ...args], host));
  const doublewords = (...values: number[]) => values.map((value) => hex(value, 16)).join("");
  const queue = doublewords(DESCRIPTORS, QUEUE_SIZE, AVAILABLE, USED);
  storage.write(PARAMETERS, hexBytes(`${queue}${doublewords(SUMMARY, INDICATORS, 1)}${hex(SUBCLASS, 2)}`));
  storage.write(PROGRAM, hexBytes(ccw1(0x13, CC, 32, PARAMETERS) + ccw1(0x73, 0, 25, PARAMETERS + 32)));
  channels.subchannelOf(0).start(FORMAT_1, PROGRAM);
  await new Promise(setImmediate);

  let requests = 0;
  function add(kind: number, sector: number, areas: readonly Area[] = []) {
    const slot = requests++ % QUEUE_SIZE;
    const [header, status, table] = [HEADER + 16 * slot, STATUS + slot, TABLES + 0x1000 * slot];
    storage.write(header, littleEndian(kind, 0, sector, 0));
    storage.setUint8(status, 0xff);
    const data = areas.map((area) => [...area, kind === WRITE ? NEXT : NEXT | WRITABLE]);
    const chain = [[header, 16, NEXT], ...data, [status, 1, WRITABLE]];
    for (const [index, [address, length, flags]] of chain.entries())
      storage.write(table + 16 * index, littleEndian(address, 0, length, flags | ((index + 1) << 16)));
    storage.write(DESCRIPTORS + 16 * slot, littleEndian(table, 0, 16 * chain.length, INDIRECT));
    storage.setUint8(AVAILABLE + 4 + 2 * slot, slot);
    storage.write(AVAILABLE + 2, littleEndian(requests).subarray(0, 2));
    return () => storage.getUint8(status);
  }
  const disks = new BorrowedDisks(memory, files);
  /** Tells which thread has finished the queue. */
  async function notify() {
    if (disks.notify(SUBCHANNEL, 0)) return "cpu";
    channels.notify(SUBCHANNEL, 0);
    await new Promise(setImmediate);
    return "main";
  }
  expect(await notify()).toBe("main");
  const answers = () => storage.getUint8(USED + 2);
  return { memory, storage, channels, disks, add, notify, answers, file: () => readFileSync(join(folder, "disk")) };
}

test.each(["cpu", "main"])("sectors go to and from areas of any size, on the %s thread", async (thread) => {
  const { storage, add, notify, file } = await bench({ inStep: thread === "main" });
  const cuts = fc.array(
    fc.oneof(
      fc.nat(8192),
      fc.nat(16).map((count) => 512 * count),
    ),
    { maxLength: 40 },
  );
  const areasOf = (at: number[]) => {
    const ends = [...at, 8192].sort((a, b) => a - b);
    return ends.map((end, index): Area => [BUFFER + 0x3001 * (41 - index), end - (ends[index - 1] ?? 0)]);
  };
  const bytesIn = (areas: Area[]) => Buffer.concat(areas.map((area) => storage.read(...area)));
  const expected = Buffer.from(CONTENTS);
  const sectors = fc.nat(SECTORS - 16);
  const property = fc.asyncProperty(cuts, cuts, sectors, sectors, async (writeCuts, readCuts, to, from) => {
    const [written, read] = [areasOf(writeCuts), areasOf(readCuts)];
    for (const [index, [address, length]] of written.entries()) storage.write(address, pattern(index + to, length));
    expected.set(bytesIn(written), 512 * to);
    const statuses = [add(WRITE, to, written), add(READ, from, read)];
    expect([await notify(), ...statuses.map((status) => status())]).toEqual([thread, 0, 0]);
    expect(file().equals(expected)).toBe(true);
    expect(bytesIn(read).equals(expected.subarray(512 * from, 512 * from + 8192))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a CPU's read sets change bits, drops translated code and interrupts every CPU", async () => {
  const { memory, storage, channels, add, notify } = await bench();
  const code = newFrameBitmap();
  markHalfwords(code, 100, 2);
  memory.codeMap.mark(BUFFER >> 12, code);
  add(READ, 0, [[BUFFER, 8192]]);
  expect(await notify()).toBe("cpu");
  expect([0, 1, 2].map((page) => (storage.key(BUFFER + 4096 * page) & StorageKey.Change) !== 0)).toEqual([
    true,
    true,
    false,
  ]);
  expect(memory.codeMap.overlaps(BUFFER, 4096)).toBe(false);
  expect([storage.getUint8(SUMMARY), storage.getUint8(INDICATORS)]).toEqual([1, 0x40]);
  const condition = Pending.Io0 >>> SUBCLASS;
  expect([channels.save().adapters, ...memory.cpus.map(({ pending }) => pending & condition)]).toEqual(
    Array(3).fill(condition),
  );
});

const failing = () => {
  throw new FileError("no room");
};

test.each([
  ["a flush", {}, FLUSH, 0, 0],
  ["a request for the name", {}, IDENTIFY, 0, 0],
  ["an unknown request", {}, 99, 0, 2],
  ["a write beyond the end", {}, WRITE, SECTORS, 1],
  ["a write to a read-only disk", { args: ["ro"] }, WRITE, 0, 1],
  ["a write that the host refuses the CPU", { files: { ...filesByDescriptor, write: failing } }, WRITE, 0, 0],
  ["a read of a sector that the file has in part", { contents: CONTENTS.subarray(0, 1000) }, READ, 1, 0],
])("%s is left to the main thread, in its turn", async (_, options, kind, sector, status) => {
  const { disks, add, notify, answers } = await bench(options);
  const area: Area[] = [[BUFFER, 512]];
  const statuses = [add(READ, 0, area), add(kind, sector, area), add(READ, 0, area)];
  expect([disks.notify(SUBCHANNEL, 0), answers()]).toEqual([false, 1]);
  expect([await notify(), answers(), ...statuses.map((each) => each())]).toEqual(["main", 3, 0, status, 0]);
  add(READ, 0, area);
  expect([await notify(), answers()]).toEqual(["cpu", 4]);
});

test.each([
  ["outside storage", littleEndian(2 ** 20 - 8, 0, 16, 0)],
  ["above 4 GB", littleEndian(HEADER, 1, 16, 0)],
  ["in a loop", littleEndian(HEADER, 0, 16, NEXT)],
  ["indirect twice", littleEndian(TABLES + 16, 0, 16, INDIRECT)],
])("a descriptor that is %s stops the disk for both threads", async (_, descriptor) => {
  const { storage, add, notify, answers } = await bench();
  add(READ, 0);
  storage.write(TABLES, descriptor);
  expect(await notify()).toBe("main");
  storage.write(TABLES, littleEndian(HEADER, 0, 16, NEXT | (1 << 16)));
  expect([await notify(), answers()]).toEqual(["main", 0]);
});

test("a snapshot has the position that the CPUs have reached", async () => {
  const { storage, channels, add, notify, answers } = await bench();
  add(READ, 0, [[BUFFER, 512]]);
  expect(await notify()).toBe("cpu");
  channels.restore(channels.save());
  storage.fill(BUFFER, 512);
  add(FLUSH, 0);
  expect([await notify(), answers(), storage.isClear(BUFFER, 512)]).toEqual(["main", 2, true]);
});

test.each(["reset", "detach"] as const)("no CPU has the file after a %s", async (action) => {
  const { channels, disks, add, file } = await bench();
  add(WRITE, 0, [[BUFFER, 512]]);
  expect([disks.notify(0, 0), disks.notify(SUBCHANNEL + 1, 0), disks.notify(SUBCHANNEL, 1)]).toEqual([
    false,
    false,
    false,
  ]);
  channels[action](0);
  expect([disks.notify(SUBCHANNEL, 0), file().equals(CONTENTS)]).toEqual([false, true]);
});
