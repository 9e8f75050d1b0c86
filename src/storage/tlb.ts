// The TLB is a set of contexts, each a direct-mapped table for one address space and key. A switch of space only
// selects another context, so translations survive it.

import { routine } from "../cpu/core-routine.js";
import {
  ALIAS_SETS,
  ALIAS_WAYS,
  Latch,
  PAGE_SIZE,
  SPACES,
  TLB_CONTEXT_SIZE,
  TLB_CONTEXTS,
  TLB_ENTRY_SIZE,
  TLB_LOG_LENGTH,
} from "../cpu/cpu-block.js";
import { addressOf, askForRedispatch, mirrorOf, read, readLow, write } from "../cpu/fields.js";
import { Disable, Oacr, RUnit, Spare } from "../cpu/r-unit.js";
import {
  fillMemory,
  type I32,
  type IntLike,
  i32,
  i64,
  jumpIf,
  load,
  loop,
  repeat,
  returns,
  select,
  store,
  when,
} from "../wasm/index.js";
import { forgetJumps } from "./jump-cache.js";
import { POINTER_BIAS, Shared } from "./memory-map.js";
import { pageShift } from "./page-size.js";
import { ENTRY_SHIFT, entryFor, TlbEntry } from "./tlb-entry.js";
import { ANY_ORIGIN, purgeTlb2 } from "./tlb2.js";

/** A context's attributes. It has an OACR's key, blocking and pretest bits too, in their places. */
export const Context = {
  Kind: 0x7,
  Virtual: 1,
  Real: 2,
  Absolute: 3,
  SystemArea: 4,
  HostReal: 5,
  HostAbsolute: 6,
  AddressSpaceShift: 8,
  /** The access-list entry allows no stores. */
  FetchOnly: 0x400,
  ZoneShift: 24,
} as const;

// These are never recycled.
export const EMPTY_CONTEXT = 0;
export const SYSTEM_AREA_CONTEXT = 1;
export const REAL_CONTEXT = 2;
const FIRST_RECYCLED = 3;

const CONTEXT_SHIFT = Math.log2(TLB_CONTEXT_SIZE);

export const contextAddress = (number: IntLike<32>): I32 => addressOf(Latch.tlb).add(i32(number).shl(CONTEXT_SHIFT));
export const contextNumber = (contextOrEntry: I32): I32 => contextOrEntry.sub(addressOf(Latch.tlb)).shrU(CONTEXT_SHIFT);
const entryNumber = (entry: I32): I32 =>
  entry
    .sub(addressOf(Latch.tlb))
    .and(TLB_CONTEXT_SIZE - 1)
    .shrU(ENTRY_SHIFT);

/** The entries that an operand can pick if it starts in the first 4 KB. A tag of zero matches nothing in any other. */
const LOW_ENTRIES = 4;

export function invalidateEntry(entry: I32): void {
  const unmatched = select(entryNumber(entry).ltU(LOW_ENTRIES), i64(8 * PAGE_SIZE), 0);
  store("i64", entry, TlbEntry.fetchTag, unmatched);
  store("i64", entry, TlbEntry.storeTag, unmatched);
  store("i64", entry, TlbEntry.executeTag, 0);
}

function invalidateFirstEntries(context: I32): void {
  for (let number = 0; number < LOW_ENTRIES; number++) invalidateEntry(context.add(number * TLB_ENTRY_SIZE));
}

/** Costs as much as the context was used, because it keeps a log of the entries that were filled. */
const clearContext = routine("clearContext", ["i32"], undefined, (number) => {
  const context = contextAddress(number);
  const fills = read(Latch.contextFills, number);
  write(Latch.contextFills, 0, number);
  when(fills, () => forgetJumps.call());
  when(
    fills.leU(TLB_LOG_LENGTH),
    () =>
      repeat(fills, (index) =>
        invalidateEntry(context.add(read(Latch.contextLogs, number.mul(TLB_LOG_LENGTH).add(index)).shl(ENTRY_SHIFT))),
      ),
    () => {
      fillMemory(context, 0, TLB_CONTEXT_SIZE);
      invalidateFirstEntries(context);
    },
  );
});

export const initializeTlb = routine("initializeTlb", [], undefined, () => {
  repeat(TLB_CONTEXTS, (number) => invalidateFirstEntries(contextAddress(number)));
  write(Latch.contextAttributes, Context.SystemArea | Oacr.BlockProtection | Oacr.BlockPer, SYSTEM_AREA_CONTEXT);
  write(Latch.contextAttributes, Context.Real | Oacr.BlockProtection | Oacr.BlockPer, REAL_CONTEXT);
});

/** Finds the context with this ASCE and these attributes, or takes over one that no space is using. */
export const contextFor = routine("contextFor", ["i64", "i32"], "i32", (asce, controls) => {
  const attributes = controls.or(readLow(RUnit.ZONE).shl(Context.ZoneShift));
  repeat(TLB_CONTEXTS, (number) => {
    when(read(Latch.contextAsces, number).eq(asce), () => {
      when(read(Latch.contextAttributes, number).eq(attributes), () => returns(contextAddress(number)));
    });
  });
  loop((nextCandidate) => {
    const turn = read(Latch.lastRecycledContext)
      .add(1)
      .remU(TLB_CONTEXTS - FIRST_RECYCLED);
    write(Latch.lastRecycledContext, turn);
    const number = turn.add(FIRST_RECYCLED);
    const context = contextAddress(number);
    repeat(SPACES, (space) => jumpIf(read(Latch.contexts, space).eq(context), nextCandidate));
    clearContext.call(number);
    write(Latch.contextAsces, asce, number);
    write(Latch.contextAttributes, attributes, number);
    returns(context);
  });
});

function purgeContexts(isPurged: (number: I32) => I32, selection = i32(0), origin = i32(ANY_ORIGIN)): void {
  repeat(TLB_CONTEXTS, (number) =>
    when(isPurged(number), () => when(isSelected(number, selection), () => clearContext.call(number))),
  );
  when(selection.hasNone(Spare.Tlb2), () => purgeTlb2.call(origin, lowestZoneOf(selection)));
  askForRedispatch();
}

/** A selection has a field of PURGESEL, and above it the zone that purges. With zero, nothing is spared. */
export const selectionFor = routine("selectionFor", ["i32"], "i32", (field) =>
  select(
    readLow(RUnit.DISABLES).and(Disable.SelectivePurge),
    i32(0),
    readLow(RUnit.PURGESEL).shrU(field).and(15).or(readLow(RUnit.ZONE).and(0xff).shl(4)),
  ),
);

/** A guest's entries rest on its host's tables, so whatever that purges takes them all. */
const isOfGuest = (number: I32, selection: I32): I32 =>
  read(Latch.contextAttributes, number).shrU(Context.ZoneShift).gtU(selection.shrU(4));

const lowestZoneOf = (selection: I32): I32 => select(selection.and(Spare.OtherZones), selection.shrU(4), 0);

function isSelected(number: I32, selection: I32): I32 {
  const [attributes, zone] = [read(Latch.contextAttributes, number), lowestZoneOf(selection)];
  const spares = select(attributes.and(Context.Kind).eq(Context.Virtual), i32(Spare.Virtual), Spare.Real);
  return selection.hasNone(spares).and(attributes.shrU(Context.ZoneShift).geU(zone)).or(isOfGuest(number, selection));
}

/** Takes a selection. Translations of the system area never change, so they stay. */
export const purgeSelected = routine("purgeSelected", ["i32"], undefined, (selection) =>
  purgeContexts((number) => number.ne(SYSTEM_AREA_CONTEXT), selection),
);

export const purgeTlb = routine("purgeTlb", [], undefined, () => purgeSelected.call(0));

export const purgeWholeTlb = routine("purgeWholeTlb", [], undefined, () => purgeContexts(() => i32(1)));

/** Takes bits 20-51 of an ASCE, and a selection. */
export const purgeSpace = routine("purgeSpace", ["i32", "i32"], undefined, (origin, selection) =>
  purgeContexts(
    (number) => read(Latch.contextAsces, number).bits(20, 32).eq(origin).or(isOfGuest(number, selection)),
    selection,
    origin,
  ),
);

/** Every valid entry is listed in the alias set of its absolute page, so that a purge by frame looks at only a few. */
const aliasSetOf = (absolutePage: I32): I32 =>
  addressOf(Latch.aliases).add(
    absolutePage
      .shrU(pageShift())
      .and(ALIAS_SETS - 1)
      .mul(4 * ALIAS_WAYS),
  );

const pointerBaseOf = (page: I32, absolutePage: I32): I32 => mirrorOf(absolutePage, POINTER_BIAS).add(page);

/** The same sum undoes itself. Meaningless for an invalid entry. */
export const absolutePageOf = (entry: I32): I32 =>
  pointerBaseOf(load("i32", entry, TlbEntry.fetchTag), load("i32", entry, TlbEntry.pointerBase));

/** Takes a frame's number, and a selection. */
export const purgeFrame = routine("purgeFrame", ["i32", "i32"], undefined, (frame, selection) => {
  repeat(i32(PAGE_SIZE).shrU(pageShift()), (index) => {
    const page = frame.shl(12).add(index.shl(pageShift()));
    const set = aliasSetOf(page);
    for (let way = 0; way < ALIAS_WAYS; way++) {
      const entry = load("i32", set, 4 * way);
      const purge = (): void => when(isSelected(contextNumber(entry), selection), () => invalidateEntry(entry));
      when(entry, () => when(absolutePageOf(entry).eq(page), purge));
    }
  });
  when(load("u16", frame.shl(12).shrU(11), Shared.codeEnds), () => forgetJumps.call());
  when(selection.and(Spare.Tlb2), () => purgeTlb2.call(ANY_ORIGIN, lowestZoneOf(selection)));
  askForRedispatch();
});

const listAlias = routine("listAlias", ["i32", "i32"], undefined, (entry, absolutePage) => {
  const set = aliasSetOf(absolutePage);
  const ways = Array.from({ length: ALIAS_WAYS }, (_, way) => load("i32", set, 4 * way));
  when(
    ways.map((listed) => listed.eq(entry)).reduce((a, b) => a.or(b)),
    () => returns(),
  );
  const oldest = ways[ALIAS_WAYS - 1];
  when(oldest, () => when(aliasSetOf(absolutePageOf(oldest)).eq(set), () => invalidateEntry(oldest)));
  for (const [way, listed] of [entry, ...ways.slice(0, -1)].entries()) store("i32", set, 4 * way, listed);
});

/** Gives the entry, good for fetches. Its other tags stay if it held this translation already. */
export const fillEntry = routine("fillEntry", ["i32", "i64", "i32"], "i32", (context, page, absolutePage) => {
  const entry = entryFor(context, page.low());
  const pointerBase = pointerBaseOf(page.low(), absolutePage);
  const isHeld = load("i64", entry, TlbEntry.fetchTag)
    .eq(page)
    .and(load("i32", entry, TlbEntry.pointerBase).eq(pointerBase));
  when(isHeld, () => returns(entry));

  listAlias.call(entry, absolutePage);
  invalidateEntry(entry);
  store("i64", entry, TlbEntry.fetchTag, page);
  store("i32", entry, TlbEntry.pointerBase, pointerBase);
  const number = contextNumber(context);
  const fills = read(Latch.contextFills, number);
  when(fills.ltU(TLB_LOG_LENGTH), () =>
    write(Latch.contextLogs, entryNumber(entry), number.mul(TLB_LOG_LENGTH).add(fills)),
  );
  write(Latch.contextFills, fills.minU(TLB_LOG_LENGTH).add(1), number);
  return entry;
});
