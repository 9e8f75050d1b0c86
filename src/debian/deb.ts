// The files in a Debian package: an ar archive that holds a compressed tar archive.
import { unpackTar } from "modern-tar";
import xz from "xz-decompress";
import { InputError, messageOf } from "../errors.js";

export interface ArchiveEntry {
  /** Relative, with no empty, `.` or `..` part. */
  readonly path: string;
  readonly type: "file" | "directory" | "symlink";
  readonly mode: number;
  /** Guile and others take compiled files for stale unless their times are kept. */
  readonly modified?: Date | undefined;
  /** A file's bytes, or a link's target in UTF-8. A hard link is given as another file with the same bytes. */
  readonly contents: Uint8Array;
}

const AR_MAGIC = "!<arch>\n";
const AR_HEADER = { size: 60, nameEnd: 16, lengthStart: 48, lengthEnd: 58 } as const;

/** By the ending of the name. */
export function decompressed(name: string, bytes: Uint8Array): ReadableStream<Uint8Array> {
  const stream = new Blob([bytes as BlobPart]).stream();
  if (name.endsWith(".xz")) return new xz.XzReadableStream(stream);
  if (name.endsWith(".gz")) return stream.pipeThrough(new DecompressionStream("gzip"));
  if (name.endsWith(".tar")) return stream;
  throw new Error(`${name} has a compression that zmill cannot read`);
}

function dataOf(deb: Uint8Array): ReadableStream<Uint8Array> {
  const text = (start: number, end: number): string => String.fromCharCode(...deb.subarray(start, end));
  if (text(0, AR_MAGIC.length) !== AR_MAGIC) throw new Error("it is not a Debian package");
  for (let at = AR_MAGIC.length; at + AR_HEADER.size <= deb.length; ) {
    const name = text(at, at + AR_HEADER.nameEnd).replace(/\/? *$/, "");
    const length = Number(text(at + AR_HEADER.lengthStart, at + AR_HEADER.lengthEnd));
    at += AR_HEADER.size;
    if (!(Number.isInteger(length) && length >= 0 && at + length <= deb.length)) break;
    if (name.startsWith("data.tar")) return decompressed(name, deb.subarray(at, at + length));
    at += length + (length % 2);
  }
  throw new Error("it ends before its files");
}

function normalized(name: string): string {
  const parts = name.split("/").filter((part) => part !== "" && part !== ".");
  if (parts.includes("..")) throw new Error(`${name} would lie outside the tree`);
  return parts.join("/");
}

export async function entriesOfDeb(deb: Uint8Array, name: string): Promise<ArchiveEntry[]> {
  const entries = new Map<string, ArchiveEntry>();
  try {
    for (const { header, data = new Uint8Array() } of await unpackTar(dataOf(deb))) {
      const { type = "file", mode = 0o644, linkname = "", mtime } = header;
      const path = normalized(header.name);
      const linked = type === "link" ? entries.get(normalized(linkname)) : undefined;
      if (linked) entries.set(path, { ...linked, path });
      else if (path !== "" && (type === "file" || type === "directory" || type === "symlink"))
        entries.set(path, {
          path,
          type,
          mode,
          modified: mtime,
          contents: type === "symlink" ? new TextEncoder().encode(linkname) : data,
        });
    }
  } catch (error) {
    throw new InputError(`cannot unpack ${name}: ${messageOf(error)}`, { cause: error });
  }
  return [...entries.values()];
}
