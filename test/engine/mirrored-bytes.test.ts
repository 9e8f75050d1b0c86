import fc from "fast-check";
import { expect, test } from "vitest";
import { Shared } from "../../src/storage/memory-map.js";
import { TransferArea } from "../../src/storage/reverser.js";
import { SystemMemory } from "../../src/storage/system-memory.js";

const SIZE = 2 ** 18;
const { storage, view } = SystemMemory.create({ storageSize: SIZE, cpuCount: 1 });
const STAGE_LOCK = Shared.end + TransferArea.stageLock;

const ordinary = (length: number) => new Uint8Array(length);
const lengths = fc.oneof(fc.nat(700), fc.nat(100_000));
const pattern = (at: number) => 1 + (at % 251);

test.each([
  ["ordinary memory", ordinary, 0],
  ["the transfer buffer", (length: number) => storage.transferBuffer(length), 0],
  ["ordinary memory, while another thread has the stage", ordinary, 1],
])("bytes of any length and alignment go to storage and back, from %s", (_, bufferOf, isLocked) => {
  view.setInt32(STAGE_LOCK, isLocked, true);
  const property = fc.property(fc.integer({ min: 1, max: 100_000 }), lengths, fc.nat(17), (address, length, skew) => {
    storage.fill(0, SIZE);
    const expected = Uint8Array.from({ length }, (_, at) => pattern(at));
    const buffer = bufferOf(skew + length + 1).fill(0);
    const part = buffer.subarray(skew, skew + length);
    part.set(expected);
    storage.write(address, part);
    expect(expected.every((byte, at) => storage.getUint8(address + at) === byte)).toBe(true);
    expect([storage.getUint8(address - 1), storage.getUint8(address + length)]).toEqual([0, 0]);
    part.fill(0);
    storage.readInto(address, part);
    expect(Buffer.concat([ordinary(skew), expected, ordinary(1)]).equals(buffer)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
  expect(view.getInt32(STAGE_LOCK, true)).toBe(isLocked);
});
