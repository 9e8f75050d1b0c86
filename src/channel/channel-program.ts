// Fetches the CCWs of one channel program, and moves their data for the device.
import { concatBytes } from "../bytes.js";
import {
  CCW_SIZE,
  type Ccw,
  CcwFlag,
  fetchCcw,
  isControl,
  isReadBackward,
  isTransferInChannel,
  type KeyedStorage,
  Orb,
  programCheckIf,
} from "./ccw.js";
import { type DataArea, dataAreas } from "./data-areas.js";
import { type DeviceCommand, UnitStatus } from "./device.js";

export interface ProgramSetting {
  readonly storage: KeyedStorage;
  /** Word 1 of the ORB. */
  readonly controls: number;
  /** Data must lie from the first address up to the second. */
  readonly bounds: readonly [number, number];
  /** A CCW with the PCI flag has taken control. */
  interrupt(): void;
}

const NO_CCW: Ccw = { code: 0, flags: 0, count: 0, address: 0 };

export class ChannelProgram implements DeviceCommand {
  code = 0;
  chained = false;
  /** The CCW in control, and what is left of its count. */
  ccw = NO_CCW;
  residual = 0;
  /** False while the channel checks the first CCW of a command. */
  reachedDevice = false;
  /** How many bytes the device has offered or asked for, in all. */
  volume = 0;
  commands = 0;
  private areas: Iterator<DataArea> | undefined;
  private area: DataArea | undefined;
  private isImmediate = true;
  private overran = false;

  constructor(
    private readonly setting: ProgramSetting,
    /** The address after the last CCW that was fetched. */
    public next: number,
  ) {}

  private get isFormat1(): boolean {
    return (this.setting.controls & Orb.Format1) !== 0;
  }

  private fetch(): Ccw {
    const address = this.next;
    this.next += CCW_SIZE;
    const ccw = fetchCcw(this.setting.storage, address, this.isFormat1);
    programCheckIf(ccw.address >= 2 ** 31);
    return ccw;
  }

  private fetchBeyondTransfer(): Ccw {
    const first = this.fetch();
    if (!isTransferInChannel(first.code)) return first;
    programCheckIf(first.address % CCW_SIZE || (this.isFormat1 && (first.code !== 0x08 || first.flags || first.count)));
    this.next = first.address;
    const second = this.fetch();
    programCheckIf(isTransferInChannel(second.code));
    return second;
  }

  private giveControl(ccw: Ccw, isDataChained: boolean): void {
    const { flags, count } = ccw;
    const { controls } = this.setting;
    this.ccw = ccw;
    this.residual = count;
    this.areas = undefined;
    this.area = undefined;
    if (flags & CcwFlag.Suspend) {
      programCheckIf(isDataChained || !(controls & Orb.SuspendControl));
      return;
    }
    programCheckIf(!isDataChained && (ccw.code & 0x0f) === 0);
    // The architecture wants a count in every format-0 CCW, but programs for Hercules omit it from control commands.
    const mayBeEmpty = (this.isFormat1 || isControl(ccw.code)) && !isDataChained && !(flags & CcwFlag.ChainData);
    programCheckIf(count === 0 && !mayBeEmpty);
    programCheckIf(flags & CcwFlag.Mida && (flags & (CcwFlag.Ida | CcwFlag.Skip) || !(controls & Orb.Midaws)));
    if (flags & CcwFlag.Pci) this.setting.interrupt();
  }

  /** Takes up the next command, or the one given. False if its CCW suspends the program instead. */
  beginCommand(chained: boolean, implied?: Ccw): boolean {
    this.commands++;
    this.reachedDevice = false;
    this.giveControl(implied ?? this.fetchBeyondTransfer(), false);
    this.reachedDevice = true;
    this.code = this.ccw.code;
    this.chained = chained;
    this.isImmediate = true;
    this.overran = false;
    return !(this.ccw.flags & CcwFlag.Suspend);
  }

  /** Once the command has ended with this status. */
  hasIncorrectLength(unitStatus: number): boolean {
    const { flags } = this.ccw;
    if (!(unitStatus & UnitStatus.ChannelEnd) || (this.isImmediate && unitStatus & UnitStatus.UnitCheck)) return false;
    if (this.isImmediate && (!this.isFormat1 || this.setting.controls & Orb.SuppressImmediateLength)) return false;
    const isSuppressed = (flags & (CcwFlag.SuppressLength | CcwFlag.ChainData)) === CcwFlag.SuppressLength;
    return (this.overran || this.residual > 0) && !isSuppressed;
  }

  get chainsCommand(): boolean {
    return (this.ccw.flags & (CcwFlag.ChainCommand | CcwFlag.ChainData)) === CcwFlag.ChainCommand;
  }

  /** Goes through up to `limit` bytes of the data areas, and returns how many. A skipped piece has no address. */
  private transfer(
    limit: number,
    access: "fetch" | "store",
    move: (address: number | undefined, length: number, done: number) => void,
  ): number {
    const { storage, controls, bounds } = this.setting;
    const backward = isReadBackward(this.code);
    let done = 0;
    this.isImmediate = false;
    this.volume += limit;
    while (done < limit && this.residual > 0) {
      let length = Math.min(limit - done, this.residual);
      if (access === "store" && this.ccw.flags & CcwFlag.Skip) move(undefined, length, done);
      else {
        this.areas ??= dataAreas(storage, this.ccw, controls, backward);
        if (!this.area?.length) this.area = this.areas.next().value;
        const area = this.area as DataArea;
        length = Math.min(length, area.length);
        if (area.skip && access === "store") move(undefined, length, done);
        else {
          // Reading backward can run off the start of storage.
          programCheckIf(area.address < 0);
          if (backward) length = Math.min(length, (area.address % 2048) + 1);
          const address = backward ? area.address + 1 - length : area.address;
          length = storage.accessible(address, length, access);
          programCheckIf(address < bounds[0] || address + length > bounds[1]);
          move(address, length, done);
        }
        area.address += backward ? -length : length;
        area.length -= length;
      }
      done += length;
      this.residual -= length;
      if (this.residual === 0 && this.ccw.flags & CcwFlag.ChainData) this.giveControl(this.fetchBeyondTransfer(), true);
    }
    return done;
  }

  send(bytes: Uint8Array): void {
    const backward = isReadBackward(this.code);
    const sent = this.transfer(bytes.length, "store", (address, length, done) => {
      const start = backward ? bytes.length - done - length : done;
      if (address !== undefined) this.setting.storage.write(address, bytes.subarray(start, start + length));
    });
    if (sent < bytes.length) this.overran = true;
  }

  receive(limit: number): Uint8Array {
    const pieces: Uint8Array[] = [];
    this.transfer(limit, "fetch", (address, length) =>
      pieces.push(this.setting.storage.read(address as number, length)),
    );
    return pieces.length === 1 ? pieces[0] : concatBytes(pieces);
  }

  peek(limit: number): Uint8Array {
    const { ccw, next } = this;
    const bytes = this.receive(limit);
    this.next = next;
    this.giveControl(ccw, false);
    return bytes;
  }
}
