// Fetches Debian 12's s390x packages. The Release file vouches for the index, and the index for each package.
import { createHash } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { SingleBar } from "cli-progress";
import { concatBytes } from "../../bytes.js";
import { type ArchiveEntry, decompressed, entriesOfDeb } from "../../debian/deb.js";
import type { PackageSource } from "../../debian/guest.js";
import { type DebianPackage, PackageIndex } from "../../debian/packages.js";
import { InputError, messageOf } from "../../errors.js";
import { cacheFolder } from "./cache.js";
import { readBytes, readText, writeWhole } from "./files.js";

const RELEASE = "bookworm";
const SUITE = `dists/${RELEASE}`;
const INDEX = "main/binary-s390x/Packages.gz";
const MAX_RELEASE_SIZE = 2 ** 24;
const SILENCE_MS = 60_000;
const MEGABYTE = 2 ** 20;
const APT_FOLDER = "/etc/apt";
const REMEDY = "name a Debian mirror with --mirror URL or in ZMILL_MIRROR";

function mirrorOfApt(): string | undefined {
  const parts = join(APT_FOLDER, "sources.list.d");
  const files = existsSync(parts) ? readdirSync(parts).filter((name) => /\.(list|sources)$/.test(name)) : [];
  return [join(APT_FOLDER, "sources.list"), ...files.map((name) => join(parts, name))]
    .filter((path) => existsSync(path))
    .flatMap((path) => [...readText(path).matchAll(/^(?:URIs:|deb(?: +\[.*?\])?) +(https?:\S+\/debian)\/?\s/gm)])
    .map(([, address]) => address)[0];
}

const sha256Of = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("hex");

function progressBar(label: string, size: number): SingleBar {
  const bar = new SingleBar({ format: `${label} {bar} {percentage}%`, clearOnComplete: true, barsize: 30 });
  if (size >= MEGABYTE) console.error(`zmill: fetching ${label} (${Math.round(size / MEGABYTE)} MB)`);
  bar.start(size, 0);
  return bar;
}

export class DebianMirror implements PackageSource {
  private knownIndex: Promise<PackageIndex> | undefined;

  /** Without an address, it is ZMILL_MIRROR's or else that of the host's apt. */
  constructor(
    private address = process.env.ZMILL_MIRROR,
    private readonly signal?: AbortSignal,
  ) {}

  private get root(): string {
    this.address ||= mirrorOfApt();
    if (!this.address) throw new InputError(`no Debian mirror is known on this host; ${REMEDY}`);
    return this.address.replace(/\/+$/, "");
  }

  /** For a guest's sources.list. */
  get aptSource(): string {
    return `deb ${this.root} ${RELEASE} main\n`;
  }

  /** Where each package that has been fetched lies, named by its checksum. */
  get folder(): string {
    return cacheFolder("debian");
  }

  private async download(path: string, limit: number, bar?: SingleBar): Promise<Uint8Array> {
    const url = `${this.root}/${path}`;
    const abort = new AbortController();
    const silence = setTimeout(() => abort.abort(new Error("the mirror stopped answering")), SILENCE_MS);
    try {
      const response = await fetch(url, { signal: AbortSignal.any([abort.signal, this.signal ?? abort.signal]) });
      if (!response.ok || !response.body) throw new Error(`the mirror answered ${response.status}`);
      const parts: Uint8Array[] = [];
      let size = 0;
      for await (const part of response.body as unknown as AsyncIterable<Uint8Array>) {
        silence.refresh();
        parts.push(part);
        size += part.length;
        bar?.update(size);
        if (size > limit) throw new Error("it is larger than it should be");
      }
      return concatBytes(parts);
    } catch (error) {
      this.signal?.throwIfAborted();
      throw new InputError(`cannot fetch ${url}: ${messageOf((error as Error).cause ?? error)}; ${REMEDY}`);
    } finally {
      clearTimeout(silence);
      bar?.stop();
    }
  }

  /** The cache holds files by their checksums. */
  private async checked(label: string, file: Pick<DebianPackage, "path" | "size" | "sha256">): Promise<Uint8Array> {
    this.signal?.throwIfAborted();
    if (!/^[0-9a-f]{64}$/.test(file.sha256)) throw new InputError(`the mirror has no checksum for ${label}; ${REMEDY}`);
    const cached = join(this.folder, file.sha256);
    const kept = existsSync(cached) ? readBytes(cached) : undefined;
    if (kept && sha256Of(kept) === file.sha256) return kept;
    const bytes = await this.download(file.path, file.size, progressBar(label, file.size));
    if (sha256Of(bytes) !== file.sha256)
      throw new InputError(`${file.path} has a wrong checksum; try again later, or ${REMEDY}`);
    writeWhole(cached, bytes);
    return bytes;
  }

  private async fetchIndex(): Promise<PackageIndex> {
    const release = new TextDecoder().decode(await this.download(`${SUITE}/Release`, MAX_RELEASE_SIZE));
    const [, sha256, size] = new RegExp(`^ ([0-9a-f]{64}) +(\\d+) ${INDEX}$`, "m").exec(release) ?? [];
    if (!sha256) throw new InputError(`${this.address} has no s390x packages of Debian 12; ${REMEDY}`);
    const packed = await this.checked("the package index", { path: `${SUITE}/${INDEX}`, size: Number(size), sha256 });
    return new PackageIndex(await new Response(decompressed(INDEX, packed)).text());
  }

  index(): Promise<PackageIndex> {
    this.knownIndex ??= this.fetchIndex();
    return this.knownIndex;
  }

  bytesOf(debianPackage: DebianPackage): Promise<Uint8Array> {
    return this.checked(debianPackage.name, debianPackage);
  }

  async entriesOf(debianPackage: DebianPackage): Promise<ArchiveEntry[]> {
    return entriesOfDeb(await this.bytesOf(debianPackage), debianPackage.name);
  }
}
