import { SMALL_PAGE_SIZE } from "../cpu/cpu-block.js";
import { Shared, StorageKey } from "./memory-map.js";
import { MirroredBytes } from "./mirrored-bytes.js";

/** Main storage by absolute address, for loaders and devices. Its stores take effect on translated code. */
export class MainStorage extends MirroredBytes {
  beforeKeysChange: ((address: number, length: number) => void) | undefined;
  private readonly keys: Uint8Array;
  private readonly pageSize: Uint32Array;

  constructor(...[buffer, reverser, top, size, stored]: ConstructorParameters<typeof MirroredBytes>) {
    super(buffer, reverser, top, size, stored);
    this.keys = new Uint8Array(buffer, Shared.storageKeys, size / SMALL_PAGE_SIZE);
    this.pageSize = new Uint32Array(buffer, Shared.pageSize, 1);
  }

  /** How many bytes a storage key protects. */
  get keyBlockSize(): number {
    return this.pageSize[0];
  }

  private keyIndex(address: number): number {
    return ((address & -this.keyBlockSize) >>> 0) / SMALL_PAGE_SIZE;
  }

  key(address: number): number {
    return this.keys[this.keyIndex(address)];
  }

  /** A CPU may go on using the old key until its TLB is purged. */
  setKey(address: number, key: number): void {
    this.beforeKeysChange?.(address, this.keyBlockSize);
    this.keys[this.keyIndex(address)] = key;
  }

  clearKeys(): void {
    this.beforeKeysChange?.(0, this.size);
    this.keys.fill(0);
  }

  /** Only devices scatter. */
  protected override scattered(address: number, length: number): void {
    this.record(address, length, "store");
  }

  /** Sets the reference bits of a range, and the change bits after a store, as a channel's access does. */
  record(address: number, length: number, access: "fetch" | "store"): void {
    const recorded = StorageKey.Reference | (access === "store" ? StorageKey.Change : 0);
    const size = this.keyBlockSize;
    this.beforeKeysChange?.(address, length);
    for (let block = address - (address % size); block < address + length; block += size) {
      const index = block / SMALL_PAGE_SIZE;
      if ((this.keys[index] & recorded) !== recorded) Atomics.or(this.keys, index, recorded);
    }
  }
}
