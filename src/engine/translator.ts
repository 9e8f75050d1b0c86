import { NEIGHBOURHOOD } from "../cpu/cpu-block.js";
import { forCpuBlock } from "../cpu/fields.js";
import { Mode } from "../cpu/psw.js";
import { markHalfwords, newFrameBitmap } from "../storage/code-map.js";
import { forPageSizeOf } from "../storage/page-size.js";
import { hex } from "../text/hex.js";
import { ModuleWriter } from "../wasm/module.js";
import { type Cluster, clustersOf } from "./clusters.js";
import { slotLookup } from "./dispatch-table.js";
import { isLinkageStub } from "./linkage-stubs.js";
import { Links } from "./links.js";
import { Profile, type ProfileData, RETRANSLATION_COST } from "./profile.js";
import { LINK_GLOBALS } from "./protocol.js";
import { findRegions, type PageCode, type Region, type Step, stepsIn } from "./region-finder.js";
import { layOut } from "./region-layout.js";
import { type TranslationOptions, writeCluster } from "./region-writer.js";

export interface PageToTranslate extends ProfileData {
  readonly frame: number;
  /** Where the page starts in its frame. */
  readonly start: number;
  readonly mode: number;
  readonly bytes: Uint8Array;
  /** See CODE_TABLE_CROSSING. */
  readonly crossing: bigint;
  /** See CODE_TABLE_MISSED_GUESSES. */
  readonly missedGuesses: number;
  /** For each distance from -NEIGHBOURHOOD on, which of the job's pages lies there, or -1. */
  readonly neighbours: readonly number[];
}

export interface Policy {
  /** How often a region's instructions must have been interpreted, on average. With zero, no profile is needed. */
  readonly worth: number;
  /** Whether slow paths that the profile has not seen are left to the interpreter. */
  readonly speculates: boolean;
}

export interface TranslationJob extends TranslationOptions, Policy {
  readonly pages: readonly PageToTranslate[];
}

/** What a function has of one page. */
export interface TranslatedRegion {
  /** What it is exported as. */
  readonly name: string;
  /** Offsets. An entry's number is its position; one in another page is negative. */
  readonly entries: readonly number[];
  /** Whether a link may do its work instead. */
  readonly isStub: boolean;
  /** For each instruction, its offset and then its word of the profile's history. */
  readonly steps: Int32Array;
}

export interface TranslatedPage {
  /** The halfwords of the frame that the translation depends on. */
  readonly bitmap: Uint8Array;
  readonly regions: TranslatedRegion[];
}

export interface Translation {
  /** Undefined if no page had anything to translate. */
  readonly module: WebAssembly.Module | undefined;
  /** What the module was compiled from. */
  readonly code?: Uint8Array | undefined;
  readonly pages: readonly TranslatedPage[];
}

function isWorthwhile(regions: readonly Region[], worth: number): boolean {
  let balance = 0;
  for (const { steps, page } of regions)
    for (const { offset } of steps)
      balance +=
        page.profile.recentExecutions(offset) - worth * (page.profile.wasTranslated(offset) ? RETRANSLATION_COST : 1);
  return balance >= 0;
}

const isNew = ({ steps, page }: Region): boolean => !steps.some(({ offset }) => page.profile.wasTranslated(offset));

function historyOf(steps: readonly Step[], { profile, isCareful }: PageCode): Int32Array {
  const words: number[] = [];
  for (const { offset, target, jumpsByRegister } of steps) {
    words.push(offset, profile.settled(offset, isCareful(offset)));
    if (jumpsByRegister && target !== undefined) words.push(offset + 2, target + 1);
  }
  return new Int32Array(words);
}

interface Page extends PageCode {
  readonly source: PageToTranslate;
  readonly result: TranslatedPage;
}

/** Some fail only because a page has not been touched yet. */
const MOST_MISSED_GUESSES = 200;

function pageFor(source: PageToTranslate, { worth, speculates }: Policy): Page {
  const { mode, bytes, crossing, missedGuesses } = source;
  const profile = new Profile(source);
  const isCareful = (offset: number): boolean => !speculates || profile.needsSlowPaths(offset);
  const result = { bitmap: newFrameBitmap(), regions: [] };
  const mayGuess = missedGuesses < MOST_MISSED_GUESSES;
  return { mode, bytes, crossing, profile, mayGuess, atFirstSight: worth === 0, isCareful, source, result };
}

function translateCluster(
  { regions, inward }: Cluster,
  options: TranslationOptions,
  links: Links,
  writer: ModuleWriter,
): void {
  const layout = layOut(regions);
  const { frame, start, mode } = (regions[0].page as Page).source;
  const name = `${hex(frame)}${hex(start + regions[0].blocks[0].offset, 3)}/${hex(mode)}`;
  const body = forCpuBlock(options.cpuBlock, () =>
    forPageSizeOf(mode, () => writeCluster(layout, inward, links, options)),
  );
  writer.add({ name, body, exported: true });
  const isStub = !options.countsInstructions && isLinkageStub(layout);

  for (const page of new Set(regions.map((region) => region.page as Page))) {
    const { source, result } = page;
    const steps = stepsIn(regions.filter((region) => region.page === page));
    for (const { offset, length, executes } of steps) {
      markHalfwords(result.bitmap, source.start + offset, Math.min(length, page.bytes.length - offset));
      if (executes) markHalfwords(result.bitmap, source.start + executes.offset, executes.length);
    }
    const entries = layout.entries.map((block) => (block.page === page ? block.offset : -1));
    result.regions.push({ name, entries, isStub, steps: historyOf(steps, page) });
  }
}

function worthwhileClusters(pages: readonly Page[], worth: number, memory: ArrayBufferLike): Cluster[] {
  const found = pages.flatMap((page) => findRegions(page, slotLookup(memory, page.mode & Mode.Millicode ? 1 : 0)));
  const among = (regions: readonly Region[]): Cluster[] => {
    const ofPage = new Map<PageCode, Region[]>(pages.map((page) => [page, []]));
    for (const region of regions) ofPage.get(region.page)?.push(region);
    return clustersOf(regions, (page, distance) => {
      const near = distance === 0 ? (page as Page) : pages[(page as Page).source.neighbours[distance + NEIGHBOURHOOD]];
      // Millicode can change the contexts that a function reads only at its start.
      if (near?.mode !== page.mode || page.mode & Mode.Millicode) return [];
      return ofPage.get(near) ?? [];
    });
  };
  // To translate only a part again would cut it off from the rest.
  return among(found).flatMap((cluster) => {
    if (isWorthwhile(cluster.regions, worth)) return cluster;
    const wanted = cluster.regions.filter((region) => isNew(region) && isWorthwhile([region], worth));
    return wanted.length > 0 ? among(wanted) : [];
  });
}

/** A translation before it is compiled, for a host that cannot hand a module to a running thread. */
export type EncodedTranslation = Omit<Translation, "module">;

/** Translates some pages into one module, since a module costs much however small. It reads only the dispatch tables. */
export function encodeTranslation(job: TranslationJob, memory: ArrayBufferLike): EncodedTranslation {
  const [writer, links] = [new ModuleWriter(), new Links()];
  const pages = job.pages.map((source) => pageFor(source, job));
  for (const cluster of worthwhileClusters(pages, job.worth, memory)) translateCluster(cluster, job, links, writer);
  for (const jump of links.functions(job.cpuBlock)) writer.add(jump);
  return {
    code: writer.isEmpty ? undefined : writer.finish({ table: links.count, globals: LINK_GLOBALS }),
    pages: pages.map(({ result }) => result),
  };
}

export function translate(job: TranslationJob, memory: ArrayBufferLike): Translation {
  const { code, ...rest } = encodeTranslation(job, memory);
  return { ...rest, code, module: code && new WebAssembly.Module(code as BufferSource) };
}
