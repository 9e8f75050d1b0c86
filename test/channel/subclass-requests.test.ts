import { expect, test } from "vitest";
import { SubclassRequests } from "../../src/channel/subclass-requests.js";
import { RUnit } from "../../src/cpu/r-unit.js";
import { SystemArea } from "../../src/storage/memory-map.js";
import { SystemMemory } from "../../src/storage/system-memory.js";

const [SUBCLASS_1, SUBCLASS_3, ALL] = [0x4000_0000, 0x1000_0000, 0xff00_0000];

test("one CPU takes an adapter's interruption, after those of subchannels and as the masks allow", () => {
  const memory = SystemMemory.create({ storageSize: 8192, cpuCount: 2 });
  const [mainThread, cpuThread] = [memory, new SystemMemory(memory.shared)].map((one) => new SubclassRequests(one));
  memory.cpus[1].setWord(RUnit.WORKAREA, SystemArea.workAreas);
  memory.systemArea.fill(SystemArea.workAreas, 12, 0xff);
  mainThread.addAdapters(SUBCLASS_3);
  for (const cpu of memory.cpus) cpu.makePending(SUBCLASS_3);
  for (const earlier of [SUBCLASS_1, SUBCLASS_3]) {
    mainThread.subchannels = earlier;
    expect(cpuThread.takeAdapter(ALL, 1)).toBe(false);
  }
  mainThread.subchannels = SUBCLASS_1;
  expect(cpuThread.takeAdapter(0, 1)).toBe(false);
  expect(cpuThread.takeAdapter(SUBCLASS_3, 1)).toBe(true);
  expect([...memory.systemArea.read(SystemArea.workAreas, 12)]).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0x98, 0, 0, 0]);
  expect(memory.cpus.map(({ pending }) => pending)).toEqual([0, 0]);
  expect(cpuThread.takeAdapter(SUBCLASS_3, 0)).toBe(false);
  expect(mainThread.all).toBe(SUBCLASS_1);
});
