import { InputError } from "../errors.js";

/** The host could not open, read or write a file. Once a guest runs, a device reports this as an I/O error. */
export class FileError extends InputError {}

/** Every method throws FileError. What `write` has accepted survives the death of the process. */
export interface RandomAccessFile {
  readonly name: string;
  readonly writable: boolean;
  /** Until the file is closed, other threads can reach it by this, if the host has `FilesByHandle`. */
  readonly sharedHandle?: number;
  size(): number;
  /** Returns fewer bytes than asked for only at the end of the file. May use a buffer of the right length. */
  read(offset: number, length: number, buffer?: Uint8Array): Uint8Array;
  write(offset: number, bytes: Uint8Array): void;
  resize(size: number): void;
  /** Makes earlier writes survive a loss of power too. */
  sync(): void;
  close(): void;
}

/** Files that another thread has open. Both methods throw FileError. */
export interface FilesByHandle {
  /** Tells how many bytes the file had. */
  read(handle: number, offset: number, target: Uint8Array): number;
  write(handle: number, offset: number, bytes: Uint8Array): void;
}

export type OpenMode =
  | "read"
  /** Read and write an existing file, or only read it if the host forbids writing. */
  | "update"
  /** Like "update", but a missing file is created. */
  | "update-or-create";

/** Output that only grows, such as a listing. It may be a pipe or a terminal, and is not locked. */
export interface OutputFile {
  append(bytes: Uint8Array): void;
  close(): void;
}

/** The files that hold volumes, tapes and decks. A file has one writer or any number of readers at a time. */
export interface FileStore {
  open(path: string, mode: OpenMode): RandomAccessFile;
  openOutput(path: string, options: { readonly append: boolean }): OutputFile;
  exists(path: string): boolean;
  /** Makes a file appear whole or not at all. */
  create(path: string, contents: Uint8Array): void;
  remove(path: string): void;
}

/** Runs `use`, and closes the resource if that throws. */
export function closingOnError<Result>(resource: { close(): void }, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    resource.close();
    throw error;
  }
}
