import { RUnit } from "../../cpu/r-unit.js";
import type { CpuRegisters } from "../../cpu/registers.js";
import { Errno, resultOf } from "../errno.js";
import type { Outcome, SystemCall, Task } from "../task.js";
import { systemCallNamed } from "./index.js";
import { CALL_NAMES } from "./names.js";
import { describeCall, describeResult } from "./strace.js";

/** C libraries try these first in any program, and do as well without them. */
const OPTIONAL_CALLS = new Set(["rseq", "clone3"]);

const byNumber = new Array<SystemCall | undefined>(CALL_NAMES.length);

function argument({ view }: CpuRegisters, number: number): number {
  const at = RUnit.GR0.offset + 8 * number;
  return view.getInt32(at + 4, true) * 2 ** 32 + view.getUint32(at, true);
}

export function setResult({ view }: CpuRegisters, result: number): void {
  view.setInt32(RUnit.GR0.offset + 16, result, true);
  view.setInt32(RUnit.GR0.offset + 20, Math.floor(result / 2 ** 32), true);
}

function missing({ kernel }: Task, number: number): number {
  const name = CALL_NAMES[number] ?? "-";
  if (!OPTIONAL_CALLS.has(name))
    kernel.warnOnce(`the system call ${name === "-" ? number : name} is not supported; it returns ENOSYS`);
  return -Errno.ENOSYS;
}

export function performCall(task: Task, svc: number, length: number): void {
  const { registers, kernel } = task;
  const number = svc || registers.grLow(1) & 0xffff;
  if (number < byNumber.length) byNumber[number] ??= systemCallNamed(CALL_NAMES[number]);
  const call = byNumber[number];
  const at = (register: number): number => argument(registers, register);
  if (kernel.options.strace) {
    task.tracedCall = describeCall(task, number, [2, 3, 4, 5, 6, 7].slice(0, call ? call.length - 1 : 6).map(at));
    if (CALL_NAMES[number]?.startsWith("exit")) trace(task, "?");
  }
  task.callLength = length;
  let outcome: Outcome;
  try {
    outcome = call ? call(task, at(2), at(3), at(4), at(5), at(6), at(7)) : missing(task, number);
  } catch (thrown) {
    outcome = resultOf(thrown);
  }
  if (outcome === undefined || task.hasEnded) trace(task, CALL_NAMES[number].startsWith("execve") ? "0" : "?");
  else if (typeof outcome === "number") task.result = outcome;
  else kernel.scheduler.block(task, outcome);
}

function trace(task: Task, result: string): void {
  if (task.tracedCall !== undefined) task.kernel.host.report(`${task.tracedCall} = ${result}`);
  task.tracedCall = undefined;
}

/** Gives the task its call's result, unless the delivery of a signal has to decide what that is. */
export function returnFromCall(task: Task): void {
  const result = task.result as number;
  if (task.tracedCall !== undefined) trace(task, describeResult(result));
  if (result === -Errno.ERESTARTSYS || result === -Errno.ERESTARTNOHAND) {
    task.mayHaveSignal = true;
    return;
  }
  setResult(task.registers, result);
  task.result = undefined;
  if (task.savedBlocked === undefined || result === -Errno.EINTR) return;
  task.blocked = task.savedBlocked;
  task.savedBlocked = undefined;
}
