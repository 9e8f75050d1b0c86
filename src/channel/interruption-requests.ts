// The I/O interruptions that no CPU has taken yet, and the pending conditions that tell the CPUs of them.
import { PENDING_IO, Pending } from "../cpu/r-unit.js";
import type { CpuRegisters } from "../cpu/registers.js";
import type { SystemMemory } from "../storage/system-memory.js";
import { ChannelSets } from "./channel-sets.js";
import { channelOf } from "./status.js";
import type { Subchannel } from "./subchannel.js";
import { SubclassRequests } from "./subclass-requests.js";

/** In S/370, the first channels have a pending condition each, and the rest share this one. */
const SHARED_CHANNEL_CONDITION = 7;
const LAST_CHANNEL_MASK = 31;

const maskBit = (number: number): number => Pending.Io0 >>> number;

export class InterruptionRequests {
  /** In order of arrival. */
  readonly subchannels = new Set<Subchannel>();
  readonly subclasses: SubclassRequests;
  readonly channelSets: ChannelSets;
  private readonly cpus: readonly CpuRegisters[];

  constructor(memory: SystemMemory) {
    this.cpus = memory.cpus;
    this.subclasses = new SubclassRequests(memory);
    this.channelSets = new ChannelSets(memory.cpus);
  }

  get isS370(): boolean {
    return this.cpus[0].architecture === "s370";
  }

  add(subchannel: Subchannel): void {
    this.subchannels.add(subchannel);
    this.publish();
  }

  addAdapter(subclass: number): void {
    this.subclasses.addAdapters(maskBit(subclass));
    this.publish();
  }

  remove(subchannel: Subchannel): void {
    if (this.subchannels.delete(subchannel)) this.publish();
  }

  /** The first of the lowest subclass that the masks allow, unless only an adapter asks there. */
  take(masks: number): Subchannel | undefined {
    const subclass = Math.clz32(this.subclasses.all & masks);
    const subchannel = this.find((candidate) => candidate.subclass === subclass);
    if (subchannel) this.subchannels.delete(subchannel);
    // A condition may also be left from a request that a CPU took while it was being published.
    this.publish();
    return subchannel;
  }

  /** If the masks of S/370 allow none, the CPU is not asked again until something changes. */
  firstForChannels(masks: number, cpu: CpuRegisters): Subchannel | undefined {
    const found = this.find(
      ({ deviceNumber }) => (masks & maskBit(Math.min(channelOf(deviceNumber), LAST_CHANNEL_MASK))) !== 0,
    );
    if (!found) cpu.clearPending(maskBit(SHARED_CHANNEL_CONDITION));
    return found;
  }

  find(matches: (subchannel: Subchannel) => boolean): Subchannel | undefined {
    for (const subchannel of this.subchannels) if (matches(subchannel)) return subchannel;
    return undefined;
  }

  private conditionsOfSubchannels(): number {
    const { isS370 } = this;
    let conditions = 0;
    for (const { deviceNumber, subclass } of this.subchannels)
      conditions |= maskBit(isS370 ? Math.min(channelOf(deviceNumber), SHARED_CHANNEL_CONDITION) : subclass);
    return conditions;
  }

  publish(): void {
    this.subclasses.subchannels = this.conditionsOfSubchannels();
    for (const [address, cpu] of this.cpus.entries()) {
      const reached = !this.isS370 || this.channelSets.reachesDevices(address) ? PENDING_IO : 0;
      cpu.clearPending(PENDING_IO & ~(this.subclasses.all & reached));
      // A CPU may have added a request meanwhile.
      const conditions = this.subclasses.all & reached;
      if (conditions & ~cpu.pending) cpu.makePending(conditions);
    }
  }
}
