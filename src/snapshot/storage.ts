// Main storage, its keys and the system area. Pages of zeros are left out.
import { PAGE_SIZE, SMALL_PAGE_SIZE } from "../cpu/cpu-block.js";
import { Request } from "../cpu/requests.js";
import { SYSTEM_AREA_SIZE, SystemArea } from "../storage/memory-map.js";
import type { SystemMemory } from "../storage/system-memory.js";
import type { ContainerWriter, Section } from "./container.js";

const LONGEST_RUN = 2 ** 20;
const RUNS_AT_ONCE = 3;
const Kind = { Storage: "STOR", Keys: "KEYS" } as const;

/** These come from the configuration, or are of use only within one millicode routine. */
const REBUILT_PARTS: readonly string[] = ["facilityList", "millicode", "alternateMillicode"];

/** Each part of the system area reaches to the next. */
const FIRMWARE_PARTS = Object.entries(SystemArea)
  .filter(([name]) => !REBUILT_PARTS.includes(name))
  .map(([name, address]) => {
    const end = Math.min(SYSTEM_AREA_SIZE, ...Object.values(SystemArea).filter((other) => other > address));
    return { name, address, length: end - address };
  });

export type SavedFirmware = Readonly<Record<string, Uint8Array>>;

export const saveFirmware = ({ systemArea }: SystemMemory): SavedFirmware =>
  Object.fromEntries(
    FIRMWARE_PARTS.map(({ name, address, length }) => {
      const bytes = systemArea.read(address, length);
      return [name, bytes.subarray(0, bytes.findLastIndex(Boolean) + 1)];
    }),
  );

export function restoreFirmware({ systemArea }: SystemMemory, saved: SavedFirmware): void {
  for (const { name, address, length } of FIRMWARE_PARTS) {
    systemArea.fill(address, length);
    if (saved[name]) systemArea.write(address, saved[name].subarray(0, length));
  }
}

export function saveStorage({ storage }: SystemMemory, writer: ContainerWriter): void {
  for (let start = 0; start < storage.size; ) {
    let end = start;
    while (end < storage.size && end - start < LONGEST_RUN && !storage.isClear(end, PAGE_SIZE)) end += PAGE_SIZE;
    if (end > start) writer.add(Kind.Storage, storage.read(start, end - start), start);
    start = Math.max(end, start + PAGE_SIZE);
  }
  const keys = new Uint8Array(storage.size / SMALL_PAGE_SIZE);
  for (let index = 0; index < keys.length; index++) keys[index] = storage.key(index * SMALL_PAGE_SIZE);
  writer.add(Kind.Keys, keys);
}

/** Storage and its keys must be clear, and the architecture mode set. */
export async function restoreStorage(memory: SystemMemory, sections: readonly Section[]): Promise<void> {
  const { storage } = memory;
  const runs = sections.filter(({ kind }) => kind === Kind.Storage);
  if (runs.some(({ address }, index) => index > 0 && address < runs[index - 1].address + runs[index - 1].length))
    throw new Error("its storage is out of order");
  const remaining = runs.values();
  const restoreSome = async (): Promise<void> => {
    for (const run of remaining) await run.lendContents((contents) => storage.write(run.address, contents));
  };
  // Nothing may still be written once a fault has been reported.
  for (const result of await Promise.allSettled(Array.from({ length: RUNS_AT_ONCE }, restoreSome)))
    if (result.status === "rejected") throw result.reason;
  const keys = sections.find(({ kind }) => kind === Kind.Keys)?.contents() ?? new Uint8Array();
  for (let address = 0, step = storage.keyBlockSize; address < storage.size; address += step)
    if (keys[address / SMALL_PAGE_SIZE]) storage.setKey(address, keys[address / SMALL_PAGE_SIZE]);
  memory.post(Request.PurgeTlb);
}
