/** The doubleword with bits `first` to `last` set, counted from the left. */
export const bits = (first: number, last = first): bigint =>
  ((1n << BigInt(last - first + 1)) - 1n) << BigInt(63 - last);

/** Bits 0-63 of the PSW. */
export const Psw = {
  Per: bits(1),
  Dat: bits(5),
  Io: bits(6),
  External: bits(7),
  SystemMask: bits(0, 7),
  Key: bits(8, 11),
  /** One in the short formats. The R-unit holds it inverted, so there it marks System/370's BC mode. */
  Short: bits(12),
  MachineCheck: bits(13),
  Wait: bits(14),
  Problem: bits(15),
  AddressSpace: bits(16, 17),
  ConditionCode: bits(18, 19),
  ProgramMask: bits(20, 23),
  FixedPointOverflow: bits(20),
  DecimalOverflow: bits(21),
  ExponentUnderflow: bits(22),
  Significance: bits(23),
  /** Where the R-unit keeps bits 0-5 of a BC-mode PSW. */
  ChannelMasks: bits(24, 29),
  ExtendedAddressing: bits(31),
  BasicAddressing: bits(32),
  Unassigned: bits(0) | bits(2, 4) | bits(12) | bits(24, 30) | bits(33, 63),
} as const;

export const PSW_CC_SHIFT = 44;

/** The values of PSW bits 16-17, and of bits 62-63 of a translation-exception identification. */
export const AddressSpace = { Primary: 0, AccessRegister: 1, Secondary: 2, Home: 3 } as const;

export const Cr0 = {
  Transactions: bits(8),
  ClockComparatorSign: bits(10),
  SsmSuppression: bits(33),
  LowAddressProtection: bits(35),
  ExtractionAuthority: bits(36),
  SecondarySpace: bits(37),
  FetchProtectionOverride: bits(38),
  StorageProtectionOverride: bits(39),
  EnhancedDat: bits(40),
  TranslationFormat: bits(40, 44),
  InstructionExecutionProtection: bits(43),
  AfpRegisters: bits(45),
  Vector: bits(46),
  /** ESA/390 only; z/Architecture behaves as if it were one. */
  AddressSpaceFunction: bits(47),
} as const;

export const CR14_CHANNEL_REPORTS = bits(35);

/**
 * What the PSW and control registers say about how instructions behave. Code is translated for one mode, so these
 * cost nothing to test there.
 */
export const Mode = {
  /**
   * Off only where 64-bit addresses allow direct access, so an empty TLB entry matches no mode. Bit 0 is left to catch
   * odd addresses.
   */
  Paged: 0x002,
  Amode31: 0x004,
  Amode64: 0x008,
  Millicode: 0x010,
  AccessRegisters: 0x020,
  Problem: 0x040,
  FixedPointOverflow: 0x080,
  AfpRegisters: 0x100,
  Vector: 0x200,
  /** Something watches each instruction and access, so all are interpreted. */
  Observed: 0x400,
  /** No other CPU can reach the program's storage, so its updates need no interlock. */
  Alone: 0x800,
  /** It lies above the addresses of that architecture, so it can share an execute tag with one. */
  S370: 0x4000_0000,
} as const;

/** Bits of the `observed` latch: why each instruction and access is watched. Only the host watches millicode. */
export const Watch = { Host: 1, Per: 2, Transaction: 4, Tracing: 8 } as const;

export const MILLICODE_MODE = Mode.Paged | Mode.Millicode | Mode.Amode64 | Mode.AfpRegisters | Mode.Vector;
