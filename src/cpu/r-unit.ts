// The R-unit: all of a CPU's state, as 256 doubleword registers at the addresses that the z990 gives them.
// Generated code, millicode and the host all take the layout from here.

export interface RUnitRegister {
  readonly address: number;
  /** How many registers the file that starts here holds. */
  readonly count: number;
  readonly title: string;
  /** Where it lies in the CPU's block of memory. */
  readonly offset: number;
  readonly cell: "i64";
}

export const R_UNIT_REGISTERS = 256;

const register = (address: number, title: string, count = 1): RUnitRegister => ({
  address,
  count,
  title,
  offset: 8 * address,
  cell: "i64",
});

/** The names are also symbols in millicode source. Each program register of a pair is followed by millicode's. */
export const RUnit = {
  GR0: register(0x00, "Program general registers", 16),
  MGR0: register(0x10, "Millicode general registers", 16),
  AR0: register(0x20, "Program access registers, two in each", 8),
  MAR0: register(0x28, "Millicode access registers, two in each", 8),
  FPR0: register(0x30, "Floating-point registers: the left halves of vector registers 0 to 15", 16),

  OACR8: register(0x40, "Operand access controls for base registers 8 to 11", 4),
  RITAGS: register(0x44, "The four register-indirect tags, in bits 48-63"),
  FLAGS: register(0x45, "Millicode's 16 flags, in bits 48-63"),
  PXLOCMD: register(0x46, "The command of the next PXLO"),
  PURGESEL: register(0x47, "What each kind of purge spares, four bits for each from bit 48"),
  SYSOPCTL: register(0x48, "SYSOP command and status"),
  SYSOPADR: register(0x49, "SYSOP output address"),
  SYSOPDAT: register(0x4a, "SYSOP output data"),
  SYSOPIN0: register(0x4b, "SYSOP input data, first half"),
  SYSOPIN1: register(0x4c, "SYSOP input data, second half"),
  MCBASE: register(0x4d, "System-area address of the millicode image"),
  PCBASE: register(0x4e, "System-area address of the picocode"),
  WORKAREA: register(0x4f, "System-area address of this CPU's work area"),

  G2CR0: register(0x50, "Guest-2 control registers, or guest 1's while guest 2 runs", 16),
  G1CR0: register(0x60, "Guest-1 control registers, or the host's while a guest runs", 16),
  CR0: register(0x70, "Host control registers, or those of the guest that runs", 16),

  PERCODE: register(0x80, "The PER events of the current instruction, as the PER code has them"),
  PERMODE: register(0x81, "The addressing-and-translation-mode and ASCE identifications for them"),
  PERADDR: register(0x82, "The address of the instruction that they belong to"),
  PERARN: register(0x83, "The access register of a storage-alteration event"),
  TXDEPTH: register(0x84, "Transaction nesting depth"),
  TXCTL: register(0x85, "The effective controls of the transaction"),
  TXSTART: register(0x86, "The address of the outermost transaction's first instruction"),
  TXCOUNT: register(0x87, "How many instructions the transaction has begun"),
  TXSTORES: register(0x88, "How many doublewords the transaction's log holds"),
  TXCODE: register(0x89, "The abort code, when hardware aborts a transaction"),
  SIELEVEL: register(0x8a, "The guest that runs, or zero. A change by one exchanges its state with its host's"),
  SIEFAULT: register(0x8b, "The guest whose host has an exception in translating its storage, or zero"),
  SIEEVENT: register(0x8c, "The interception that is due, or zero if an outer level needs the CPU"),
  SIETIMER: register(0x8d, "The guests' timer conditions, guest 1's in bits 48-63"),
  SIESLOT: register(0x8e, "Where the routine of a guest's instruction lies in the image"),
  TEXTADDR: register(0x8f, "Where a guest's instruction stands, which under EXECUTE is not at IA"),

  DAMAGE: register(0x90, "Why an exigent machine check is pending. Writing a cause raises one"),
  ATTEMPTS: register(0x91, "How often the present fault has been retried"),
  DEGRADED: register(0x92, "The functions that recovery has turned off for the present fault"),
  SYSOPLNK: register(0x93, "Keeps M14 during a SYSOP"),
  SERVICE: register(0x94, "What the service processor gives to a routine, and takes from it", 2),
  SIEDESC: register(0x96, "For each guest: where its state description lies in main storage", 2),
  SIEORG: register(0x98, "For each guest: the origin of its storage in its host's primary space", 2),
  SIELIMIT: register(0x9a, "For each guest: its last absolute address", 2),
  SIEPSW: register(0x9c, "For each guest: its PSW, or its host's while it runs", 2),
  SIEPFX: register(0x9e, "For each guest: its prefix, or its host's while it runs", 2),

  IA: register(0xa0, "Address of the program's current instruction"),
  MIA: register(0xa1, "Millicode instruction address"),
  ILC: register(0xa2, "Length in bytes of the program's current instruction"),
  MILC: register(0xa3, "Length in bytes of the current millicode instruction"),
  BEAR: register(0xa4, "Breaking-event address"),
  MBEAR: register(0xa5, "Address of the last branch taken in millicode"),
  NEXTIA: register(0xa6, "Where the program goes on after MCEND"),
  IAREGA7: register(0xa7, "Text of the millicoded instruction, from the left"),
  PSW: register(0xa8, "Bits 0-63 of the PSW, in z/Architecture format"),
  PGMCODE: register(0xa9, "Program-interruption code"),
  TEID: register(0xaa, "Translation-exception identification"),
  EXCARN: register(0xab, "Exception access identification"),
  DXC: register(0xac, "Data-exception or vector-exception code"),
  FPC: register(0xad, "Floating-point control"),
  BCCODE: register(0xae, "Interruption code for the next old PSW in BC mode"),

  BRANCHTO: register(0xaf, "Takes the address that a millicoded instruction branches to, and records the branch"),

  INTERPRETED: register(0xb0, "Instructions interpreted: the program's, then millicode's", 2),
  TRANSLATED: register(0xb2, "Instructions run as translated code, when they are counted: likewise", 2),
  WALKS: register(0xb4, "Accesses that missed the TLB and went to picocode"),
  TLB2HITS: register(0xb5, "Walks that the second-level TLB cut short"),
  PURGES: register(0xb6, "Purges that millicode asked for"),
  SYSOPS: register(0xb7, "SYSOPs launched"),
  SYSOPERR: register(0xb8, "SYSOPs that ended in an error"),
  IRPTS: register(0xb9, "Machine-check, external, I/O and restart interruptions begun"),
  RETRIES: register(0xba, "Retries after a fault in the CPU"),
  IMAGES: register(0xbb, "Millicode images taken up"),

  PREFIX: register(0xc0, "Prefix"),
  CPUADDR: register(0xc1, "CPU address"),
  CPUID: register(0xc2, "What STIDP stores"),
  ARCHMODE: register(0xc3, "Architecture mode"),
  CPUSTATE: register(0xc4, "Operating, or why the CPU does not run"),
  PENDING: register(0xc5, "Pending interruption conditions"),
  CONFIG: register(0xc6, "How the CPU is configured"),
  TODPR: register(0xc7, "TOD programmable register"),
  PGMPARM: register(0xc8, "Program parameter"),
  CHANMASK: register(0xcf, "The System/370 channels that can interrupt now, from bit 32 as in CR2"),

  G2TODDIFF: register(0xd0, "Guest-2 timing facilities, in the order of the host's", 4),
  GSD: register(0xd4, "Guarded-storage designation"),
  GSSM: register(0xd5, "Guarded-storage section mask"),
  GSEPLA: register(0xd6, "Guarded-storage event-parameter-list address"),

  ZONE: register(0xd8, "The zone that new TLB entries belong to, from 0 for the host to 255. It follows SIELEVEL"),
  DISABLES: register(0xd9, "Hardware functions that are turned off"),
  CPLIMIT: register(0xda, "Unless zero, overrides how many CPUs the program has"),
  FAULTS: register(0xdb, "How many more times an injected fault strikes the CPU"),
  SYSOPBAD: register(0xdc, "How many more SYSOPs an injected fault loses"),

  G1TODDIFF: register(0xe0, "Guest-1 timing facilities, in the order of the host's", 4),

  COPCMD: register(0xe8, "Coprocessor command"),
  COPKEY: register(0xe9, "System-area address of the coprocessor's key"),
  COPCHAIN: register(0xea, "System-area address of the coprocessor's chaining value"),
  COPDRAWS: register(0xeb, "How often the coprocessor has given random bytes"),

  TODDIFF: register(0xf0, "What this CPU adds to the machine's TOD clock"),
  CLOCKCMP: register(0xf1, "Clock comparator"),
  CPUTIMER: register(0xf2, "The running time at which the CPU timer reaches zero"),
  ITIMERAT: register(0xf3, "The running time up to which the interval timer has counted, or zero"),
  STOPTIME: register(0xf4, "The running time at which the CPU stopped, or zero"),
  TODPHYS: register(0xf5, "The physical clock when the timers were last updated"),
  TODOFFS: register(0xf6, "The TOD offset, which steering adds to it, at that time"),
} as const;

export const ArchitectureMode = { s370: 0, esa390: 1, z: 2 } as const;

export const CpuState = {
  Operating: 0,
  Stopped: 1,
  /** An SVC or program interruption waits for the host. */
  Intercepted: 2,
  /** The program new PSW leads straight to another program interruption. */
  InterruptionLoop: 3,
  /** It has damage that it could not report. Only a reset ends this. */
  CheckStop: 4,
} as const;

/** Values of DAMAGE. */
export const Damage = { MillicodedInstruction: 1, LastingFault: 2, SysopFailure: 3 } as const;

/** Bits of DISABLES. */
export const Disable = {
  /** Every instruction is interpreted. */
  Translation: 1,
  Tlb2: 2,
  /** Purges spare nothing. */
  SelectivePurge: 4,
  /** The first fault is a machine check. */
  Retry: 8,
} as const;

/** The bits of a field of PURGESEL. */
export const Spare = {
  Virtual: 8,
  /** Entries for real and absolute addresses. */
  Real: 4,
  /** Those below the CPU's. No purge spares a higher zone, as a guest's entries rest on its host's tables. */
  OtherZones: 2,
  /** In the field for a frame, this bit adds the second-level TLB to the purge. */
  Tlb2: 1,
} as const;

/** Where each field of PURGESEL lies, from the right. */
export const PurgeField = { Tlb: 12, Frame: 8, Space: 4 } as const;

/** Bits of CONFIG. */
export const CpuConfiguration = { Multiprocessor: 1, Intercepting: 2, Alone: 4, Direct: 8 } as const;

/** Bits of PENDING. The external and I/O conditions lie where CR0 and CR6 have their subclass masks. */
export const Pending = {
  /** Subclass 0; subclass n is this shifted right by n. In System/370, n is the channel, and 7 stands for 7-31. */
  Io0: 0x80000000,
  /** Another CPU has left an order in this one's signal block. It is performed even while the CPU is stopped. */
  SignalOrder: 0x800000,
  /** A checker has found a fault in the CPU. */
  Fault: 0x400000,
  /** A guest has a wait PSW, a timer or a request of its host's that ends its run. */
  Interception: 0x200000,
  /** The instruction has PER events, or may have. */
  ProgramEvent: 0x100000,
  InvalidPsw: 0x80000,
  ExigentMachineCheck: 0x40000,
  Restart: 0x20000,
  ChannelReport: 0x10000,
  MalfunctionAlert: 0x8000,
  EmergencySignal: 0x4000,
  ExternalCall: 0x2000,
  ClockComparator: 0x800,
  CpuTimer: 0x400,
  ServiceSignal: 0x200,
  IntervalTimer: 0x80,
  InterruptKey: 0x40,
} as const;

export const PENDING_IO = 0xff000000;
export const PENDING_EXTERNAL = 0xeec0;
export const PENDING_MACHINE_CHECK = Pending.ExigentMachineCheck | Pending.ChannelReport;

/** Bits of PERCODE, and of the first byte of CR9's right half. */
export const PerEvent = {
  Branch: 0x80,
  InstructionFetch: 0x40,
  StorageAlteration: 0x20,
  RegisterAlteration: 0x10,
  /** In z/Architecture, the same bit. */
  KeyAlteration: 0x10,
  RealStore: 0x08,
  ZeroAddress: 0x04,
  TransactionEnd: 0x02,
  Nullification: 0x01,
} as const;

/** Bits of TXCTL. All but the first lie as in TBEGIN. */
export const TransactionControl = { Constrained: 0x10, AccessRegisters: 0x08, Filtering: 0x03 } as const;

export const AbortCode = {
  ProgramInterruption: 4,
  StoreOverflow: 8,
  Restricted: 11,
  Filtered: 12,
  Nesting: 13,
  GuardedStorage: 19,
  Miscellaneous: 255,
} as const;

/** The fields of an operand access control register. Zero accesses storage just as the program does. */
export const Oacr = {
  /** The access key, when OwnKey is set. */
  Key: 0xf0,
  OwnKey: 0x08,

  Space: 0x700,
  Primary: 0x400,
  AccessRegister: 0x500,
  Secondary: 0x600,
  Home: 0x700,

  AddressingMode: 0x3000,
  Amode24: 0x1000,
  Amode31: 0x2000,
  Amode64: 0x3000,

  Type: 0x70000,
  /** Translated even when the PSW has DAT off. */
  Virtual: 0x10000,
  Real: 0x20000,
  Absolute: 0x30000,
  SystemArea: 0x40000,
  /** A real address of the host's, even while a guest runs. */
  HostReal: 0x50000,
  /** An address in main storage itself, likewise. */
  HostAbsolute: 0x60000,

  BlockProtection: 0x100000,
  BlockPer: 0x200000,
  /** A fetch also tests for the exceptions of a store. */
  PretestStore: 0x400000,
} as const;

/** How hardware leaves OACRs 8 and 10 on entry, for the lowcore and for tables. */
export const OACR_LOWCORE = Oacr.Real | Oacr.Amode64 | Oacr.OwnKey | Oacr.BlockProtection | Oacr.BlockPer;
