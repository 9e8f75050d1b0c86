// What each CPU is doing, for a guest that seems to hang.
import { Latch } from "../../cpu/cpu-block.js";
import { loggedInterruptions } from "../../cpu/interruption-log.js";
import { Psw } from "../../cpu/psw.js";
import { CpuState, PENDING_EXTERNAL, PENDING_IO } from "../../cpu/r-unit.js";
import { formatPsw, isDisabledWait } from "../../machine/halt.js";
import type { Machine } from "../../machine/machine.js";
import { hex } from "../../text/hex.js";
import { CpuView } from "../cpu-view.js";
import { likelyCause, placeOf } from "./diagnosis.js";
import { describeInterruption } from "./instruction.js";

function activityOf(cpu: CpuView): string {
  const { state, psw } = cpu.registers;
  if (state === CpuState.CheckStop) return "is in the check-stop state";
  if (state === CpuState.InterruptionLoop) return "is in a program-interruption loop";
  if (isDisabledWait(psw)) return "is in a disabled wait";
  if (state === CpuState.Stopped) return `is stopped at ${placeOf(cpu, psw.address, psw)}`;
  return psw.mask & Psw.Wait ? "waits for an interruption" : `is running at ${placeOf(cpu, psw.address, psw)}`;
}

/** The interrupt key and the interval timer are enabled by every reset. */
const WANTED_EXTERNAL = PENDING_EXTERNAL & ~0xff;
const REPEATS = 8;

function unwakeable({ registers, machine }: CpuView): string[] {
  const { mask } = registers.psw;
  const enabled = registers.getWord(Latch.enabled);
  if (registers.architecture === "s370") return [];
  const hasSubchannel = machine.channels.attached.some(({ isEnabled }) => isEnabled);
  if (enabled & WANTED_EXTERNAL || (enabled & PENDING_IO && hasSubchannel)) return [];
  return [
    mask & Psw.External && "CR0 enables no timer, service signal or CPU signal: their masks are bits 48-54.",
    mask & Psw.Io && !(enabled & PENDING_IO) && "CR6 enables no I/O subclass: their masks are bits 32-39.",
    mask & Psw.Io && !hasSubchannel && "No subchannel is enabled: MSCH does that.",
  ].filter((line) => typeof line === "string");
}

function hangCause(cpu: CpuView): string[] {
  const { state, psw } = cpu.registers;
  if (state !== CpuState.Operating || isDisabledWait(psw)) return likelyCause(cpu);
  if (psw.mask & Psw.Wait) return unwakeable(cpu);
  const log = loggedInterruptions(cpu.machine.memory.systemArea, cpu.address).slice(-REPEATS);
  const last = log[log.length - 1];
  if (!last) return [];
  const isSame = (entry: typeof last): boolean =>
    entry.class === last.class && entry.code === last.code && entry.instruction === last.instruction;
  const repetition = log.every(({ oldPsw }) => oldPsw.mask & Psw.Wait)
    ? "It waits between interruptions, as an idle system does, and they are all this"
    : "It has the same interruption again and again";
  const lead = log.length === REPEATS && log.every(isSame) ? repetition : "Its last interruption was this";
  return [`${lead}: ${describeInterruption(cpu, last)}.`];
}

/** No CPU may be running. */
export const explainActivity = (machine: Machine): string[] =>
  machine.cpus.flatMap(({ psw, architecture }, address) => {
    const cpu = new CpuView(machine, address);
    const headline = `CPU ${hex(address)} ${activityOf(cpu)}; its PSW is ${formatPsw(psw, architecture)}`;
    return [headline, ...hangCause(cpu).map((line) => `  ${line}`)];
  });
