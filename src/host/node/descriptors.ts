// Reads and writes by file descriptor, which all threads of a process share.
import { readSync, writeSync } from "node:fs";
import { FileError, type FilesByHandle } from "../file-store.js";

/** Reads less only at the end of the file, and tells how much. */
export function readAll(descriptor: number, bytes: Uint8Array, offset: number): number {
  let done = 0;
  for (let count = 1; done < bytes.length && count > 0; done += count)
    count = readSync(descriptor, bytes, done, bytes.length - done, offset + done);
  return done;
}

export function writeAll(descriptor: number, bytes: Uint8Array, offset: number | null): void {
  for (let done = 0; done < bytes.length; ) {
    done += writeSync(descriptor, bytes, done, bytes.length - done, offset === null ? null : offset + done);
  }
}

const byHandle =
  <Result>(transfer: (descriptor: number, bytes: Uint8Array, offset: number) => Result) =>
  (handle: number, offset: number, bytes: Uint8Array): Result => {
    try {
      return transfer(handle, bytes, offset);
    } catch (cause) {
      throw new FileError(`cannot use file descriptor ${handle}`, { cause });
    }
  };

export const filesByDescriptor: FilesByHandle = { read: byHandle(readAll), write: byHandle(writeAll) };
