import type { MainStorage } from "../storage/main-storage.js";
import type { BufferUser } from "../storage/reverser.js";
import type { DeviceStorage } from "./device.js";

/** No key protects storage from these accesses, but stores set the change bits. */
export const deviceStorage = (storage: MainStorage, user?: BufferUser): DeviceStorage => ({
  contains: (address, length) => storage.contains(address, length),
  read: (address, length) => storage.read(address, length),
  readInto: (address, target) => storage.readInto(address, target),
  write(address, bytes) {
    storage.write(address, bytes);
    storage.record(address, bytes.length, "store");
  },
  gather: (areas, skipped, target) => storage.gather(areas, skipped, target),
  scatter: (areas, skipped, source) => storage.scatter(areas, skipped, source),
  transferBuffer: (length) => storage.transferBuffer(length, user),
  getUint16: (address) => storage.getUint16(address),
  setUint16: (address, value) => storage.setUint16(address, value),
  setBits: (address, bits) => storage.setBits(address, bits),
});
