// A split virtqueue. Its fields are little-endian.
import { viewOf } from "../../bytes.js";
import type { DeviceStorage } from "../../channel/device.js";
import { Areas } from "../../storage/areas.js";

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

interface Chain {
  readonly readable: Areas;
  readonly writable: Areas;
}

/** An answer may set off another queue's, which needs a chain of its own. */
const spareChains: Chain[] = [];

function chainAt(storage: DeviceStorage, queue: QueueState, head: number): Chain {
  const chain = spareChains.pop() ?? { readable: new Areas(), writable: new Areas() };
  const { readable, writable } = chain;
  readable.clear();
  writable.clear();
  const fetched = storage.transferBuffer(DESCRIPTOR_SIZE * MAX_DESCRIPTORS);
  const view = viewOf(fetched);
  let [entries, isIndirect] = [queue.size, false];
  for (let index = head, count = 0; ; count++) {
    faultIf(index >= entries || count > MAX_DESCRIPTORS);
    if (!isIndirect)
      storage.readInto(queue.descriptors + DESCRIPTOR_SIZE * index, fetched.subarray(0, DESCRIPTOR_SIZE));
    const at = isIndirect ? DESCRIPTOR_SIZE * index : 0;
    const address = view.getUint32(at, true);
    const length = view.getUint32(at + 8, true);
    const flags = view.getUint16(at + 12, true);
    faultIf(view.getUint32(at + 4, true) !== 0 || !storage.contains(address, length));
    if (flags & DescriptorFlag.Indirect) {
      faultIf(isIndirect);
      [entries, index, isIndirect] = [Math.min(Math.floor(length / DESCRIPTOR_SIZE), MAX_DESCRIPTORS), 0, true];
      storage.readInto(address, fetched.subarray(0, DESCRIPTOR_SIZE * entries));
      continue;
    }
    (flags & DescriptorFlag.Write ? writable : readable).add(address, length);
    if (!(flags & DescriptorFlag.Next)) break;
    index = view.getUint16(at + 14, true);
  }
  faultIf(readable.length + writable.length > MAX_REQUEST_BYTES + 4096);
  return chain;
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
  const chain = chainAt(storage, queue, head);
  const { readable, writable } = chain;
  const bytes = bufferFor(readable.length);
  storage.gather(readable, 0, bytes);
  let written = 0;
  for (const piece of answer({ bytes, room: writable.length })) written += storage.scatter(writable, written, piece);
  spareChains.push(chain);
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

/** Where a device shows which of its queues has answers. */
export interface Adapter {
  readonly summary: number;
  readonly indicators: number;
  readonly firstBit: number;
  readonly subclass: number;
}

/** Tells whether that needs an adapter interruption. */
export function indicate(storage: DeviceStorage, adapter: Adapter, queue: number): boolean {
  const bit = adapter.firstBit + queue;
  storage.setBits(adapter.indicators + Math.floor(bit / 8), 0x80 >> (bit % 8));
  return !storage.setBits(adapter.summary, 1);
}
