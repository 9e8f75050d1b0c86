// Runs the chunks of the bundle as they are needed, each from V8's bytecode for it where that has been kept.
import type { Script } from "node:vm";

// Importing a built-in module would load all that it has getters for.
const { openSync, readFileSync, readSync } = process.getBuiltinModule("node:fs");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const vm = process.getBuiltinModule("node:vm");

type Chunk = (loadChunk: (number: number) => unknown, require: (name: string) => object, url: string) => unknown;

/** Modules that import these use them only now and then. */
const RARELY_USED = /^(fflate|node:(child_process|crypto|dgram|dns|net|readline|tty))$/;

/** V8 copies bytecode that lies off this boundary. */
const ALIGNMENT = 8;
const aligned = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;

function lazily(load: () => object): object {
  let loaded: object | undefined;
  const get = (_: object, name: string | symbol): unknown => {
    loaded ??= load();
    return Reflect.get(loaded, name);
  };
  return new Proxy({}, { get });
}

const requireNow = (name: string): object =>
  process.getBuiltinModule(name) ?? process.getBuiltinModule("node:module").createRequire(import.meta.url)(name);
const requireForChunk = (name: string): object =>
  RARELY_USED.test(name) ? lazily(() => requireNow(name)) : requireNow(name);

const generated = (name: string): string => fileURLToPath(new URL(`../../generated/${name}`, import.meta.url));

export class BundleLoader {
  /** Whether a chunk has been compiled from its source since `bytecode` was last called. */
  hasCompiled = false;
  private readonly path = generated("bundle.js");
  /** It stays open, so that a later chunk is of the same build. */
  private readonly descriptor = openSync(this.path, "r");
  private readonly lengths: number[] = JSON.parse(readFileSync(generated("bundle-lengths.json"), "utf8"));
  private readonly source = Buffer.allocUnsafeSlow(Math.max(...this.lengths));
  private readonly kept: (Uint8Array | undefined)[] = [];
  private readonly loaded = new Map<number, { readonly script: Script; readonly exports: unknown }>();

  /** Takes what `bytecode` has given in an earlier run. */
  constructor(bytecode: Uint8Array | undefined) {
    if (!bytecode) return;
    const sizes = new Uint32Array(bytecode.buffer, bytecode.byteOffset, this.lengths.length);
    let at = aligned(sizes.byteLength);
    for (const size of sizes) {
      this.kept.push(size > 0 ? bytecode.subarray(at, at + size) : undefined);
      at += aligned(size);
    }
  }

  /** Gives a chunk's exports. */
  load(number: number): unknown {
    const known = this.loaded.get(number);
    if (known) return known.exports;
    const { lengths, source } = this;
    let start = 0;
    for (let before = 0; before < number; before++) start += lengths[before];
    readSync(this.descriptor, source, 0, lengths[number], start);
    const cachedData = this.kept[number];
    const filename = `${this.path}#${number}`;
    const script = new vm.Script(source.toString("latin1", 0, lengths[number]), { filename, cachedData });
    this.hasCompiled ||= !cachedData || script.cachedDataRejected === true;
    const exports = (script.runInThisContext() as Chunk)((other) => this.load(other), requireForChunk, import.meta.url);
    this.loaded.set(number, { script, exports });
    return exports;
  }

  /** For every function that has run, now or earlier: the size of each chunk's, then all of it. */
  bytecode(): Uint8Array {
    this.hasCompiled = false;
    const pieces = this.lengths.map(
      (_, number) => this.loaded.get(number)?.script.createCachedData() ?? this.kept[number] ?? new Uint8Array(),
    );
    const sizes = new Uint8Array(Uint32Array.from(pieces, ({ length }) => length).buffer);
    return Buffer.concat(
      [sizes, ...pieces].flatMap((piece) => [piece, new Uint8Array(aligned(piece.length) - piece.length)]),
    );
  }
}
