import { closeSync, constants, existsSync, fstatSync, fsyncSync, ftruncateSync, openSync, rmSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { messageOf } from "../../errors.js";
import { FileError, type FileStore, type OpenMode, type OutputFile, type RandomAccessFile } from "../file-store.js";
import { readAll, writeAll } from "./descriptors.js";
import { lockFile } from "./file-lock.js";
import { causeOf, writeWhole } from "./files.js";

const WRITE_FORBIDDEN = ["EACCES", "EPERM", "EROFS"];

function attempt<Result>(action: string, path: string, operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    throw error instanceof FileError
      ? error
      : new FileError(`cannot ${action} ${path}: ${causeOf(error)}`, { cause: error });
  }
}

function openDescriptor(path: string, mode: OpenMode): { descriptor: number; writable: boolean } {
  // O_NONBLOCK keeps a named pipe from hanging the open.
  const { O_RDONLY, O_RDWR, O_CREAT, O_NONBLOCK = 0 } = constants;
  try {
    const flags = O_RDWR | O_NONBLOCK | (mode === "update-or-create" ? O_CREAT : 0);
    if (mode !== "read") return { descriptor: openSync(path, flags), writable: true };
  } catch (error) {
    if (!WRITE_FORBIDDEN.includes((error as NodeJS.ErrnoException).code ?? "") || !existsSync(path)) throw error;
  }
  return { descriptor: openSync(path, O_RDONLY | O_NONBLOCK), writable: false };
}

class NodeFile implements RandomAccessFile {
  readonly writable: boolean;
  private descriptor: number;
  private readonly unlock: () => void;

  constructor(
    readonly name: string,
    mode: OpenMode,
  ) {
    ({ descriptor: this.descriptor, writable: this.writable } = openDescriptor(name, mode));
    try {
      if (!fstatSync(this.descriptor).isFile()) throw new Error("it is not a regular file");
      this.unlock = lockFile(name, this.writable);
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  get sharedHandle(): number {
    return this.descriptor;
  }

  size(): number {
    return attempt("read", this.name, () => fstatSync(this.descriptor).size);
  }

  read(offset: number, length: number, buffer?: Uint8Array): Uint8Array {
    return attempt("read", this.name, () => {
      const bytes = buffer ?? new Uint8Array(length);
      const count = readAll(this.descriptor, bytes, offset);
      return count === length ? bytes : bytes.subarray(0, count);
    });
  }

  write(offset: number, bytes: Uint8Array): void {
    attempt("write", this.name, () => writeAll(this.descriptor, bytes, offset));
  }

  resize(size: number): void {
    attempt("write", this.name, () => ftruncateSync(this.descriptor, size));
  }

  sync(): void {
    if (this.writable) attempt("write", this.name, () => fsyncSync(this.descriptor));
  }

  close(): void {
    const { descriptor } = this;
    if (descriptor < 0) return;
    // The host will give the number to another file.
    this.descriptor = -1;
    this.unlock();
    attempt("close", this.name, () => closeSync(descriptor));
  }
}

/** The host's files. Relative paths start at `folder`. */
export class NodeFileStore implements FileStore {
  constructor(private readonly folder = ".") {}

  open(path: string, mode: OpenMode): RandomAccessFile {
    return attempt("open", this.locate(path), () => new NodeFile(this.locate(path), mode));
  }

  openOutput(path: string, { append }: { readonly append: boolean }): OutputFile {
    const name = this.locate(path);
    const descriptor = attempt("open", name, () => openSync(name, append ? "a" : "w"));
    return {
      append: (bytes) => attempt("write", name, () => writeAll(descriptor, bytes, null)),
      close: () => attempt("close", name, () => closeSync(descriptor)),
    };
  }

  exists(path: string): boolean {
    return existsSync(this.locate(path));
  }

  create(path: string, contents: Uint8Array): void {
    try {
      writeWhole(this.locate(path), contents);
    } catch (error) {
      throw new FileError(messageOf(error), { cause: error });
    }
  }

  remove(path: string): void {
    attempt("remove", this.locate(path), () => rmSync(this.locate(path)));
  }

  private locate(path: string): string {
    return isAbsolute(path) ? path : join(this.folder, path);
  }
}
