import { fstatSync, openSync, readFileSync, readSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { getSystemErrorMap } from "node:util";
import { InputError, messageOf } from "../../errors.js";
import type { NamedBytes, NamedStream } from "../../machine/kernel.js";
import { decodeText, MAX_TEXT_BYTES } from "../../text/decode.js";

/** A path inside the installed package. */
export const packagePath = (relative: string): string =>
  fileURLToPath(new URL(`../../../${relative}`, import.meta.url));

/** "no such file or directory", without Node's code, call and path. */
export function causeOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}

function reading<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${causeOf(error)}`, { cause: error });
  }
}

export const readBytes = (path: string, limit = 2 ** 31 - 1): Uint8Array =>
  reading(path, () => {
    if (statSync(path).size > limit) throw new Error(`it is larger than ${Math.round(limit / 2 ** 20)} MB`);
    const contents = readFileSync(path);
    return new Uint8Array(contents.buffer, contents.byteOffset, contents.length);
  });

const PART_SIZE = 2 ** 18;

/** A file that is read each time its parts are asked for. Anything else, such as a pipe, is read now. */
export function openStream(path: string): NamedStream | NamedBytes {
  const status = reading(path, () => statSync(path));
  if (!status.isFile()) return { name: path, bytes: readBytes(path) };
  const descriptor = reading(path, () => openSync(path, "r"));
  return {
    name: path,
    length: status.size,
    *parts() {
      if (fstatSync(descriptor).size !== status.size) throw new InputError(`${path} has changed; start zmill again`);
      const part = new Uint8Array(PART_SIZE);
      for (let at = 0; at < status.size; at += PART_SIZE)
        yield part.subarray(
          0,
          reading(path, () => readSync(descriptor, part, 0, Math.min(PART_SIZE, status.size - at), at)),
        );
    },
  };
}

export const readText = (path: string): string => decodeText(readBytes(path, MAX_TEXT_BYTES), path);

/** The mode of a file that may hold a guest's secrets. */
export const OWNER_ONLY = 0o600;

/** Replaces a file whole or not at all. A device or pipe, such as /dev/stdout, is written in place. */
export function writeWhole(path: string, contents: Uint8Array | string, mode = 0o666): void {
  const partial = `${path}.${process.pid}.partial`;
  try {
    if (statSync(path, { throwIfNoEntry: false })?.isFile() === false) {
      writeFileSync(path, contents);
      return;
    }
    writeFileSync(partial, contents, { mode });
    renameSync(partial, path);
  } catch (error) {
    rmSync(partial, { force: true });
    throw new InputError(`cannot write ${path}: ${causeOf(error)}`, { cause: error });
  }
}
