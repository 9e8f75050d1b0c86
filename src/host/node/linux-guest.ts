// The Debian guest that `zmill linux` boots, kept in the cache.
import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { concatBytes } from "../../bytes.js";
import { cpioArchive } from "../../debian/cpio.js";
import type { ArchiveEntry } from "../../debian/deb.js";
import type { LinuxGuest, PackageSource } from "../../debian/guest.js";
import { cacheFolder } from "./cache.js";
import { packagePath, readBytes, writeWhole } from "./files.js";

export interface LinuxGuestOptions {
  readonly mirror?: string | undefined;
  /** Fetches again what the cache has. */
  readonly refresh?: boolean | undefined;
  /** Unpacked into the initramfs. */
  readonly packages?: readonly string[] | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Its files are read when they are asked for. */
export interface CachedGuest extends LinuxGuest {
  /** Changes with them. */
  readonly stamp: string;
}

/** Changes when the cached files would be built differently. */
const CACHE_NAME = "linux-1";

/** Where each file of guests/linux goes. */
const OWN_FILES = {
  init: "init",
  devices: "zmill/devices",
  install: "zmill/install",
  pause: "zmill/pause",
  shell: "zmill/shell",
  "dhcp-lease": "etc/udhcpc/default.script",
};

const ownFile = (path: string, name: string): ArchiveEntry => ({
  path,
  type: "file",
  mode: 0o755,
  contents: readBytes(packagePath(`guests/linux/${name}`)),
});

const inCache = (name: string): string => join(cacheFolder(CACHE_NAME), name);
const baseFiles = (): string[] => [inCache("vmlinuz"), inCache("initramfs.cpio")];

export const isLinuxGuestCached = (): boolean => baseFiles().every((path) => existsSync(path));

/** Needs no network once the cache has the files. */
export async function linuxGuest(options: LinuxGuestOptions = {}): Promise<CachedGuest> {
  const { mirror, refresh, packages = [], signal } = options;
  signal?.throwIfAborted();
  const [kernel, base] = baseFiles();
  const key = createHash("sha256").update(packages.toSorted().join()).digest("hex").slice(0, 16);
  const extras = packages.length > 0 ? [inCache(`packages-${key}.cpio`)] : [];
  const isMissing = (path: string): boolean => refresh || !existsSync(path);

  if ([kernel, base, ...extras].some(isMissing)) {
    const { buildLinuxGuest, entriesOfPackages } = await import("../../debian/guest.js");
    const source: PackageSource = new (await import("./debian-mirror.js")).DebianMirror(mirror, signal);
    if (isMissing(kernel) || isMissing(base)) {
      const guest = await buildLinuxGuest(source);
      writeWhole(kernel, guest.kernel);
      writeWhole(base, guest.initramfs);
    }
    for (const path of extras.filter(isMissing))
      writeWhole(path, cpioArchive(await entriesOfPackages(source, packages)));
  }
  signal?.throwIfAborted();
  const own = cpioArchive(Object.entries(OWN_FILES).map(([name, path]) => ownFile(path, name)));
  const versions = [kernel, base, ...extras].map((path) => [path, statSync(path).size, statSync(path).mtimeMs]);
  return {
    stamp: createHash("sha256").update(own).update(versions.join()).digest("hex"),
    get kernel(): Uint8Array {
      return readBytes(kernel);
    },
    get initramfs(): Uint8Array {
      return concatBytes([...[base, ...extras].map((path) => readBytes(path)), own]);
    },
  };
}
