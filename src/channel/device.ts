import type { Areas } from "../storage/areas.js";
import type { Loan } from "./loans.js";

export const UnitStatus = {
  Attention: 0x80,
  StatusModifier: 0x40,
  ControlUnitEnd: 0x20,
  Busy: 0x10,
  ChannelEnd: 0x08,
  DeviceEnd: 0x04,
  UnitCheck: 0x02,
  UnitException: 0x01,
} as const;

/** The status of a command that has ended normally. */
export const ENDED = UnitStatus.ChannelEnd | UnitStatus.DeviceEnd;

/**
 * One command of a channel program, as a device sees it. Data chaining, indirect addressing, skipping, the residual
 * count and incorrect length are the channel's business. A command for which the device calls neither method is an
 * immediate one. Either method may throw for a check in the channel; the device lets that pass.
 */
export interface DeviceCommand {
  readonly code: number;
  /** False for the first command of a channel program. */
  readonly chained: boolean;
  /**
   * From the device to storage; may be called several times. What does not fit the count is dropped, and is an
   * incorrect length. For a read backward the bytes are in their recorded order, and the channel stores the last first.
   */
  send(bytes: Uint8Array): void;
  /** From storage to the device; may be called several times. A count that runs out gives fewer bytes, and no error. */
  receive(limit: number): Uint8Array;
  /** For virtio, whose reads take a parameter from the same buffer: what `receive` would give, without using it up. */
  peek(limit: number): Uint8Array;
}

/** Main storage by absolute address, for a device that reaches it without channel programs. */
export interface DeviceStorage {
  contains(address: number, length: number): boolean;
  read(address: number, length: number): Uint8Array;
  readInto(address: number, target: Uint8Array): void;
  write(address: number, bytes: Uint8Array): void;
  /** These two start after `skipped` bytes of the areas, and stop where either side ends. */
  gather(areas: Areas, skipped: number, target: Uint8Array): void;
  /** Tells how many bytes had room. */
  scatter(areas: Areas, skipped: number, source: Uint8Array): number;
  /** Memory that those four are quickest with. All devices share it, so none may keep anything there. */
  transferBuffer(length: number): Uint8Array;
  /** These two are single accesses, which another processor never sees in part. */
  getUint16(address: number): number;
  setUint16(address: number, value: number): void;
  /** An interlocked OR into one byte. Returns what the byte was. */
  setBits(address: number, bits: number): number;
}

/** What the channel subsystem gives a device. */
export interface DevicePort {
  readonly deviceNumber: number;
  readonly storage: DeviceStorage;
  /** Unsolicited status. The channel keeps it, merged with any other, until the subchannel is idle and can take it. */
  present(status: number): void;
  /** Makes an adapter interruption pending. */
  interruptAdapter(subclass: number): void;
  /** Runs work once the CPU that asked for it goes on. */
  soon(work: () => void): void;
  /** Lets the CPUs serve a disk's queue, if it can. Gives the way to end that, which tells the queue's position. */
  lend?(loan: Omit<Loan, "identification">): (() => number) | undefined;
}

export interface MediumPart {
  readonly position: number;
  readonly bytes: Uint8Array;
}

export interface Device {
  /** As in a configuration file, such as "3390". */
  readonly type: string;
  /** Files, options and condition, in one line for the operator. */
  describe(): string;
  /** Called once, before any command. */
  connect(port: DevicePort): void;
  /**
   * Returns the unit status, with channel end and device end together. Unit check alone means that the command was not
   * started. Sense data is read with a Sense command, also for concurrent sense. Only a wait for a person is a promise.
   */
  execute(command: DeviceCommand): number | Promise<number>;
  /**
   * Makes the writes of the commands so far permanent. The channel calls it whenever a channel program ends, for any
   * reason, or is suspended, and before any intermediate status. Returns unit status to add: unit check, or zero.
   */
  commit(): number;
  /** Halt or clear. The promise of a waiting command is abandoned, and the device transfers no more data for it. */
  halt(): void;
  /** An I/O system reset. */
  reset(): void;
  /** Changes the tape, deck or output file, given the arguments of a device statement. The device becomes ready. */
  mount?(args: readonly string[]): Promise<void>;
  /** IPL for a device without Read IPL: puts a program into storage, with its PSW at address 0. */
  loadProgram?(parameter: string): void;
  /** For virtio: the guest's DIAGNOSE 500 for this subchannel. False if there is no such queue. */
  notify?(queue: number): boolean;
  /** What its disk or tape holds, so that a snapshot can tell whether that has changed. */
  medium?(): Iterable<MediumPart>;
  /**
   * State as named fields of JSON data and Uint8Arrays. Snapshots keep them, so a name never changes its meaning. The
   * contents of files are not part of it.
   */
  save(): unknown;
  /** Takes what `save` gave on a device with the same definition. */
  restore(state: unknown): void;
  close(): void;
}

export const SENSE = 0x04;

/** Takes a device's sense data without a channel program. */
export function readSense(device: Device): Uint8Array {
  const sense: number[] = [];
  const send = (bytes: Uint8Array): void => void sense.push(...bytes);
  const nothing = (): Uint8Array => new Uint8Array(0);
  device.execute({ code: SENSE, chained: false, send, receive: nothing, peek: nothing });
  return Uint8Array.from(sense);
}
