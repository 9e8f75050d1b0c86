// What the main thread and a CPU both need to know of a virtio disk's requests.
import { viewOf } from "../../bytes.js";
import type { QueueRequest } from "./queue.js";

export const Request = { Read: 0, Write: 1, Flush: 4, Identify: 8 } as const;
export const Status = { Done: 0, Failed: 1, Unsupported: 2 } as const;
/** The unit of requests, whatever the medium. */
export const SECTOR_SIZE = 512;
const HEADER_LENGTH = 16;

export interface BlockRequest {
  readonly kind: number;
  readonly sector: number;
  /** What is to be written. */
  readonly data: Uint8Array;
}

/** The answer's bytes before its status. */
export const answerLengthOf = ({ room }: QueueRequest): number => Math.max(room - 1, 0);

/** Undefined for one that must fail: it has no header, or reads or writes what the disk does not allow. */
export function blockRequestOf(request: QueueRequest, sectors: number, writable: boolean): BlockRequest | undefined {
  const { bytes } = request;
  if (bytes.length < HEADER_LENGTH) return undefined;
  const header = viewOf(bytes);
  const kind = header.getUint32(0, true);
  const sector = header.getUint32(8, true) + header.getUint32(12, true) * 2 ** 32;
  const data = bytes.subarray(HEADER_LENGTH);
  const length = kind === Request.Read ? answerLengthOf(request) : data.length;
  const fits = length % SECTOR_SIZE === 0 && sector + length / SECTOR_SIZE <= sectors;
  const isAllowed = kind === Request.Read ? fits : kind !== Request.Write || (fits && writable);
  return isAllowed ? { kind, sector, data } : undefined;
}
