// Unpacks Debian packages into a folder that `zmill run -L` can use.
import { chmodSync, lstatSync, mkdirSync, readlinkSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join, posix } from "node:path";
import type { ArchiveEntry } from "../../debian/deb.js";
import { InputError } from "../../errors.js";
import { causeOf } from "./files.js";

const MAX_LINKS = 40;
/** Set-user-ID and the like are left out. */
const PERMISSIONS = 0o777;

const statusOf = (path: string): ReturnType<typeof lstatSync> => lstatSync(path, { throwIfNoEntry: false });

/** Follows links as if `root` were the root of the file system, so the folder that it gives lies inside. */
function folderIn(root: string, path: string): string[] {
  const reached: string[] = [];
  const left = path.split("/");
  for (let links = 0; left.length > 0; ) {
    const part = left.shift() as string;
    const next = join(root, ...reached, part);
    if (part === "" || part === ".") continue;
    if (part === "..") reached.pop();
    else if (process.platform === "win32" && /[\\:]/.test(part)) throw new Error("Windows has no such name");
    else if (statusOf(next)?.isSymbolicLink()) {
      if (++links > MAX_LINKS) throw new Error("its links go round in a circle");
      const target = readlinkSync(next);
      if (target.startsWith("/")) reached.length = 0;
      left.unshift(...target.split("/"));
    } else {
      mkdirSync(next, { recursive: true });
      reached.push(part);
    }
  }
  return reached;
}

function unpackEntry(root: string, { path, type, mode, modified, contents }: ArchiveEntry): void {
  const folder = folderIn(root, type === "directory" ? path : posix.dirname(path));
  if (type === "directory") return;
  const target = join(root, ...folder, posix.basename(path).replace(/\\/g, process.platform === "win32" ? "_" : "\\"));
  // As under dpkg, a link does not replace a folder.
  if (type === "symlink" && statusOf(target)?.isDirectory()) return;
  rmSync(target, { force: true });
  if (type === "file") {
    writeFileSync(target, contents, { flag: "wx" });
    chmodSync(target, mode & PERMISSIONS);
    if (modified) utimesSync(target, modified, modified);
    return;
  }
  // The host follows these links, so each is made relative, and none climbs above the root.
  const here = posix.join("/", ...folder);
  symlinkSync(posix.relative(here, posix.resolve(here, new TextDecoder().decode(contents))) || ".", target);
}

export function unpackInto(root: string, entries: readonly ArchiveEntry[]): void {
  for (const entry of entries) {
    try {
      unpackEntry(root, entry);
    } catch (error) {
      throw new InputError(`cannot write ${join(root, entry.path)}: ${causeOf(error)}`, { cause: error });
    }
  }
}

/** In Debian 12 these are links into /usr, though its packages still name them. */
const MERGED_FOLDERS = ["bin", "lib", "sbin"];

/** Folders that are there already stay as they are. */
export function startSysroot(root: string): void {
  unpackInto(
    root,
    MERGED_FOLDERS.flatMap((name): ArchiveEntry[] => [
      { path: `usr/${name}`, type: "directory", mode: 0o755, contents: new Uint8Array() },
      { path: name, type: "symlink", mode: 0o777, contents: new TextEncoder().encode(`usr/${name}`) },
    ]),
  );
}
