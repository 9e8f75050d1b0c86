// Keeps the latches in step with the PSW, the control registers and the OACRs.
import { MAX_GUEST_LEVEL } from "../millicode/conditions.js";
import { walkAccessList } from "../storage/access-registers.js";
import { stampJumps } from "../storage/jump-cache.js";
import {
  Context,
  contextAddress,
  contextFor,
  contextNumber,
  EMPTY_CONTEXT,
  purgeTlb,
  REAL_CONTEXT,
  SYSTEM_AREA_CONTEXT,
} from "../storage/tlb.js";
import {
  atomic,
  cases,
  choose,
  type I32,
  type I64,
  type IntLike,
  i32,
  i64,
  rarely,
  repeat,
  returns,
  select,
  Variable,
  when,
} from "../wasm/index.js";
import { routine } from "./core-routine.js";
import { Latch, Space } from "./cpu-block.js";
import {
  askForRedispatch,
  controlRegister,
  cpuBlock,
  isBcMode,
  isS370,
  isZArchitecture,
  read,
  readAr,
  readLow,
  write,
} from "./fields.js";
import { exchangeState, followGuests, guestLevel, pswOf, registerOf } from "./guest-levels.js";
import { AddressSpace, bits, CR14_CHANNEL_REPORTS, Cr0, MILLICODE_MODE, Mode, Psw, Watch } from "./psw.js";
import { CpuConfiguration, OACR_LOWCORE, Oacr, PENDING_EXTERNAL, PENDING_IO, Pending, RUnit } from "./r-unit.js";
import { interruptionIsDue, updateTimers } from "./timers.js";
import { isWatchedFor, refreshWatch } from "./watch/state.js";

const MASK_24 = 0xff_ffffn;
const MASK_31 = 0x7fff_ffffn;
const FIRST_OACR_SPACE = Space.MillicodeBase0 + 8;

export const addressMaskOf = (mode: I32): I64 =>
  select(mode.and(Mode.Amode64), i64(-1), select(mode.and(Mode.Amode31), i64(MASK_31), MASK_24));

const flag = (condition: I32, value: number): I32 => select(condition, i32(value), 0);
const keyOf = (psw: I64): I32 => psw.bits(8, 4).shl(4);

function setContext(space: IntLike<32>, context: I32, isWatched = read(Latch.observed)): void {
  write(Latch.contexts, context, space);
  const mustMiss = context.isZero().or(isWatched);
  write(Latch.inlineContexts, select(mustMiss, contextAddress(EMPTY_CONTEXT), context), space);
}

/** The space's next access works out its context again. */
export const forgetContext = (space: IntLike<32>): void => setContext(space, i32(0));

/** Primary, secondary and home have their ASCEs in CR1, CR7 and CR13. */
const asceOf = (addressSpace: I32): I64 =>
  controlRegister(addressSpace.mul(6).sub(5).add(addressSpace.isZero().mul(6)));

const virtualContext = (addressSpace: I32, attributes: I32): I32 =>
  contextFor.call(asceOf(addressSpace), attributes.or(Context.Virtual).or(addressSpace.shl(Context.AddressSpaceShift)));

/** The context for an access under an OACR's controls, where `register` is the access register of its base. */
const contextUnder = routine("contextUnder", ["i32", "i32"], "i32", (oacr, register) => {
  const psw = read(RUnit.PSW);
  const attributes = select(oacr.and(Oacr.OwnKey), oacr.and(Oacr.Key), keyOf(psw)).or(
    oacr.and(Oacr.BlockProtection | Oacr.BlockPer | Oacr.PretestStore),
  );
  const untranslated = (kind: number) => (): void => returns(contextFor.call(0, attributes.or(kind)));
  cases(oacr.and(Oacr.Type).shrU(16), [
    () => when(psw.hasNone(Psw.Dat), untranslated(Context.Real)),
    () => {},
    untranslated(Context.Real),
    untranslated(Context.Absolute),
    () => returns(contextAddress(SYSTEM_AREA_CONTEXT)),
    untranslated(Context.HostReal),
    untranslated(Context.HostAbsolute),
  ]);
  const addressSpace = select(oacr.and(Oacr.Space), oacr.shrU(8).and(3), psw.bits(16, 2));
  when(addressSpace.ne(AddressSpace.AccessRegister), () => returns(virtualContext(addressSpace, attributes)));
  const exception = walkAccessList.call(select(register, readAr(register), 0), controlRegister(8).bits(32, 16));
  when(exception, () => {
    write(RUnit.PGMCODE, exception.zeroExtend());
    returns(0);
  });
  const designation = Context.Virtual | (AddressSpace.AccessRegister << Context.AddressSpaceShift);
  return contextFor.call(read(Latch.walkRealAddress), attributes.or(designation).or(read(Latch.walkRestrictions)));
});

/** Works out a context that was forgotten. Gives zero, and leaves PGMCODE, if its ALET cannot be translated. */
export const resolveContext = routine("resolveContext", ["i32"], "i32", (space) => {
  const oacrNumber = space.sub(FIRST_OACR_SPACE);
  const context = contextUnder.call(select(oacrNumber.ltU(4), readLow(RUnit.OACR8, oacrNumber.and(3)), 0), space);
  setContext(space, context);
  return context;
});

/** Follows a change to the OACR, or to what it takes from the PSW. */
const refreshOacr = routine("refreshOacr", ["i32"], undefined, (number) => {
  const oacr = readLow(RUnit.OACR8, number);
  const space = number.add(FIRST_OACR_SPACE);
  const mask = new Variable("i64");
  cases(oacr.and(Oacr.AddressingMode).shrU(12), [
    () => mask.set(read(Latch.addressMasks, Space.ProgramBase0)),
    ...[MASK_24, MASK_31, -1n].map((value) => () => mask.set(value)),
  ]);
  write(Latch.addressMasks, mask.get(), space);
  const asProgram = select(
    read(Latch.mode).and(Mode.AccessRegisters),
    i32(0),
    read(Latch.contexts, Space.ProgramBase0),
  );
  const isHostLowcore = oacr.eq(OACR_LOWCORE).and(guestLevel().isZero());
  setContext(space, select(oacr.isZero(), asProgram, select(isHostLowcore, contextAddress(REAL_CONTEXT), 0)));
});

export const setOacr = routine("setOacr", ["i32", "i32"], undefined, (number, value) => {
  when(value.eq(readLow(RUnit.OACR8, number)), () => returns());
  write(RUnit.OACR8, value.zeroExtend(), number);
  write(Latch.oacrsChanged, 1);
  refreshOacr.call(number);
});

/** OACRs 9 and 11 access storage as the program does; 8 and 10 access real storage. */
export const resetOacrs = routine("resetOacrs", [], undefined, () => {
  for (const number of [0, 1, 2, 3]) setOacr.call(number, number % 2 === 0 ? OACR_LOWCORE : 0);
  write(Latch.oacrsChanged, 0);
});

const CHANNELS_WITH_OWN_MASK = 0xfc00_0000;
const CHANNELS_WITH_OWN_SUBCLASS = 0xfe00_0000;

/** BC mode has masks for channels 0-5 in the PSW, which neither the I/O mask nor CR2 qualifies. */
const enabledChannelSubclasses = routine("enabledChannelSubclasses", ["i64"], "i32", (psw) => {
  const byCr2 = select(psw.hasAny(Psw.Io), controlRegister(2).low(), 0);
  const channels = select(isBcMode(), psw.bits(24, 6).shl(26).or(byCr2.and(~CHANNELS_WITH_OWN_MASK)), byCr2);
  write(RUnit.CHANMASK, channels.zeroExtend());
  return channels
    .and(CHANNELS_WITH_OWN_SUBCLASS)
    .or(flag(channels.and(~CHANNELS_WITH_OWN_SUBCLASS), Pending.Io0 >>> 7));
});

function enable(psw: I64, control: (number: number) => I64, always: number): void {
  const channelReports = flag(control(14).hasAny(CR14_CHANNEL_REPORTS), Pending.ChannelReport);
  const subclasses = choose(
    isS370(),
    () => enabledChannelSubclasses.call(psw),
    () => select(psw.hasAny(Psw.Io), control(6).low().and(PENDING_IO), 0),
  );
  const enabled = select(psw.hasAny(Psw.External), control(0).low().and(PENDING_EXTERNAL), 0)
    .or(subclasses)
    .or(select(psw.hasAny(Psw.MachineCheck), channelReports.or(Pending.ExigentMachineCheck), 0))
    .or(Pending.Restart | Pending.InvalidPsw | Pending.Fault | always);
  // Nothing from outside interrupts a transaction.
  write(
    Latch.enabled,
    select(readLow(RUnit.TXDEPTH), i32(0), enabled.and(read(Latch.heldOff).not())).or(Pending.ProgramEvent),
  );
}

/** The machine's interruptions are the host's, so a guest's masks only decide on its interceptions. */
const enableInGuest = routine("enableInGuest", [], undefined, () => {
  enable(pswOf(i32(0)), (number) => registerOf(i32(0), RUnit.CR0, number), Pending.Interception);
  followGuests.call();
});

function refreshEnabled(psw: I64): void {
  rarely(
    guestLevel(),
    () => enableInGuest.call(),
    () => enable(psw, controlRegister, 0),
  );
  rarely(interruptionIsDue().or(psw.hasAny(Psw.Wait)), askForRedispatch);
}

function modeOf(psw: I64): I32 {
  const cr0 = select(isS370(), i64(0), controlRegister(0));
  const usesAccessRegisters = psw.hasAny(Psw.Dat).and(psw.bits(16, 2).eq(AddressSpace.AccessRegister));
  const isDirect = readLow(RUnit.CONFIG)
    .hasAny(CpuConfiguration.Direct)
    .and(psw.hasAny(Psw.ExtendedAddressing))
    .and(usesAccessRegisters.isZero());
  return select(
    psw.hasAny(Psw.ExtendedAddressing),
    i32(Mode.Amode64),
    flag(psw.hasAny(Psw.BasicAddressing), Mode.Amode31),
  )
    .or(flag(usesAccessRegisters, Mode.AccessRegisters))
    .or(flag(psw.hasAny(Psw.Problem), Mode.Problem))
    .or(flag(psw.hasAny(Psw.FixedPointOverflow), Mode.FixedPointOverflow))
    .or(flag(cr0.hasAny(Cr0.AfpRegisters), Mode.AfpRegisters))
    .or(flag(cr0.hasAny(Cr0.Vector), Mode.Vector))
    .or(flag(isS370(), Mode.S370))
    .or(flag(read(Latch.observed), Mode.Observed))
    .or(flag(readLow(RUnit.CONFIG).and(CpuConfiguration.Alone), Mode.Alone))
    .or(flag(isDirect.isZero(), Mode.Paged));
}

/** The program's base registers but the first, and those of millicode that follow the program. */
function forEachFollower(action: (space: number) => void): void {
  for (let base = 1; base < 16; base++) action(Space.ProgramBase0 + base);
  for (let base = 1; base < 8; base++) action(Space.MillicodeBase0 + base);
}

/** Derives the latches again, and asks for a redispatch if running code may have relied on one that changed. */
export const refreshControls = routine("refreshControls", [], undefined, () => {
  refreshWatch();
  const psw = read(RUnit.PSW);
  const mode = modeOf(psw);
  const addressSpace = psw.bits(16, 2);
  const instructions = new Variable("i32");
  const operands = new Variable("i32");
  when(
    psw.hasAny(Psw.Dat),
    () => {
      instructions.set(virtualContext(flag(addressSpace.eq(AddressSpace.Home), AddressSpace.Home), keyOf(psw)));
      operands.set(instructions.get());
    },
    () => {
      instructions.set(contextFor.call(0, keyOf(psw).or(Context.Real)));
      operands.set(instructions.get());
    },
  );
  const changed = mode
    .xor(read(Latch.mode))
    .or(instructions.get().xor(read(Latch.contexts, Space.ProgramInstructions)));
  setContext(Space.ProgramInstructions, instructions.get());
  when(psw.hasAny(Psw.Dat).and(addressSpace.eq(AddressSpace.Secondary)), () =>
    operands.set(virtualContext(addressSpace, keyOf(psw))),
  );
  when(changed.or(operands.get().xor(read(Latch.contexts, Space.ProgramBase0))), askForRedispatch);
  write(Latch.mode, mode);
  stampJumps(contextNumber(instructions.get()), mode);

  setContext(Space.ProgramBase0, operands.get());
  setContext(Space.ProgramBase0 + 1, select(mode.and(Mode.AccessRegisters), i32(0), operands.get()));
  for (const latch of [Latch.contexts, Latch.inlineContexts]) {
    const context = read(latch, Space.ProgramBase0 + 1);
    forEachFollower((space) => write(latch, context, space));
  }
  const mask = addressMaskOf(mode);
  when(mask.ne(read(Latch.addressMasks, Space.ProgramBase0)), () => {
    for (const space of [Space.ProgramBase0, Space.ProgramInstructions]) write(Latch.addressMasks, mask, space);
    forEachFollower((space) => write(Latch.addressMasks, mask, space));
  });
  repeat(4, (number) => refreshOacr.call(number));
  refreshEnabled(psw);
});

/** Takes bits 0-63 of the PSW without the condition code. */
export const setPswMask = routine("setPswMask", ["i64"], undefined, (psw) => {
  const changed = psw.xor(read(RUnit.PSW));
  write(RUnit.PSW, psw);
  const onlyEnablement = changed.hasNone(~(Psw.Io | Psw.External | Psw.MachineCheck | Psw.Wait | Psw.ChannelMasks));
  when(
    onlyEnablement,
    () => refreshEnabled(psw),
    () => refreshControls.call(),
  );
});

/** The bits of the R-unit's PSW that must be zero. */
export const unassignedPswBits = (): I64 =>
  select(
    isS370(),
    select(isBcMode(), i64(0), Psw.Unassigned | bits(17) | Psw.ExtendedAddressing | Psw.BasicAddressing),
    Psw.Unassigned,
  );

/** The exception comes before the next instruction, with the faulty PSW as the old one. */
export const checkPsw = routine("checkPsw", [], undefined, () => {
  const psw = read(RUnit.PSW);
  const addressing = psw.bits(31, 2);
  const isFaulty = psw
    .hasAny(unassignedPswBits())
    .or(addressing.eq(0b10))
    .or(addressing.eq(0b11).and(isZArchitecture().isZero()))
    .or(read(RUnit.NEXTIA).hasAny(read(Latch.addressMasks, Space.ProgramBase0).not()));
  rarely(isFaulty, () => {
    atomic("or", "i32", cpuBlock(), RUnit.PENDING.offset, Pending.InvalidPsw);
    askForRedispatch();
  });
});

const CR0_HELD_IN_TLB =
  Cr0.LowAddressProtection | Cr0.FetchProtectionOverride | Cr0.StorageProtectionOverride | Cr0.TranslationFormat;

export const setControlRegister = routine("setControlRegister", ["i32", "i64"], undefined, (number, value) => {
  const changed = value.xor(controlRegister(number));
  when(changed.isZero(), () => returns());
  write(RUnit.CR0, value, number);
  when(number.isZero().and(changed.hasAny(CR0_HELD_IN_TLB)), () => purgeTlb.call());
  when(number.isZero().and(changed.hasAny(Cr0.ClockComparatorSign)), () => updateTimers.call());
  refreshControls.call();
});

/** Goes to the next level in or out, and ignores any other. */
export const setGuestLevel = routine("setGuestLevel", ["i32"], undefined, (level) => {
  const outer = level.minU(guestLevel());
  when(level.gtU(MAX_GUEST_LEVEL).or(level.add(guestLevel()).ne(outer.shl(1).add(1))), () => returns());
  exchangeState(outer);
  for (const register of [RUnit.SIELEVEL, RUnit.ZONE]) write(register, level.zeroExtend());
  atomic("and", "i32", cpuBlock(), RUnit.PENDING.offset, ~(Pending.InvalidPsw | Pending.Interception));
  updateTimers.call();
  refreshControls.call();
  askForRedispatch();
});

/** Sets every latch that derives from the R-unit, as at power-on or after the host has written registers. */
export const deriveLatches = routine("deriveLatches", [], undefined, () => {
  const isObserved = isWatchedFor(Watch.Host);
  write(Latch.mode, flag(isObserved, Mode.Observed).or(flag(isS370(), Mode.S370)).or(MILLICODE_MODE), 1);
  for (const space of [0, 12, 13, 14, 15]
    .map((base) => Space.MillicodeBase0 + base)
    .concat(Space.MillicodeInstructions)) {
    write(Latch.addressMasks, -1, space);
    setContext(space, contextAddress(SYSTEM_AREA_CONTEXT), isObserved);
  }
  write(Latch.oacrsChanged, 1);
  refreshControls.call();
});
