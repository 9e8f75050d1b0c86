import {
  CODE_TABLE_CROSSING,
  CODE_TABLE_HEAT,
  CODE_TABLE_MISSED_GUESSES,
  CODE_TABLE_NEIGHBOURS,
  CODE_TABLE_PROFILE,
  CODE_TABLE_SIZE,
  CODE_TABLES,
  DECODED_SIZE,
  Latch,
  PAGE_SIZE,
} from "../cpu/cpu-block.js";
import { Mode } from "../cpu/psw.js";
import { agreeWhereMarked, isMarked } from "../storage/code-map.js";
import type { SystemMemory } from "../storage/system-memory.js";
import type { Archive, ArchivedPage } from "./archive.js";
import { LinkRecords } from "./link-records.js";
import { History, mayBeWorthwhile, type ProfileData } from "./profile.js";
import { SLOT_SHIFT, STUB_ENTRY, TRANSLATED } from "./protocol.js";
import type { TranslationOptions } from "./region-writer.js";
import { Slots } from "./slots.js";
import type { PageToTranslate, Policy, Translation, TranslationJob } from "./translator.js";

/** The last two translate everything at first sight, for tests: with every slow path, or with none. */
export type EngineChoice = "auto" | "interpreter" | "translator" | "speculator";

/** Does translations, on this thread or another. */
export interface TranslationService {
  /** Only one job is under way at a time. */
  start(job: TranslationJob): void;
  /** Undefined until the job is done. */
  result(): Translation | undefined;
  close?(): void;
  /** How many instructions must have been interpreted in waiting pages before the next job pays. */
  readonly startingCost?: number;
  readonly archive?: Archive | undefined;
}

interface Thresholds extends Policy {
  /** How many instructions are interpreted in a page before the translator looks at it. */
  readonly heatLimit: number;
  /** How many more are interpreted in a page that is waiting for others to share a module with. */
  readonly patience: number;
}

const NEVER = 2 ** 30;

const THRESHOLDS: Readonly<Record<EngineChoice, Thresholds>> = {
  auto: { heatLimit: 30_000, patience: 50_000, worth: 800, speculates: true },
  interpreter: { heatLimit: NEVER, patience: NEVER, worth: NEVER, speculates: false },
  translator: { heatLimit: -NEVER, patience: 0, worth: 0, speculates: false },
  speculator: { heatLimit: -NEVER, patience: 0, worth: 0, speculates: true },
};

/** After this many instructions, a page that is new or has lost its translations is looked at for the first time. */
const FIRST_LOOK = 1500;
const MAX_PAGES_IN_JOB = 8;
/** With the neighbours that come along. */
const MAX_PAGES_WITH_NEIGHBOURS = 20;
const MAX_BACKOFF = 8;
const MAX_RETURNS = 8;

/** A page's code in one mode. */
interface CodePage {
  readonly frame: number;
  /** Where the page starts in its frame, of which it is only half in System/370. */
  readonly start: number;
  readonly mode: number;
  /** The page's code table: its entries, its profile and its heat. */
  readonly table: Int32Array;
  /** Of the profile, once some of the page has been translated. */
  history?: History | undefined;
  /** The function-table slots of its regions. */
  slots: number[];
  /** How often translating it was in vain. It must be that much hotter the next time. */
  setbacks: number;
  /** The offsets of instructions that a debugger wants interpreted. */
  marks?: Set<number>;
  /** How often it has lost its translations and then held the same again. */
  returns: number;
  awaitsFirstLook: boolean;
  /** What it held when it was last translated. */
  translatedBytes?: Uint8Array | undefined;
}

export interface CodeCacheOwner {
  readonly table: WebAssembly.Table;
  /** What translated modules import. */
  readonly imports: WebAssembly.Imports;
  /** Makes every CPU's TLB forget these frames, and waits for that. */
  purgeFrames(frames: readonly number[]): void;
  /** Takes back every code table that this CPU's TLB holds. */
  purgeWholeTlb(): void;
  forgetJumps(): void;
}

const PROFILE = CODE_TABLE_PROFILE / 4;
const HEAT = CODE_TABLE_HEAT / 4;
const NO_HISTORY = new History();

function slotsIn(table: Int32Array): Set<number> {
  const slots = new Set<number>();
  for (let index = 0; index < PROFILE; index++) if (table[index] >= TRANSLATED) slots.add(table[index] >> SLOT_SHIFT);
  return slots;
}

/** One CPU's translations: which pages are hot, where their regions are, and when they go. */
export class CodeCache {
  private readonly thresholds: Thresholds;
  private readonly byFrame = new Map<number, CodePage[]>();
  /** By the number of their code tables. */
  private pages: CodePage[] = [];
  /** Their heat counts on from -NEVER. */
  private readonly waiting = new Set<CodePage>();
  private underWay:
    | { readonly job: TranslationJob; readonly pages: readonly CodePage[]; readonly hot: ReadonlySet<CodePage> }
    | undefined;
  private readonly slots: Slots;
  private readonly linkRecords: LinkRecords;
  private readonly firstTable: number;
  private readonly scratch = new Uint8Array(PAGE_SIZE);
  private isOff = false;

  constructor(
    private readonly memory: SystemMemory,
    private readonly owner: CodeCacheOwner,
    private readonly service: TranslationService,
    private readonly options: TranslationOptions,
    engine: EngineChoice,
  ) {
    this.slots = new Slots(owner.table);
    this.linkRecords = new LinkRecords(memory.view, options.cpuBlock);
    this.thresholds = THRESHOLDS[engine];
    this.firstTable = options.cpuBlock + Latch.codeTables.offset;
    memory.view.setInt32(options.cpuBlock + Latch.heatLimit.offset, this.thresholds.heatLimit, true);
  }

  /** While it is off, every instruction is interpreted. */
  turnOff(isOff: boolean): void {
    if (isOff === this.isOff) return;
    this.isOff = isOff;
    this.dropAll();
  }

  /** Only while no translated code is running. */
  recycleSlots(): void {
    if (this.slots.recycle()) this.linkRecords.forget();
  }

  get isBusy(): boolean {
    return this.underWay !== undefined;
  }

  get functions(): number {
    return this.slots.count;
  }

  /** Whether `dropAll` must come before `tableFor`. */
  get isFull(): boolean {
    return this.pages.length === CODE_TABLES || this.slots.areUsedUp;
  }

  tableFor(absolutePage: number, mode: number): number {
    const [frame, start] = [absolutePage >>> 12, absolutePage & (PAGE_SIZE - 1)];
    const ofFrame = this.byFrame.get(frame) ?? [];
    for (const page of ofFrame) if (page.mode === mode && page.start === start) return page.table.byteOffset;
    const address = this.firstTable + this.pages.length * CODE_TABLE_SIZE;
    const table = new Int32Array(this.memory.view.buffer, address, CODE_TABLE_SIZE / 4);
    // Clearing a new table would make the host commit all of it.
    const used = this.options.cpuBlock + Latch.usedCodeTables.offset;
    if (this.pages.length < this.memory.view.getInt32(used, true)) table.fill(0);
    else this.memory.view.setInt32(used, this.pages.length + 1, true);
    const page = { frame, start, mode, table, slots: [], setbacks: 0, returns: 0, awaitsFirstLook: false };
    this.startAfresh(page);
    this.pages.push(page);
    this.byFrame.set(frame, [...ofFrame, page]);
    return address;
  }

  private pageAt(codeTable: number): CodePage {
    return this.pages[(codeTable - this.firstTable) / CODE_TABLE_SIZE];
  }

  /** Takes the address of a code table. */
  noteHot(address: number): void {
    const page = this.pageAt(address);
    // Millicode may still be running from a table that was dropped under it.
    if (!page) return;
    page.table[HEAT] = -NEVER;
    if (page.mode & Mode.Observed || this.isOff || this.thresholds.heatLimit === NEVER) return;
    const isFirstLook = page.awaitsFirstLook;
    page.awaitsFirstLook = false;
    if (isFirstLook && this.hasModifiedItself(page)) {
      this.setBack(page);
      return;
    }
    // Without translations, a frame gets new contents unnoticed.
    // Loading a module costs as much as interpreting some 50,000 instructions, so it waits until the page is hot.
    if (page.slots.length === 0 && this.installFromArchive(page, isFirstLook)) return;
    if (isFirstLook) page.table[HEAT] = FIRST_LOOK;
    else if (mayBeWorthwhile(this.profileOf(page), this.thresholds.worth)) this.waiting.add(page);
    else page.table[HEAT] = 0;
    if (this.thresholds.patience === 0) this.advance();
  }

  /** Takes the address of a code table. Tells whether one of the instructions may have been translated already. */
  mark(address: number, offsets: readonly number[]): boolean {
    const page = this.pageAt(address);
    const added = offsets.filter((offset) => !page.marks?.has(offset));
    page.marks = new Set([...(page.marks ?? []), ...added]);
    return added.some((offset) => this.memory.codeMap.overlaps(page.frame * PAGE_SIZE + page.start + offset, 1));
  }

  forgetMarks(): void {
    for (const page of this.pages) page.marks = undefined;
  }

  /** Only until the next call. A marked instruction reads as an invalid one, which no region takes in. */
  private codeOf({ frame, start, marks }: CodePage): Uint8Array {
    const bytes = this.scratch.subarray(0, this.memory.storage.keyBlockSize);
    this.memory.frames.readInto(frame * PAGE_SIZE + start, bytes);
    if (marks) for (const offset of marks) bytes.fill(0, offset, offset + 2);
    return bytes;
  }

  private startAfresh(page: CodePage): void {
    page.awaitsFirstLook = this.thresholds.patience > 0;
    page.table[HEAT] = page.awaitsFirstLook ? this.thresholds.heatLimit - FIRST_LOOK : 0;
  }

  /** Otherwise the frame has been given to other code, or to another copy of the same, which deserves a fresh start. */
  private hasModifiedItself(page: CodePage): boolean {
    const before = page.translatedBytes;
    if (!before) return false;
    const changes = this.codeOf(page).reduce((count, byte, offset) => count + +(byte !== before[offset]), 0);
    const isReplaced = changes > before.length / 2 || (changes === 0 && ++page.returns <= MAX_RETURNS);
    if (changes > before.length / 2) page.setbacks = page.returns = 0;
    return !isReplaced;
  }

  private installFromArchive(page: CodePage, ifLoaded: boolean): boolean {
    const { archive } = this.service;
    if (!archive) return false;
    const { frame, start, mode, table } = page;
    const found = archive.find({ start, mode, bytes: this.codeOf(page) }, this.options, this.owner.imports, ifLoaded);
    const taken = new Set([-1]);
    // What newer translations have replaced need not be loaded.
    const useful = found.flatMap(({ page: archived, exports }) => {
      const regions = archived.regions.filter(({ entries }) => entries.some((offset) => !taken.has(offset)));
      for (const { entries } of regions) for (const offset of entries) taken.add(offset);
      return regions.length > 0 ? { archived: { ...archived, regions }, exports } : [];
    });
    if (useful.filter(({ archived }) => this.memory.codeMap.mark(frame, archived.bitmap)).length > 0)
      this.owner.purgeFrames([frame]);
    if (!this.byFrame.get(frame)?.includes(page)) return false;
    for (const { archived, exports } of useful.reverse()) {
      const loaded = this.isUnchanged(page, archived.bytes, archived.bitmap) && exports();
      if (loaded) this.install(page, archived, loaded);
    }
    return table[HEAT] === 0;
  }

  /** Installs a translation that is done, and starts the next, with the hottest pages. */
  advance(): void {
    this.installResult();
    this.service.archive?.tend();
    if (this.underWay || this.waiting.size === 0 || !this.isJobDue()) return;
    const { patience, worth, speculates } = this.thresholds;
    const pages = [...this.waiting].sort((a, b) => b.table[HEAT] - a.table[HEAT]).slice(0, MAX_PAGES_IN_JOB);
    if (pages.length < MAX_PAGES_IN_JOB && pages[0].table[HEAT] + NEVER < patience) return;
    this.addNeighbours(pages);
    const hot = new Set(pages.filter((page) => this.waiting.delete(page)));
    const job = { ...this.options, worth, speculates, pages: pages.map((page) => this.describe(page, pages)) };
    this.underWay = { job, pages, hot };
    this.service.start(job);
    this.installResult();
  }

  private isJobDue(): boolean {
    let cost = this.service.startingCost ?? 0;
    if (cost > 0) for (const { table } of this.waiting) cost -= table[HEAT] + NEVER;
    return cost <= 0;
  }

  private neighboursOf({ table }: CodePage): (CodePage | undefined)[] {
    return Array.from(table.subarray(CODE_TABLE_NEIGHBOURS / 4), (address) =>
      address ? this.pageAt(address >>> 0) : undefined,
    );
  }

  private addNeighbours(pages: CodePage[]): void {
    for (const page of pages) {
      for (const near of this.neighboursOf(page)) {
        if (!near || pages.includes(near) || pages.length === MAX_PAGES_WITH_NEIGHBOURS) continue;
        if (near.slots.length > 0 || this.waiting.has(near)) pages.push(near);
      }
    }
  }

  private profileOf({ table, history = NO_HISTORY }: CodePage): ProfileData {
    return { words: table.subarray(0, PROFILE), recent: table.subarray(PROFILE, HEAT), history: history.words };
  }

  private describe(page: CodePage, others: readonly (CodePage | undefined)[]): PageToTranslate {
    const { frame, start, mode, table } = page;
    const { words, recent, history } = this.profileOf(page);
    const bytes = this.codeOf(page).slice();
    const crossing = this.memory.view.getBigUint64(table.byteOffset + CODE_TABLE_CROSSING, true);
    return {
      frame,
      start,
      mode,
      bytes,
      crossing,
      missedGuesses: table[CODE_TABLE_MISSED_GUESSES / 4] >>> 0,
      neighbours: this.neighboursOf(page).map((near) => others.indexOf(near)),
      words: words.slice(),
      recent: recent.slice(),
      history,
    };
  }

  private installResult(): void {
    const translation = this.underWay && this.service.result();
    if (!this.underWay || !translation) return;
    const { job, pages, hot } = this.underWay;
    this.underWay = undefined;
    // Once no store can go unnoticed, the code must still be what was translated.
    const guarded = pages.filter(({ frame }, index) =>
      this.memory.codeMap.mark(frame, translation.pages[index].bitmap),
    );
    this.owner.purgeFrames(guarded.map(({ frame }) => frame));
    const { module, code } = translation;
    const exports = module && new WebAssembly.Instance(module, this.owner.imports).exports;
    const installed: ArchivedPage[] = [];
    for (const [index, page] of pages.entries()) {
      if (!this.byFrame.get(page.frame)?.includes(page)) continue;
      const { start, mode, bytes } = job.pages[index];
      const translated = { ...translation.pages[index], start, mode, bytes };
      if (translated.regions.length === 0 && !hot.has(page)) continue;
      this.waiting.delete(page);
      if (exports && translated.regions.length > 0 && this.isUnchanged(page, bytes, translated.bitmap)) {
        this.install(page, translated, exports);
        installed.push(translated);
      } else this.setBack(page);
    }
    if (module && code && exports && installed.length > 0)
      this.service.archive?.add(installed, this.options, { code, module, exports });
  }

  private isUnchanged(page: CodePage, bytes: Uint8Array, bitmap: Uint8Array): boolean {
    const { frame, start, marks } = page;
    if (marks) for (const offset of marks) if (isMarked(bitmap, start + offset)) return false;
    return agreeWhereMarked(this.codeOf(page), bytes, bitmap, start) && this.memory.codeMap.includes(frame, bitmap);
  }

  private install(page: CodePage, { regions, bytes }: ArchivedPage, exports: WebAssembly.Exports): void {
    const { table } = page;
    this.linkRecords.provideFor(exports);
    const replacesOthers = page.slots.length > 0;
    page.history ??= new History();
    page.translatedBytes = bytes;
    for (const { name, entries, isStub, steps } of regions) {
      const slot = this.slots.hold(exports[name]);
      page.slots.push(slot);
      page.history.add(steps);
      for (let index = 0; index < steps.length; index += 2) {
        const halfword = steps[index] >> 1;
        table[PROFILE + halfword] = 0;
        if (table[halfword] < TRANSLATED) table[halfword] = 0;
      }
      for (const [number, offset] of entries.entries())
        if (offset >= 0) table[offset >> 1] = (slot << SLOT_SHIFT) | (isStub ? STUB_ENTRY : number);
    }
    this.freeSlotsOf(page, replacesOthers ? slotsIn(table) : new Set(page.slots));
    table[HEAT] = 0;
  }

  private freeSlotsOf(page: CodePage, kept = new Set<number>()): void {
    this.owner.forgetJumps();
    const held = page.slots;
    page.slots = [];
    for (const slot of held) {
      if (kept.delete(slot)) page.slots.push(slot);
      else this.slots.release(slot);
    }
  }

  private setBack(page: CodePage): void {
    page.setbacks = Math.min(page.setbacks + 1, MAX_BACKOFF);
    page.table[HEAT] = -this.thresholds.patience * (2 ** page.setbacks - 2);
  }

  dropFrame(frame: number): void {
    for (const page of this.byFrame.get(frame) ?? []) {
      if (page.slots.length === 0) continue;
      this.freeSlotsOf(page);
      this.waiting.delete(page);
      page.table.fill(0);
      page.history = undefined;
      this.startAfresh(page);
    }
  }

  /** They tell which instructions are installed. Until a page has had a code table, there are none. */
  private forgetDecodedInstructions(): void {
    const { view } = this.memory;
    const { cpuBlock } = this.options;
    if (view.getInt32(cpuBlock + Latch.usedCodeTables.offset, true) > 0)
      new Uint8Array(view.buffer, cpuBlock + Latch.decodedInstructions.offset, DECODED_SIZE).fill(0);
  }

  dropAll(): void {
    for (const page of this.pages) {
      if (page.slots.length > 0) page.table.fill(0);
      this.freeSlotsOf(page);
    }
    this.forgetDecodedInstructions();
    this.pages = [];
    this.byFrame.clear();
    this.waiting.clear();
    this.service.archive?.reconsider();
    this.owner.purgeWholeTlb();
  }
}
