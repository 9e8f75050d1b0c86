import { crc32 } from "node:zlib";
import type { PageContents } from "../../engine/archive.js";
import type { CompiledFiles } from "./compiled-files.js";

const MOST_MODULES_OF_PAGE = 12;

export interface IndexEntry {
  readonly module: number;
  /** Which of the module's pages it is. */
  readonly position: number;
}

const keyOf = ({ start, mode, bytes }: PageContents): number => crc32(bytes, start ^ mode);

/** Tells which modules have translated a page's contents. It reads its file once, as most lookups would miss there. */
export class PageIndex {
  private readonly entries = new Map<number, IndexEntry[]>();

  constructor(
    private readonly files: CompiledFiles,
    readonly name: string,
  ) {
    this.enter(files.numbers(name));
  }

  private enter(numbers: ArrayLike<number>): void {
    for (let at = 0; at + 2 < numbers.length; at += 3) {
      const entries = this.entries.get(numbers[at]) ?? [];
      if (entries.unshift({ module: numbers[at + 1], position: numbers[at + 2] }) > MOST_MODULES_OF_PAGE) entries.pop();
      this.entries.set(numbers[at], entries);
    }
  }

  /** Newest first. */
  find(contents: PageContents): readonly IndexEntry[] {
    return this.entries.get(keyOf(contents)) ?? [];
  }

  add(module: number, pages: readonly PageContents[]): void {
    const numbers = pages.flatMap((page, position) => [keyOf(page), module, position]);
    this.files.append(this.name, numbers);
    this.enter(numbers);
  }
}
