// Each CPU's part of the shared memory: its R-unit, then the latches and arrays that only hardware sees. All of
// those but the vector registers and the condition code can be derived from the R-unit again.
import { R_UNIT_REGISTERS } from "./r-unit.js";

export const PAGE_SIZE = 4096;
/** What takes its place in System/370. */
export const SMALL_PAGE_SIZE = 2048;

/** An operand's space says which controls govern it: those of a base register, or those of instruction fetching. */
export const Space = {
  ProgramBase0: 0,
  MillicodeBase0: 16,
  ProgramInstructions: 32,
  MillicodeInstructions: 33,
} as const;
export const SPACES = 34;

export const TLB_CONTEXTS = 24;
export const TLB_ENTRIES = 1 << 15;
export const TLB_ENTRY_SIZE = 32;
export const TLB_CONTEXT_SIZE = TLB_ENTRIES * TLB_ENTRY_SIZE;
export const TLB_LOG_LENGTH = 8192;
export const TLB2_ENTRIES = 512;
export const TLB2_ENTRY_SIZE = 32;
export const JUMP_CACHE_SIZE = 1 << 18;
export const LINK_RECORDS = 1 << 16;
export const LINK_RECORD_SIZE = 32;
export const ALIAS_SETS = 1 << 16;
export const ALIAS_WAYS = 4;
export const BOUNCE_BUFFERS = 4;
export const BOUNCE_BUFFER_SIZE = 2 * PAGE_SIZE;
export const REQUEST_RING_LENGTH = 4096;
export const MILLICODE_SLOTS = 8192;

export const DECODED_PAGES = 32;
/** There is one for each halfword of those pages. */
export const DECODED_RECORD_SIZE = 16;
export const DECODED_SIZE = (DECODED_PAGES * PAGE_SIZE * DECODED_RECORD_SIZE) / 2;

export const CODE_TABLES = 4032;
/** A word for each halfword of a page that tells of its translation, another for the profile, then the page's heat. */
export const CODE_TABLE_PROFILE = 2 * PAGE_SIZE;
export const CODE_TABLE_HEAT = 4 * PAGE_SIZE;
/** The text of the instruction that crosses the end of the page, as it was last interpreted. */
export const CODE_TABLE_CROSSING = CODE_TABLE_HEAT + 8;
/** How often a direct check has failed that took in more than the program was sure to access. */
export const CODE_TABLE_MISSED_GUESSES = CODE_TABLE_HEAT + 16;
/** By distance, the code table of each page nearby that control has gone to or come from without a call. */
export const CODE_TABLE_NEIGHBOURS = CODE_TABLE_HEAT + 64;
export const NEIGHBOURHOOD = 8;
export const CODE_TABLE_SIZE = CODE_TABLE_NEIGHBOURS + 4 * 2 * NEIGHBOURHOOD;

const CELL_SIZES = { u8: 1, u16: 2, i32: 4, i64: 8, v128: 16 } as const;

export interface BlockField<C extends keyof typeof CELL_SIZES = keyof typeof CELL_SIZES> {
  readonly offset: number;
  readonly cell: C;
}

let end = 8 * R_UNIT_REGISTERS;

function field<C extends keyof typeof CELL_SIZES>(cell: C, count = 1): BlockField<C> {
  const alignment = count > 16 ? 64 : CELL_SIZES[cell];
  const offset = Math.ceil(end / alignment) * alignment;
  end = offset + count * CELL_SIZES[cell];
  return { offset, cell };
}

/** Two latches that the interpreter tests with one load. */
const attention = field("i64");

/** A latch with two elements has the program's, then millicode's. */
export const Latch = {
  vectorRegisters: field("v128", 32),
  /** 0 to 3, or the rule that gives the condition code from the two operands. */
  conditionCode: field("i32", 2),
  ccLeft: field("i64", 2),
  ccRight: field("i64", 2),

  inMillicode: field("i32"),
  mode: field("i32", 2),
  /** Counts down; below zero, generated code returns to the host. */
  budget: field("i32"),
  jumpStamp: field("i32"),
  /** Something that running code took as fixed has changed, so it must go back to the dispatcher. */
  redispatch: field("i32"),
  /** The bits of PENDING that can interrupt now. */
  enabled: field("i32"),
  /** Bits of Watch. */
  observed: { offset: attention.offset, cell: "i32" } as BlockField<"i32">,
  /** Bits of Inspected. */
  inspected: { offset: attention.offset + 4, cell: "i32" } as BlockField<"i32">,
  attention,
  /** The bits of PENDING that must wait until a debugger's step has ended. */
  heldOff: field("i32"),
  /** The count of instructions at which a run that is repeated must end, modulo 2^32. */
  instructionLimit: field("i32"),
  oacrsChanged: field("i32"),
  /** The host has written registers that the latches derive from. */
  stale: field("i32"),
  /** The text of the instruction that the host is asked to perform or to observe. */
  text: field("i64"),
  /** A doubleword on its way between the host and generated code. */
  transfer: field("i64"),
  /** A page's heat, beyond which it is offered for translation. */
  heatLimit: field("i32"),
  /** How many code tables may hold something. */
  usedCodeTables: field("i32"),
  /** How many modules have been given link records. */
  linkOwners: field("i32"),
  /** How many more jumps may miss their links before one is linked anew. */
  missesUntilLink: field("i32"),

  /** What register 0 adds to an address. */
  zero: field("i64"),
  addressMasks: field("i64", SPACES),
  /** The TLB context that each space uses, or zero until it is needed. */
  contexts: field("i32", SPACES),
  /** The same for inline checks, but with the empty context wherever every access must miss. */
  inlineContexts: field("i32", SPACES),
  /** Which program access register each of millicode's was copied from. */
  marOrigins: field("u8", 16),

  contextAsces: field("i64", TLB_CONTEXTS),
  contextAttributes: field("i32", TLB_CONTEXTS),
  contextFills: field("i32", TLB_CONTEXTS),
  lastRecycledContext: field("i32"),

  tlb2IsUsed: field("i32"),
  walkRealAddress: field("i64"),
  walkEntryAddress: field("i64"),
  walkRestrictions: field("i32"),
  /** How many levels outside the guest that runs the translator is at work. */
  levelsOut: field("i32"),
  absoluteAddress: field("i32"),
  /** Below this offset in its page, a translation is not good for stores. */
  storeFloor: field("i32"),
  /** Serves an instruction fetch whose translation cannot be kept. */
  scratchTlbEntry: field("i64", TLB_ENTRY_SIZE / 8),

  nextBounceBuffer: field("i32"),
  /** Where the bounce buffer of a store goes back to: the buffer, then pointer and length of each piece. */
  bouncedStore: field("i32", 5),

  /** The text of the instruction that is watched, or of its target if it is an EXECUTE. */
  watchedText: field("i64"),
  /** Bit 2^n tells that an access with base register n is a zero-address event. */
  zeroRegisters: field("i32"),
  comparesRegisters: field("i32"),
  registersBefore: field("i32", 16),
  budgetOutsideTransaction: field("i32"),

  requestLock: field("i32", 17),
  requestsPosted: field("i32"),
  requestsServed: field("i32"),
  requestOverflow: field("i32"),
  /** Set while the CPU may use its TLB, and so while others must wait for it to serve a request. */
  executing: field("i32"),
  /** Advanced to wake a sleeping CPU. */
  wakeups: field("i32"),
  requests: field("i32", 2 * REQUEST_RING_LENGTH),

  /** Not zero where an Inspector may have marked an instruction, in some page. */
  markedOffsets: field("u8", PAGE_SIZE),
  millicodeEntries: field("i64", MILLICODE_SLOTS),
  bounceBuffers: field("u8", BOUNCE_BUFFERS * BOUNCE_BUFFER_SIZE),
  contextLogs: field("u16", TLB_CONTEXTS * TLB_LOG_LENGTH),
  jumpCache: field("u8", JUMP_CACHE_SIZE),
  linkRecords: field("u8", LINK_RECORDS * LINK_RECORD_SIZE),
  decodedInstructions: field("u8", DECODED_SIZE),
  aliases: field("i32", ALIAS_SETS * ALIAS_WAYS),
  tlb2: field("u8", TLB2_ENTRIES * TLB2_ENTRY_SIZE),
  tlb: field("u8", TLB_CONTEXTS * TLB_CONTEXT_SIZE),
  codeTables: field("u8", CODE_TABLES * CODE_TABLE_SIZE),
} as const;

export const CPU_BLOCK_SIZE = Math.ceil(end / 0x10000) * 0x10000;

/** Where the left half of a vector register lies, which is a floating-point register. */
export const LEFT_HALF = 8;
