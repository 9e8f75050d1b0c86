import type { MainStorage } from "../storage/main-storage.js";
import type { DeviceStorage } from "./device.js";

/** No key protects storage from these accesses, but stores set the change bits. */
export const deviceStorage = (storage: MainStorage): DeviceStorage => ({
  contains: (address, length) => storage.contains(address, length),
  read: (address, length) => storage.read(address, length),
  readInto: (address, target) => storage.readInto(address, target),
  write(address, bytes) {
    storage.write(address, bytes);
    storage.record(address, bytes.length, "store");
  },
  transferBuffer: (length) => storage.transferBuffer(length),
  getUint16: (address) => storage.getUint16(address),
  setUint16: (address, value) => storage.setUint16(address, value),
  setBits: (address, bits) => storage.setBits(address, bits),
});
