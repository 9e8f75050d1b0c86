// The channel-I/O transport of virtio 1.
import { fullword, resized, viewOf } from "../../bytes.js";
import { type DeviceCommand, ENDED, UnitStatus } from "../../channel/device.js";
import type { Loan } from "../../channel/loans.js";
import {
  BasicDevice,
  commandReject,
  identification,
  NO_OPERATION,
  Sense,
  UnitCheck,
  type Warn,
} from "../basic-device.js";
import {
  type Adapter,
  fitsStorage,
  indicate,
  MAX_QUEUE_SIZE,
  QueueFault,
  type QueueRequest,
  type QueueState,
  serveRequest,
  wantsInterruption,
} from "./queue.js";

const CONTROL_UNIT = 0x3832;
const IDENTITY_LENGTH = 256;
const USUAL_QUEUE_SIZE = 256;
const LATEST_REVISION = 2;
const INDIRECT_DESCRIPTORS = 1 << 28;
/** In the second word of features. */
const VERSION_1 = 1;
const NEEDS_RESET = 0x40;

const Command = {
  WriteFeatures: 0x11,
  ReadFeatures: 0x12,
  SetQueue: 0x13,
  WriteConfiguration: 0x21,
  ReadConfiguration: 0x22,
  WriteStatus: 0x31,
  ReadQueueSize: 0x32,
  Reset: 0x33,
  SetIndicators: 0x43,
  SetConfigurationIndicators: 0x53,
  ReadStatus: 0x72,
  SetAdapterIndicators: 0x73,
  SetRevision: 0x83,
} as const;

export interface VirtioKind {
  readonly name: string;
  readonly id: number;
  readonly queues: number;
  readonly queueSize?: number;
  /** Bits 0-23. */
  readonly features: number;
}

interface Transport {
  status: number;
  queues: (QueueState | undefined)[];
  /** The address of a doubleword with a bit for each queue, from the right. */
  indicators?: number;
  adapter?: Adapter;
}

const addressAt = (view: DataView, offset: number): number => Number(view.getBigUint64(offset));

function parameters(bytes: Uint8Array, length: number): DataView {
  if (bytes.length < length) throw commandReject();
  return viewOf(bytes);
}

export abstract class VirtioDevice extends BasicDevice {
  private kept: Transport = { status: 0, queues: [] };
  /** Set while the CPUs have the first queue. */
  private endLoan: (() => number) | undefined;

  constructor(
    private readonly kind: VirtioKind,
    warn: Warn,
  ) {
    super(`virtio-${kind.name}`, warn);
    this.senseLength = 32;
    this.identity = [...resized(Uint8Array.from(identification(CONTROL_UNIT, kind.id, 0, 0)), IDENTITY_LENGTH)];
  }

  /** Whatever looks at it or replaces it takes the queue back first. */
  private get transport(): Transport {
    this.recall();
    return this.kept;
  }

  private set transport(transport: Transport) {
    this.recall();
    this.kept = transport;
  }

  /** Lets the CPUs serve a disk's only queue, until this thread next has to do with the device. */
  protected lend(disk: Pick<Loan, "handle" | "sectors" | "writable">): void {
    const { queues, adapter, status } = this.transport;
    if (queues[0] && adapter && !(status & NEEDS_RESET))
      this.endLoan = this.port.lend?.({ ...disk, ...queues[0], ...adapter });
  }

  protected recall(): void {
    if (this.endLoan) (this.kept.queues[0] as QueueState).position = this.endLoan();
    this.endLoan = undefined;
  }

  protected abstract configuration(): Uint8Array;

  /** The driver has put requests on a queue. */
  protected abstract notified(queue: number): void;

  /** The driver has reset the device. */
  protected restart(): void {}

  /** Answers a queue's requests for as long as `goesOn` says, and then interrupts once. */
  protected serve(
    number: number,
    answer: (request: QueueRequest) => readonly Uint8Array[],
    goesOn = (): boolean => true,
  ): void {
    const { transport, port } = this;
    const queue = transport.queues[number];
    if (!queue || transport.status & NEEDS_RESET) return;
    try {
      // Whatever is added meanwhile comes with a notification of its own.
      for (let served = 0; served < queue.size && goesOn(); served++) {
        if (!serveRequest(port.storage, queue, answer, this.bufferFor)) break;
        // The driver can finish with one request while the next is served.
        if (wantsInterruption(port.storage, queue)) this.interrupt(number);
      }
    } catch (thrown) {
      if (!(thrown instanceof QueueFault)) throw thrown;
      transport.status |= NEEDS_RESET;
    }
  }

  /** For a device that keeps nothing of a request, memory to use again. */
  protected bufferFor?: (length: number) => Uint8Array;

  private interrupt(queue: number): void {
    const { adapter, indicators } = this.transport;
    const { port } = this;
    if (adapter) {
      if (indicate(port.storage, adapter, queue)) port.interruptAdapter(adapter.subclass);
    } else if (indicators !== undefined) {
      port.storage.setBits(indicators + 7, 1 << queue);
      port.present(UnitStatus.Attention);
    }
  }

  notify(queue: number): boolean {
    if (!this.transport.queues[queue]) return false;
    this.port.soon(() => this.notified(queue));
    return true;
  }

  protected perform(command: DeviceCommand): number {
    const { transport, kind } = this;
    const take = (length: number): DataView => parameters(command.receive(length), length);
    switch (command.code) {
      case NO_OPERATION:
        break;
      case Command.SetRevision: {
        const revision = take(4).getUint16(0);
        if (revision < 1 || revision > LATEST_REVISION) throw commandReject();
        break;
      }
      case Command.Reset:
        this.reset();
        break;
      case Command.ReadFeatures: {
        const index = parameters(command.peek(5), 5).getUint8(4);
        const features = [kind.features | INDIRECT_DESCRIPTORS, VERSION_1][index] ?? 0;
        command.send(Uint8Array.of(...fullword(features).reverse(), index));
        break;
      }
      case Command.WriteFeatures:
        take(5);
        break;
      case Command.ReadConfiguration:
        command.send(resized(this.configuration(), command.peek(IDENTITY_LENGTH).length));
        break;
      case Command.WriteConfiguration:
        command.receive(IDENTITY_LENGTH);
        break;
      case Command.WriteStatus:
        transport.status = take(1).getUint8(0);
        if (transport.status === 0) this.reset();
        break;
      case Command.ReadStatus:
        command.send(Uint8Array.of(transport.status));
        break;
      case Command.ReadQueueSize: {
        const index = parameters(command.peek(4), 4).getUint16(0);
        const size = index < kind.queues ? (kind.queueSize ?? USUAL_QUEUE_SIZE) : 0;
        command.send(Uint8Array.from(fullword((index << 16) | size)));
        break;
      }
      case Command.SetQueue:
        this.setQueue(take(32));
        break;
      case Command.SetIndicators: {
        const address = addressAt(take(8), 0);
        transport.indicators = address === 0 ? undefined : this.checked(address, 8);
        break;
      }
      // No device changes its configuration.
      case Command.SetConfigurationIndicators:
        take(8);
        break;
      case Command.SetAdapterIndicators: {
        const view = take(25);
        const [summary, indicators, firstBit] = [0, 8, 16].map((offset) => addressAt(view, offset));
        this.checked(summary, 1);
        this.checked(indicators, Math.ceil((firstBit + kind.queues) / 8));
        transport.adapter = indicators ? { summary, indicators, firstBit, subclass: view.getUint8(24) & 7 } : undefined;
        break;
      }
      default:
        throw new UnitCheck([Sense.CommandReject], 0);
    }
    return ENDED;
  }

  private checked(address: number, length: number): number {
    if (!this.port.storage.contains(address, length)) throw commandReject();
    return address;
  }

  private setQueue(view: DataView): void {
    const [index, size] = [view.getUint16(12), view.getUint16(14)];
    const [descriptors, available, used] = [0, 16, 24].map((offset) => addressAt(view, offset));
    const queue = descriptors === 0 ? undefined : { descriptors, available, used, size, position: 0 };
    const isValid = !queue || (size > 0 && size <= MAX_QUEUE_SIZE && fitsStorage(queue, this.port.storage));
    if (index >= this.kind.queues || !isValid) throw commandReject();
    this.transport.queues[index] = queue;
  }

  override reset(): void {
    super.reset();
    this.transport = { status: 0, queues: [] };
    this.restart();
  }

  protected override get state(): unknown {
    return this.transport;
  }

  protected override set state(state: unknown) {
    this.transport = state as Transport;
  }
}
