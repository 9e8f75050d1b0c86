// A split virtqueue. Its fields are little-endian.
import { viewOf } from "../../bytes.js";
import type { DeviceStorage } from "../../channel/device.js";

export const MAX_QUEUE_SIZE = 512;
export const MAX_REQUEST_BYTES = 64 << 20;

const DESCRIPTOR_SIZE = 16;
const MAX_DESCRIPTORS = 1024;
const DescriptorFlag = { Next: 1, Write: 2, Indirect: 4 } as const;
const NO_INTERRUPT = 1;
const [INDEX_OFFSET, RING_OFFSET] = [2, 4];

/** The driver has broken the rules, and the device needs a reset. */
export class QueueFault {}

function faultIf(condition: boolean): void {
  if (condition) throw new QueueFault();
}

const swapped = (value: number): number => ((value & 0xff) << 8) | ((value >> 8) & 0xff);

export interface QueueState {
  readonly descriptors: number;
  readonly available: number;
  readonly used: number;
  readonly size: number;
  /** How many requests have been taken; each is answered before the next. */
  position: number;
}

interface Area {
  readonly address: number;
  readonly length: number;
}

export interface QueueRequest {
  /** What the driver wrote. */
  readonly bytes: Uint8Array;
  /** How many bytes the answer may have. */
  readonly room: number;
}

export const fitsStorage = ({ descriptors, available, used, size }: QueueState, storage: DeviceStorage): boolean =>
  storage.contains(descriptors, DESCRIPTOR_SIZE * size) &&
  storage.contains(available, RING_OFFSET + 2 * size) &&
  storage.contains(used, RING_OFFSET + 8 * size);

const halfwordAt = (storage: DeviceStorage, address: number): number => swapped(storage.getUint16(address));
const wordAt = (storage: DeviceStorage, address: number): number =>
  halfwordAt(storage, address) + halfwordAt(storage, address + 2) * 2 ** 16;

function areasOf(storage: DeviceStorage, queue: QueueState, head: number): { readable: Area[]; writable: Area[] } {
  const areas = { readable: [] as Area[], writable: [] as Area[] };
  let [table, entries, total] = [queue.descriptors, queue.size, 0];
  for (let index = head, count = 0; ; count++) {
    faultIf(index >= entries || count > MAX_DESCRIPTORS);
    const descriptor = table + DESCRIPTOR_SIZE * index;
    const address = wordAt(storage, descriptor) + wordAt(storage, descriptor + 4) * 2 ** 32;
    const length = wordAt(storage, descriptor + 8);
    const flags = halfwordAt(storage, descriptor + 12);
    faultIf(!storage.contains(address, length));
    if (flags & DescriptorFlag.Indirect) {
      [table, entries, index] = [address, Math.floor(length / DESCRIPTOR_SIZE), 0];
      continue;
    }
    total += length;
    faultIf(total > MAX_REQUEST_BYTES + 4096);
    (flags & DescriptorFlag.Write ? areas.writable : areas.readable).push({ address, length });
    if (!(flags & DescriptorFlag.Next)) return areas;
    index = halfwordAt(storage, descriptor + 14);
  }
}

/** Answers the next request, in pieces that follow one another. False if there is none. */
export function serveRequest(
  storage: DeviceStorage,
  queue: QueueState,
  answer: (request: QueueRequest) => readonly Uint8Array[],
  bufferFor = (length: number): Uint8Array => new Uint8Array(length),
): boolean {
  const waiting = (halfwordAt(storage, queue.available + INDEX_OFFSET) - queue.position) & 0xffff;
  if (waiting === 0) return false;
  faultIf(waiting > queue.size);
  const slot = queue.position % queue.size;
  const head = halfwordAt(storage, queue.available + RING_OFFSET + 2 * slot);
  const { readable, writable } = areasOf(storage, queue, head);
  const bytes = bufferFor(readable.reduce((total, { length }) => total + length, 0));
  let gathered = 0;
  for (const { address, length } of readable) {
    storage.readInto(address, bytes.subarray(gathered, gathered + length));
    gathered += length;
  }
  const pieces = answer({ bytes, room: writable.reduce((room, { length }) => room + length, 0) });

  let [written, areaNumber, offset] = [0, 0, 0];
  for (const piece of pieces) {
    for (let done = 0; done < piece.length && areaNumber < writable.length; ) {
      const { address, length } = writable[areaNumber];
      const part = piece.subarray(done, done + length - offset);
      storage.write(address + offset, part);
      done += part.length;
      written += part.length;
      offset += part.length;
      if (offset === length) [areaNumber, offset] = [areaNumber + 1, 0];
    }
  }
  const element = new Uint8Array(8);
  viewOf(element).setUint32(0, head, true);
  viewOf(element).setUint32(4, written, true);
  storage.write(queue.used + RING_OFFSET + 8 * slot, element);
  queue.position = (queue.position + 1) & 0xffff;
  storage.setUint16(queue.used + INDEX_OFFSET, swapped(queue.position));
  return true;
}

export function wantsInterruption(storage: DeviceStorage, queue: QueueState): boolean {
  // An interlocked access, so that the driver has seen the used index before its flag is read.
  return !(storage.setBits(queue.available, 0) & NO_INTERRUPT);
}
