// The one WebAssembly memory, from the bottom: the first CPU's block, the fields below, a block for each other CPU, the
// transfer area, the map of translated code, then the system area and main storage. Those two are one mirrored range:
// absolute address A is the byte at top - 1 - A, and the system area follows the last byte of main storage.
import { CPU_BLOCK_SIZE, PAGE_SIZE } from "../cpu/cpu-block.js";

export const MAX_STORAGE_SIZE = 3 * 2 ** 30;
export const SYSTEM_AREA_SIZE = 4 * 2 ** 20;
const MAX_FRAMES = 2 ** 20;

const OPCODES = 0x10000;
const SHARED = CPU_BLOCK_SIZE;

export const Shared = {
  start: SHARED,
  storageSize: SHARED + 0x00,
  storageTop: SHARED + 0x04,
  codeBitmap: SHARED + 0x08,
  /** In the current architecture mode. */
  pageSize: SHARED + 0x0c,
  /** The TOD clock's value at running time zero. */
  todEpoch: SHARED + 0x10,
  /** The last value that STCK gave to any CPU. */
  lastTod: SHARED + 0x40,
  quadwordLock: SHARED + 0x80,
  /** One more than the address of the CPU that holds the others still, or zero. */
  quiescingCpu: SHARED + 0xc0,
  /** Two words: see SubclassRequests. */
  subclassRequests: SHARED + 0x1c0,
  /** For each first byte of an opcode: the shift, then the mask, that take the rest of it from the text. */
  opcodeExtensions: SHARED + 0x200,
  /** The handler of each opcode, a halfword each: the program's table, then millicode's. */
  dispatchTables: SHARED + 0x1000,
  /** Two bytes for each frame. The first is its storage key; in System/370, each is the key of a half. */
  storageKeys: SHARED + 0x1000 + 4 * OPCODES,
  /** A halfword for each frame: the offset at which its translated code ends, or zero. */
  codeEnds: SHARED + 0x1000 + 4 * OPCODES + 2 * MAX_FRAMES,
  /** By `quickKeyOf`, a byte: the case in the quick interpreter, or zero. */
  quickCases: SHARED + 0x1000 + 4 * OPCODES + 4 * MAX_FRAMES,
  end: SHARED + 0x480000,
} as const;

/** Here the host reaches the general registers with offsets of one byte, which makes translated code a tenth smaller. */
export const FIRST_CPU_BLOCK = 0;

export const cpuBlockOf = (address: number): number =>
  address === 0 ? FIRST_CPU_BLOCK : Shared.end + (address - 1) * CPU_BLOCK_SIZE;

export const DISPATCH_TABLE_SIZE = 2 * OPCODES;

/** Addresses in the system area. */
export const SystemArea = {
  /** What STFLE reports. Facilities that have no bit follow it. */
  facilityList: 0x0000,
  /** The parameter of the service signal, or zero if none is pending. */
  serviceSignal: 0x0200,
  /** The instructions that are forced to millicode, or broken on purpose. */
  wiring: 0x0300,
  /** The registers of ClockArea. */
  clock: 0x0280,
  /** The bytes of TopologyArea. */
  topology: 0x02c0,
  /** Zeroed at power-on, for what millicode shares between CPUs. */
  common: 0x0400,
  /** For each CPU, what SIGNAL PROCESSOR has left for it. */
  signalBlocks: 0x8000,
  /** For each CPU and level, what START INTERPRETIVE EXECUTION keeps while a guest runs. */
  guests: 0x20000,
  /** 4 KB for each CPU. */
  interruptionLogs: 0xc0000,
  /** A transaction area for each CPU. */
  transactions: 0x40000,
  workAreas: 0x100000,
  millicode: 0x200000,
  alternateMillicode: 0x300000,
} as const;

/** Millicode's state comes first, then a log whose entries have an absolute address and the doubleword that was there. */
export const TransactionArea = { size: 0x2000, log: 0x200, entrySize: 12 } as const;

/** The two episodes of TOD-clock steering lie as PTFF stores them. The epoch index is that of the value in `setTo`. */
export const ClockArea = { oldEpisode: 0, newEpisode: 24, setTo: 48, epochIndex: 56 } as const;
export const Episode = { start: 0, base: 8, fineRate: 16, grossRate: 20, size: 24 } as const;

export const TopologyArea = { isVertical: 0, hasChanged: 1, size: 2 } as const;

export const FACILITY_DOUBLEWORDS = 4;
export const WORK_AREA_SIZE = 0x4000;
export const MAX_CPUS = (SystemArea.millicode - SystemArea.workAreas) / WORK_AREA_SIZE;
export const MAX_MILLICODE_SIZE = SystemArea.alternateMillicode - SystemArea.millicode;

export const StorageKey = { AccessControl: 0xf0, FetchProtection: 0x08, Reference: 0x04, Change: 0x02 } as const;

/** What an access is for. TestStore checks as a store does, and sets no change bit. */
export const Access = { Fetch: 0, Store: 1, Execute: 2, TestStore: 3 } as const;
export type Access = (typeof Access)[keyof typeof Access];

/**
 * A pointer to an operand is this far below the memory that mirrors its start, so that each of the operand's first
 * bytes lies at an offset that WebAssembly can encode: never negative.
 */
export const POINTER_BIAS = 64;

/** Values of the `storeFloor` latch beyond any offset. */
export const NO_STORES = PAGE_SIZE;
export const NOT_CACHEABLE = PAGE_SIZE + 1;
