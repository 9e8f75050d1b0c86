// Joins the channel subsystem to a machine: its SYSOPs, IPL from a device, and virtio's DIAGNOSE.
import { ChannelSubsystem } from "../channel/channel-subsystem.js";
import { isChannelSysop } from "../channel/sysops.js";
import { ProgramException } from "../cpu/program-exception.js";
import type { Diagnose } from "./diagnose.js";
import type { LoadSource } from "./loader.js";
import type { Machine } from "./machine.js";
import { NOTIFY_QUEUE, VIRTIO_DIAGNOSE } from "./processors/link.js";

const INVALID_ARGUMENT = BigInt.asUintN(64, -22n);

const notifyQueue: Diagnose = ({ machine, cpu }) => {
  if (cpu.grLow(1) !== NOTIFY_QUEUE) return ProgramException.Specification;
  cpu.setGr(2, machine.channels.notify(cpu.grLow(2), cpu.grLow(3) & 0xffff) ? 0n : INVALID_ARGUMENT);
  return undefined;
};

/** For `Loader.load`. */
export const deviceSource =
  (deviceNumber: number): LoadSource =>
  async (machine) => {
    await machine.channels.ipl(deviceNumber, machine.loader.loadParameter);
    machine.loader.describeDevice(deviceNumber);
    await machine.processors.perform(0, "LOAD_IPL_PSW");
  };

export function connectChannels(machine: Machine): ChannelSubsystem {
  const channels = new ChannelSubsystem(machine.memory, {
    inStep: machine.options.deterministic,
    warn: (message) => machine.emit("warning", message),
  });
  machine.subsystems.push({
    sysop: (cpu, request) => (isChannelSysop(request.command) ? channels.sysop(cpu, request) : undefined),
    reset: () => channels.reset(),
    close: () => channels.close(),
  });
  machine.diagnoses.set(VIRTIO_DIAGNOSE, notifyQueue);
  machine.loader.fromDevice = (deviceNumber) => (channels.has(deviceNumber) ? deviceSource(deviceNumber) : undefined);
  return channels;
}
