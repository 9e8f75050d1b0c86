import { expect, test } from "vitest";
import { KeyedStorage } from "../../src/channel/ccw.js";
import { ChannelProgram } from "../../src/channel/channel-program.js";
import { SystemMemory } from "../../src/storage/system-memory.js";

test("a read backward ends at the start of storage", () => {
  const { storage } = SystemMemory.create({ storageSize: 2 ** 16, cpuCount: 1 });
  // READ BACKWARD of 8 bytes, whose last goes to address 2.
  storage.write(0x100, Uint8Array.of(0x0c, 0, 0, 2, 0, 0, 0, 8));
  const setting = {
    storage: new KeyedStorage(storage, 0),
    controls: 0,
    bounds: [0, Infinity] as const,
    interrupt() {},
  };
  const program = new ChannelProgram(setting, 0x100);
  program.beginCommand(false);
  expect(() => program.send(Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8))).toThrow();
  expect([[...storage.read(0, 3)], program.residual]).toEqual([[6, 7, 8], 5]);
});
