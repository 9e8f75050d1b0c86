// Each module is three files: what it has translated, its WebAssembly and its optimised code. An index finds them by
// their pages.
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import type { Archive, ArchivedPage, FoundPage } from "../../engine/archive.js";
import type { TranslationOptions } from "../../engine/region-writer.js";
import { DISPATCH_TABLE_SIZE, Shared } from "../../storage/memory-map.js";
import type { CompiledFiles } from "./compiled-files.js";
import { nativeCode } from "./native-code.js";
import { PageIndex } from "./page-index.js";

const MOST_REMEMBERED = 400;
const TENDING_INTERVAL_MS = 1000;

interface Running {
  readonly module: WebAssembly.Module;
  readonly exports: WebAssembly.Exports;
  /** The functions that were not optimised when last looked at. */
  unoptimised: unknown[];
  hasUnsavedCode: boolean;
}

interface Known {
  readonly pages: readonly ArchivedPage[];
  running?: Running;
}

export class DiskArchive implements Archive {
  private readonly native = nativeCode();
  private readonly known = new Map<string, Known>();
  private readonly dispatchTables: Uint8Array;
  private tablesChecksum: number | undefined;
  private index: PageIndex | undefined;
  private tendedAt = performance.now();

  constructor(
    private readonly files: CompiledFiles,
    memory: ArrayBufferLike,
  ) {
    this.dispatchTables = new Uint8Array(memory, Shared.dispatchTables, 2 * DISPATCH_TABLE_SIZE);
  }

  core(code: Uint8Array, imports: WebAssembly.Imports): WebAssembly.Exports {
    const name = `core-${crc32(code)}`;
    const running = this.start(name, code, imports);
    this.remember(name, { pages: [], running });
    return running.exports;
  }

  /** The options are the same at every call. */
  private indexFor(options: TranslationOptions): PageIndex {
    if (this.index && this.tablesChecksum !== undefined) return this.index;
    this.tablesChecksum = crc32(this.dispatchTables);
    const name = `${this.tablesChecksum}-${crc32(JSON.stringify(options))}.index`;
    if (this.index?.name !== name) this.index = new PageIndex(this.files, name);
    return this.index;
  }

  private remember(name: string, known: Known): Known {
    if (this.known.size === MOST_REMEMBERED) this.known.delete(this.known.keys().next().value as string);
    this.known.set(name, known);
    return known;
  }

  private load(name: string): Known | undefined {
    const known = this.known.get(name);
    const file = known ? undefined : this.files.read(`${name}.pages`);
    return file ? this.remember(name, { pages: deserialize(file) }) : known;
  }

  private exportsOf(name: string, known: Known, imports: WebAssembly.Imports): WebAssembly.Exports | undefined {
    const code = known.running ? undefined : this.files.read(`${name}.wasm`);
    if (code) {
      known.running = this.start(name, code, imports);
      this.native?.discard(code.buffer);
    }
    return known.running?.exports;
  }

  private start(name: string, code: Uint8Array, imports: WebAssembly.Imports): Running {
    const file = this.native && this.files.read(`${name}.native`);
    const module =
      (file && this.native?.deserialize(file.buffer, code)) ?? new WebAssembly.Module(code as BufferSource);
    if (file) this.native?.discard(file.buffer);
    return this.watch(module, new WebAssembly.Instance(module, imports).exports);
  }

  private watch(module: WebAssembly.Module, exports: WebAssembly.Exports): Running {
    const { native } = this;
    const unoptimised = Object.values(exports).filter(
      (exported) => native && typeof exported === "function" && !native.isOptimised(exported),
    );

    return { module, exports, unoptimised, hasUnsavedCode: false };
  }

  find(...[contents, options, imports, ifLoaded]: Parameters<Archive["find"]>): FoundPage[] {
    const entries = this.indexFor(options).find(contents);
    if (ifLoaded && !this.known.get(`${entries[0]?.module}`)?.running) return [];
    return entries.flatMap(({ module, position }) => {
      const name = `${module}`;
      const known = this.load(name);
      const page = known?.pages[position];
      return page?.mode === contents.mode && page.start === contents.start && known
        ? { page, exports: () => this.exportsOf(name, known, imports) }
        : [];
    });
  }

  add(...[pages, options, { code, module, exports }]: Parameters<Archive["add"]>): void {
    // The translator has read the tables from its own thread, at some time since they were last summed.
    if (this.tablesChecksum !== crc32(this.dispatchTables)) return;
    const number = Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
    const name = `${number}`;
    this.files.write(`${name}.wasm`, code);
    this.files.write(`${name}.pages`, serialize(pages));
    this.indexFor(options).add(number, pages);
    this.remember(name, { pages, running: this.watch(module, exports) });
  }

  reconsider(): void {
    this.tablesChecksum = undefined;
  }

  tend(): void {
    if (performance.now() < this.tendedAt + TENDING_INTERVAL_MS) return;
    this.keepOptimisedCode("settled");
    this.tendedAt = performance.now();
  }

  close(): void {
    this.keepOptimisedCode("all");
    this.known.clear();
  }

  private keepOptimisedCode(which: "settled" | "all"): void {
    const { native } = this;
    for (const [name, { running }] of this.known) {
      if (!native || !running) continue;
      const before = running.unoptimised.length;
      running.unoptimised = running.unoptimised.filter((exported) => !native.isOptimised(exported));
      const hasGrown = running.unoptimised.length < before;
      running.hasUnsavedCode ||= hasGrown;
      if (!running.hasUnsavedCode || (hasGrown && which === "settled")) continue;
      running.hasUnsavedCode = false;
      this.files.write(`${name}.native`, new Uint8Array(native.serialize(running.module)));
    }
  }
}
