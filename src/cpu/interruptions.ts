import { atomic, type I32, i32, returns, select, when } from "../wasm/index.js";
import { routine } from "./core-routine.js";
import { Latch } from "./cpu-block.js";
import { count, cpuBlock, read, readLow, write } from "./fields.js";
import { guestLevel, interceptionDue } from "./guest-levels.js";
import { strikeAndRetry } from "./machine-check.js";
import { EventSlot } from "./millicode-slots.js";
import { ProgramException } from "./program-exception.js";
import { PENDING_EXTERNAL, PENDING_IO, PENDING_MACHINE_CHECK, Pending, RUnit } from "./r-unit.js";
import { switchToMillicode } from "./raise.js";
import { interruptionIsDue } from "./timers.js";
import { endRecording, followPerCode } from "./watch/per.js";

/** In the order in which they are taken. */
const TYPES = [
  { conditions: PENDING_MACHINE_CHECK, slot: EventSlot.MACHINE_CHECK },
  { conditions: PENDING_EXTERNAL, slot: EventSlot.EXTERNAL_INTERRUPTION },
  { conditions: PENDING_IO, slot: EventSlot.IO_INTERRUPTION },
  { conditions: Pending.Restart, slot: EventSlot.RESTART },
];

export const resetInterruption = (conditions: I32): void =>
  void atomic("and", "i32", cpuBlock(), RUnit.PENDING.offset, conditions.not());

/** Of the conditions given that can interrupt now, the one that comes first; zero if there is none. */
export function firstDueCondition(conditions: I32): I32 {
  const due = interruptionIsDue().and(conditions);
  const leftmost = i32(0x8000_0000).shrU(due.clz()).and(due);
  return select(due.and(Pending.InterruptKey), i32(Pending.InterruptKey), leftmost);
}

/** Between two instructions, enters the routine for the interruption that is due. Hardware sets up nothing else. */
export const takeInterruption = routine("takeInterruption", [], undefined, () => {
  const due = interruptionIsDue();
  // Another thread has just withdrawn the condition. The slice ends, since the CPU may be in the wait state.
  when(due.isZero(), () => {
    write(Latch.budget, -1);
    returns();
  });
  write(RUnit.NEXTIA, read(RUnit.IA));
  when(due.and(Pending.Fault), () => {
    strikeAndRetry.call();
    returns();
  });
  when(due.and(Pending.ProgramEvent), () => {
    endRecording.call();
    followPerCode();
  });
  when(due.and(Pending.InvalidPsw), () => {
    resetInterruption(i32(Pending.InvalidPsw));
    write(RUnit.ILC, 0);
    write(RUnit.PGMCODE, ProgramException.Specification);
    switchToMillicode(EventSlot.PROGRAM_INTERRUPTION);
    returns();
  });
  when(readLow(RUnit.PERCODE), () => {
    write(RUnit.PGMCODE, 0);
    switchToMillicode(EventSlot.PROGRAM_INTERRUPTION);
    returns();
  });
  when(guestLevel(), () => {
    when(due.hasNone(~Pending.ProgramEvent), () => returns());
    const isForOuterLevel = due
      .and(~(Pending.ProgramEvent | Pending.Interception))
      .or(select(guestLevel().eq(2), interceptionDue.call(1), 0));
    write(RUnit.SIEEVENT, select(isForOuterLevel, i32(0), interceptionDue.call(guestLevel())).zeroExtend());
    switchToMillicode(EventSlot.GUEST_EVENT);
    returns();
  });
  for (const { conditions, slot } of TYPES) {
    when(due.and(conditions), () => {
      count(RUnit.IRPTS);
      switchToMillicode(slot);
      returns();
    });
  }
});
