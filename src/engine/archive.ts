// Translations that outlive their pages, found again by what a page holds. Translated code does not depend on where
// its page lies, so it serves another frame or another run as well.
import type { TranslationOptions } from "./region-writer.js";
import type { TranslatedPage } from "./translator.js";

export interface PageContents {
  readonly start: number;
  readonly mode: number;
  readonly bytes: Uint8Array;
}

export type ArchivedPage = PageContents & TranslatedPage;

export interface FoundPage {
  /** Only likely to have the contents that were asked for. */
  readonly page: ArchivedPage;
  /** Those of its module, which is loaded if need be. Undefined if that has been lost. */
  exports(): WebAssembly.Exports | undefined;
}

export interface Archive {
  /** Instantiates the core, with what the engine has made of it before. */
  core(code: Uint8Array, imports: WebAssembly.Imports): WebAssembly.Exports;
  /** Newest first. With `ifLoaded`, there are none unless the newest is in use already. */
  find(
    contents: PageContents,
    options: TranslationOptions,
    imports: WebAssembly.Imports,
    ifLoaded: boolean,
  ): FoundPage[];
  add(
    pages: readonly ArchivedPage[],
    options: TranslationOptions,
    compiled: { readonly code: Uint8Array; readonly module: WebAssembly.Module; readonly exports: WebAssembly.Exports },
  ): void;
  /** The dispatch tables may have changed. */
  reconsider(): void;
  /** Called often. */
  tend(): void;
  close(): void;
}
