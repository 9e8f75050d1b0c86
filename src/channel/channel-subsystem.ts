// The channel subsystem, as millicode's SYSOPs and the service processor reach it.
import { fullword, viewOf } from "../bytes.js";
import type { SysopReply, SysopRequest } from "../cpu/cpu.js";
import { RUnit } from "../cpu/r-unit.js";
import type { CpuRegisters } from "../cpu/registers.js";
import { InputError } from "../errors.js";
import type { SystemMemory } from "../storage/system-memory.js";
import { hex } from "../text/hex.js";
import { channelSubsystemCall, hasPath } from "./chsc.js";
import type { Device } from "./device.js";
import { deviceStorage } from "./device-storage.js";
import { InterruptionRequests } from "./interruption-requests.js";
import { initialProgramLoad } from "./ipl.js";
import { Loans } from "./loans.js";
import { type ChannelMonitor, countStart } from "./monitor.js";
import { ChannelReports, Report } from "./reports.js";
import { clearIo, haltIo, type IoResult, resumeIo, startIo, takeStatus, testIo } from "./s370.js";
import {
  channelOf,
  interruptionResponseBlock,
  modifiedPathManagement,
  SCHIB_SIZE,
  Scsw,
  subchannelInformationBlock,
} from "./status.js";
import { Subchannel, type SubchannelSetting, type SubchannelState } from "./subchannel.js";
import { SUBCLASS_SHIFT } from "./subclass-requests.js";
import { ChannelSysop, type ConditionCode } from "./sysops.js";

export interface ChannelOptions {
  /** Channel programs run before the instruction that starts them ends, so that a run can be repeated. */
  readonly inStep?: boolean;
  readonly warn?: (message: string) => void;
}

export interface ChannelState {
  readonly subchannels: readonly { deviceNumber: number; number: number; state: SubchannelState; device: unknown }[];
  readonly requests: readonly number[];
  readonly adapters: number;
  readonly reports: readonly number[];
  readonly isAnnounced: boolean;
  readonly addressLimit: number;
  readonly monitor: ChannelMonitor;
  readonly channelSets?: readonly number[];
}

const NO_MONITOR: ChannelMonitor = { modes: 0, origin: 0 };
const NOT_OPERATIONAL = 3;

export class ChannelSubsystem {
  /** By subchannel number. */
  private readonly subchannels: (Subchannel | undefined)[] = [];
  private readonly byDeviceNumber = new Map<number, Subchannel>();
  private readonly requests: InterruptionRequests;
  private readonly reports: ChannelReports;
  private readonly setting: SubchannelSetting & { addressLimit: number };
  /** A run that is to be repeated has none, since a recording sees only what the main thread changes. */
  private readonly loans: Loans | undefined;
  private monitor = NO_MONITOR;

  constructor(
    private readonly memory: SystemMemory,
    { inStep = false, warn = (): void => {} }: ChannelOptions = {},
  ) {
    const requests = new InterruptionRequests(memory);
    this.requests = requests;
    this.loans = inStep ? undefined : new Loans(memory);
    this.reports = new ChannelReports(memory.cpus);
    this.setting = {
      storage: memory.storage,
      addressLimit: 0,
      get isS370(): boolean {
        return requests.isS370;
      },
      inStep,
      soon: (work) => (inStep ? work() : queueMicrotask(work)),
      request: (subchannel) => requests.add(subchannel),
      withdraw: (subchannel) => requests.remove(subchannel),
      measure: (paths) => countStart(memory.storage, this.monitor, paths),
      warn,
    };
  }

  /** In the order of their subchannels. */
  get attached(): Subchannel[] {
    return this.subchannels.filter((subchannel) => subchannel !== undefined);
  }

  has(deviceNumber: number): boolean {
    return this.byDeviceNumber.has(deviceNumber);
  }

  subchannelOf(deviceNumber: number): Subchannel {
    const subchannel = this.byDeviceNumber.get(deviceNumber);
    if (!subchannel) throw new InputError(`there is no device ${hex(deviceNumber, 4)}`);
    return subchannel;
  }

  attach(deviceNumber: number, device: Device): void {
    if (this.has(deviceNumber))
      throw new InputError(`device ${hex(deviceNumber, 4)} exists already; choose another number, or detach it`);
    const free = this.subchannels.indexOf(undefined);
    const number = free < 0 ? this.subchannels.length : free;
    this.connect(number, deviceNumber, device);
    if (!this.requests.isS370) this.reports.add(Report.SubchannelChanged | number);
  }

  /** Attaches with the lowest free device number from `lowest` on, and returns that. */
  attachFrom(lowest: number, device: Device): number {
    let deviceNumber = lowest;
    while (this.has(deviceNumber)) deviceNumber++;
    this.attach(deviceNumber, device);
    return deviceNumber;
  }

  /** Closes the device. */
  detach(deviceNumber: number): void {
    const { number } = this.disconnect(deviceNumber);
    if (!this.requests.isS370) this.reports.add(Report.SubchannelChanged | number);
  }

  /** An I/O system reset. */
  reset(): void {
    for (const subchannel of this.attached) subchannel.reset();
    this.requests.subclasses.adapters = 0;
    this.requests.channelSets.reset();
    this.requests.publish();
    this.reports.reset();
    this.setting.addressLimit = 0;
    this.monitor = NO_MONITOR;
  }

  /** After a reset, reads the IPL records into storage. The caller then loads the PSW at address 0. */
  ipl(deviceNumber: number, parameter = ""): Promise<void> {
    return initialProgramLoad(this.subchannelOf(deviceNumber), this.memory.storage, this.requests.isS370, parameter);
  }

  /** DIAGNOSE 500. False if there is no such subchannel or queue. */
  notify(identification: number, queue: number): boolean {
    const subchannel = identification >>> 16 === 1 ? this.subchannels[identification & 0xffff] : undefined;
    return subchannel?.device.notify?.(queue) ?? false;
  }

  save(): ChannelState {
    return {
      subchannels: this.attached.map((subchannel) => {
        const { deviceNumber, number, device } = subchannel;
        return { deviceNumber, number, state: subchannel.save(), device: device.save() };
      }),
      requests: Array.from(this.requests.subchannels, ({ deviceNumber }) => deviceNumber),
      adapters: this.requests.subclasses.adapters,
      reports: [...this.reports.words],
      isAnnounced: this.reports.isAnnounced,
      addressLimit: this.setting.addressLimit,
      monitor: this.monitor,
      channelSets: [...this.requests.channelSets.connected],
    };
  }

  /** Its devices must have been attached, and main storage restored. The guest is told of any others. */
  restore(saved: ChannelState): void {
    this.reset();
    const added = this.renumber(new Map(saved.subchannels.map(({ deviceNumber, number }) => [deviceNumber, number])));
    this.setting.addressLimit = saved.addressLimit;
    this.monitor = saved.monitor;
    for (const { deviceNumber, state, device } of saved.subchannels) {
      const subchannel = this.subchannelOf(deviceNumber);
      subchannel.device.restore(device);
      subchannel.restore(state);
    }
    for (const deviceNumber of saved.requests) this.requests.subchannels.add(this.subchannelOf(deviceNumber));
    this.requests.subclasses.adapters = saved.adapters;
    if (saved.channelSets) this.requests.channelSets.connected = [...saved.channelSets];
    this.requests.publish();
    this.reports.words = [...saved.reports];
    this.reports.announce(saved.isAnnounced);
    if (!this.requests.isS370) for (const { number } of added) this.reports.add(Report.SubchannelChanged | number);
  }

  /** Takes subchannel numbers by device number. Gives the other subchannels, which follow those. */
  private renumber(numbers: ReadonlyMap<number, number>): Subchannel[] {
    const { attached, subchannels } = this;
    let next = Math.max(-1, ...numbers.values()) + 1;
    subchannels.fill(undefined);
    for (const subchannel of attached) {
      subchannel.number = (numbers.get(subchannel.deviceNumber) ?? next++) & 0xffff;
      while (subchannels.length < subchannel.number) subchannels.push(undefined);
      subchannels[subchannel.number] = subchannel;
    }
    return attached.filter(({ deviceNumber }) => !numbers.has(deviceNumber));
  }

  close(): void {
    for (const { deviceNumber } of this.attached) this.disconnect(deviceNumber);
  }

  private connect(number: number, deviceNumber: number, device: Device): void {
    const subchannel = new Subchannel(number, deviceNumber, device, this.setting);
    this.subchannels[number] = subchannel;
    this.byDeviceNumber.set(deviceNumber, subchannel);
    device.connect({
      deviceNumber,
      storage: deviceStorage(this.memory.storage),
      present: (status) => this.subchannels[subchannel.number] === subchannel && subchannel.present(status),
      interruptAdapter: (subclass) => this.requests.addAdapter(subclass),
      soon: this.setting.soon,
      lend: (loan) => this.loans?.lend({ ...loan, identification: subchannel.identification }),
    });
  }

  private disconnect(deviceNumber: number): Subchannel {
    const subchannel = this.subchannelOf(deviceNumber);
    subchannel.reset();
    this.subchannels[subchannel.number] = undefined;
    this.byDeviceNumber.delete(deviceNumber);
    subchannel.device.close();
    return subchannel;
  }

  sysop(cpuAddress: number, { command, address, data }: SysopRequest): SysopReply {
    const cpu = this.memory.cpus[cpuAddress];
    const [operand, word] = [Number(address & 0xffff_ffffn), Number(data & 0xffff_ffffn)];
    if (command <= ChannelSysop.Cancel)
      return { status: this.operate(command, this.subchannels[operand & 0xffff], cpu) };
    switch (command) {
      case ChannelSysop.TakeInterruption:
        return { status: this.takeInterruption(word, cpuAddress) };
      case ChannelSysop.TakeMachineCheck:
        return { status: +this.reports.takeMachineCheck() };
      case ChannelSysop.TakeReport: {
        const report = this.reports.words.shift();
        return { status: report === undefined ? 1 : 0, in0: BigInt(report ?? 0) };
      }
      case ChannelSysop.ResetPath:
        if (!hasPath(this.subchannels, operand)) return { status: NOT_OPERATIONAL };
        this.reports.add(Report.PathReset | operand);
        return {};
      case ChannelSysop.SetAddressLimit:
        this.setting.addressLimit = operand;
        return {};
      case ChannelSysop.SetMonitor:
        this.monitor = { modes: operand, origin: Number(data) };
        return {};
      case ChannelSysop.Call: {
        const response = channelSubsystemCall(this.takeBlock(cpu, 16), this.subchannels);
        this.giveBlock(cpu, response);
        return { in0: BigInt(response.length) };
      }
      case ChannelSysop.ChannelMasksChanged:
        this.requests.publish();
        return {};
    }
    return this.sysopOfS370(cpuAddress, command, operand, word);
  }

  private sysopOfS370(cpuAddress: number, command: number, operand: number, word: number): SysopReply {
    const cpu = this.memory.cpus[cpuAddress];
    const { channelSets } = this.requests;
    if (command === ChannelSysop.ConnectChannelSet || command === ChannelSysop.DisconnectChannelSet) {
      const status = channelSets[command === ChannelSysop.ConnectChannelSet ? "connect" : "disconnect"](
        cpuAddress,
        operand,
      );
      this.requests.publish();
      return { status };
    }
    const isConnected = channelSets.reachesDevices(cpuAddress);
    if (command === ChannelSysop.TakeChannelInterruption) {
      const subchannel = isConnected && this.requests.firstForChannels(word, cpu);
      if (!subchannel) return {};
      this.giveBlock(cpu, takeStatus(subchannel));
      return { status: 1, in0: BigInt(subchannel.deviceNumber) };
    }
    if (!isConnected) return { status: NOT_OPERATIONAL };
    if (command === ChannelSysop.TestChannel || command === ChannelSysop.ClearChannel)
      return { status: this.operateChannel(command, channelOf(operand)) };
    const result = this.operateS370(command, this.byDeviceNumber.get(operand), word);
    if (typeof result === "number") return { status: result };
    this.giveBlock(cpu, result);
    return { status: 1 };
  }

  private takeBlock(cpu: CpuRegisters, length: number): Uint8Array {
    return this.memory.systemArea.read(cpu.getWord(RUnit.WORKAREA), length);
  }

  private giveBlock(cpu: CpuRegisters, block: Uint8Array): void {
    this.memory.systemArea.write(cpu.getWord(RUnit.WORKAREA), block);
  }

  private operate(command: number, subchannel: Subchannel | undefined, cpu: CpuRegisters): ConditionCode {
    if (!subchannel) return NOT_OPERATIONAL;
    const { idleness, paths, status } = subchannel;
    if (command === ChannelSysop.Store) {
      this.giveBlock(cpu, subchannelInformationBlock(subchannel.deviceNumber, paths, status));
      return 0;
    }
    if (command === ChannelSysop.Modify) {
      if (idleness === 0) subchannel.paths = modifiedPathManagement(paths, this.takeBlock(cpu, SCHIB_SIZE));
      return idleness;
    }
    if (!subchannel.isEnabled) return NOT_OPERATIONAL;
    switch (command) {
      case ChannelSysop.Start: {
        if (idleness !== 0) return idleness;
        const orb = viewOf(this.takeBlock(cpu, 12));
        paths.parameter = orb.getUint32(0);
        subchannel.start(orb.getUint32(4), orb.getUint32(8));
        return 0;
      }
      case ChannelSysop.Test:
        this.giveBlock(cpu, interruptionResponseBlock(paths, status));
        if (!subchannel.has(Scsw.Pending)) return 1;
        subchannel.clearPendingStatus();
        return 0;
      case ChannelSysop.Clear:
        subchannel.clear();
        return 0;
      case ChannelSysop.Halt:
        return subchannel.halt();
      case ChannelSysop.Resume:
        return subchannel.resume();
      default:
        return subchannel.cancel();
    }
  }

  private takeInterruption(masks: number, cpuAddress: number): ConditionCode {
    if (this.requests.subclasses.takeAdapter(masks, cpuAddress)) return 1;
    const source = this.requests.take(masks);
    if (!source) return 0;
    const code = [source.identification, source.paths.parameter, source.subclass << SUBCLASS_SHIFT];
    this.giveBlock(this.memory.cpus[cpuAddress], Uint8Array.from(code.flatMap(fullword)));
    return 1;
  }

  private operateS370(command: number, subchannel: Subchannel | undefined, caw: number): IoResult {
    if (!subchannel) return NOT_OPERATIONAL;
    if (command === ChannelSysop.StartIo) return startIo(subchannel, caw);
    if (command === ChannelSysop.TestIo) return testIo(subchannel);
    if (command === ChannelSysop.ResumeIo) return resumeIo(subchannel);
    return command === ChannelSysop.HaltIo ? haltIo(subchannel) : clearIo(subchannel);
  }

  private operateChannel(command: number, channel: number): ConditionCode {
    const isOnChannel = ({ deviceNumber }: Subchannel): boolean => channelOf(deviceNumber) === channel;
    if (!hasPath(this.subchannels, channel)) return NOT_OPERATIONAL;
    if (command === ChannelSysop.TestChannel) return this.requests.find(isOnChannel) ? 1 : 0;
    for (const subchannel of this.attached.filter(isOnChannel)) subchannel.reset();
    return 0;
  }
}
