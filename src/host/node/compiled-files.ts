// The cache of compiled code on disk. It only saves time, so whatever fails here counts as a miss.
import { cacheRoot } from "./cache-root.js";

const fs = process.getBuiltinModule("node:fs");
const { join } = process.getBuiltinModule("node:path");
const { crc32 } = process.getBuiltinModule("node:zlib");

/** A folder that has had more than this written to it starts again empty. */
const MOST_BYTES = 256 * 2 ** 20;
const MOST_FOLDERS = 4;
/** The ledger grows by a byte for each of these that is written, so that its size tells how full the folder is. */
const LEDGER_UNIT = 4096;
const LEDGER = "ledger";

function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === undefined) throw error;
    return undefined;
  }
}

const remove = (path: string): void => fs.rmSync(path, { recursive: true, force: true });

function removeOldestFolders(parent: string): void {
  const folders = fs.readdirSync(parent).map((name) => join(parent, name));
  const ages = new Map(folders.map((folder) => [folder, fs.statSync(folder).mtimeMs]));
  folders.sort((a, b) => (ages.get(b) as number) - (ages.get(a) as number));
  for (const folder of folders.slice(MOST_FOLDERS)) remove(folder);
}

/** The files of one build of zmill on one version of Node. Several processes may use them at once. */
export class CompiledFiles {
  constructor(
    private readonly folder: string,
    private readonly mostBytes = MOST_BYTES,
  ) {}

  /** Undefined if the cache is off, or has no place. */
  static open(): CompiledFiles | undefined {
    if (process.env.ZMILL_CODE_CACHE === "off") return undefined;
    return attempt(() => {
      const build = fs.readFileSync(new URL("../../generated/build-id", import.meta.url), "latin1");
      const parent = join(cacheRoot(), "compiled");
      const folder = join(parent, `${build}-${process.version}-${process.arch}`);
      if (fs.mkdirSync(folder, { recursive: true, mode: 0o700 })) removeOldestFolders(parent);
      // What lies here is run, so nobody else may have put it here.
      const isOwn = process.getuid === undefined || fs.statSync(folder).uid === process.getuid();
      return isOwn ? new CompiledFiles(folder) : undefined;
    });
  }

  private withFile<T>(name: string, flags: "r" | "w" | "a", use: (descriptor: number) => T): T | undefined {
    const path = join(this.folder, name);
    // Most lookups miss, and an exception takes long to make.
    if (flags === "r" && !fs.existsSync(path)) return undefined;
    return attempt(() => {
      const descriptor = fs.openSync(path, flags, 0o600);
      try {
        return use(descriptor);
      } finally {
        fs.closeSync(descriptor);
      }
    });
  }

  /** Undefined if it is missing or damaged. The contents have a buffer to themselves. */
  read(name: string): Uint8Array<ArrayBuffer> | undefined {
    return this.withFile(name, "r", (descriptor) => {
      const checksum = new Uint32Array(1);
      const contents = new Uint8Array(Math.max(0, fs.fstatSync(descriptor).size - checksum.byteLength));
      fs.readvSync(descriptor, [checksum, contents]);
      return contents.length > 0 && crc32(contents) === checksum[0] ? contents : undefined;
    });
  }

  write(name: string, contents: Uint8Array): void {
    const partial = `${name}.${Math.random()}.partial`;
    this.account(contents.length);
    if (
      this.withFile(partial, "w", (descriptor) =>
        fs.writevSync(descriptor, [Uint32Array.of(crc32(contents)), contents]),
      )
    )
      attempt(() => fs.renameSync(join(this.folder, partial), join(this.folder, name)));
  }

  /** All that has been appended to a file. It has no checksum, so any of it may be wrong. */
  numbers(name: string): Float64Array {
    const found = this.withFile(name, "r", (descriptor) => {
      const numbers = new Float64Array(fs.fstatSync(descriptor).size / Float64Array.BYTES_PER_ELEMENT);
      fs.readvSync(descriptor, [numbers]);
      return numbers;
    });
    return found ?? new Float64Array();
  }

  append(name: string, numbers: readonly number[]): void {
    const bytes = Float64Array.from(numbers);
    this.account(bytes.byteLength);
    this.withFile(name, "a", (descriptor) => fs.writeSync(descriptor, bytes));
  }

  private account(length: number): void {
    const size = this.withFile(LEDGER, "a", (descriptor) => {
      fs.writeSync(descriptor, new Uint8Array(Math.ceil(length / LEDGER_UNIT)));
      return fs.fstatSync(descriptor).size;
    });
    if ((size ?? 0) * LEDGER_UNIT <= this.mostBytes) return;
    attempt(() => {
      remove(this.folder);
      fs.mkdirSync(this.folder, { mode: 0o700 });
    });
  }
}
