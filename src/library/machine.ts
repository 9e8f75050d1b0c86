import type { CpuRegisters } from "../cpu/registers.js";
import { MachineDebugger } from "../debug/machine-debugger.js";
import { createDevice } from "../devices/factory.js";
import { TerminalServer } from "../devices/terminals/terminal-server.js";
import type { FileStore } from "../host/file-store.js";
import type { Sockets } from "../host/sockets.js";
import { parseFacilityChanges } from "../isa/facility-rules.js";
import type { MachineChoice } from "../isa/facility-set.js";
import { attachBuiltInSystem } from "../machine/built-in-system.js";
import { deviceSource } from "../machine/channels.js";
import { kernelSource, WIDEST_ADDRESSING } from "../machine/kernel.js";
import type { LoadSource } from "../machine/loader.js";
import { Machine as Core, type MachineHost } from "../machine/machine.js";
import { type Codec, Snapshot, saveSnapshot } from "../snapshot/index.js";
import { AttachedDevice } from "./custom-device.js";
import { InputError, MachineEndedError } from "./errors.js";
import { Transcript } from "./transcript.js";
import type * as Public from "./types.js";

export interface LibraryHost extends MachineHost {
  readonly files: FileStore;
  readonly sockets?: Sockets;
  readonly codec?: Codec;
  builtInVolume(): Uint8Array | Promise<Uint8Array>;
}

export const choiceOf = ({ model, facilities }: Public.ModelOptions): MachineChoice => ({
  model,
  changes: facilities ? parseFacilityChanges(facilities) : [],
});

const MAX_DEVICE_NUMBER = 0xffff;

const numbered = <Value>(count: number, get: (number: number) => Value): Value[] =>
  Array.from({ length: count }, (_, number) => get(number));

function checked(value: number, limit: number, what: string): number {
  if (Number.isInteger(value) && value >= 0 && value <= limit) return value;
  throw new InputError(`there is no ${what} ${value}; give one from 0 to ${limit}`);
}

const changesOf = <Value>(count: number, changes: Readonly<Record<number, Value>> = {}): [number, Value][] =>
  Object.entries(changes).map(([number, value]) => [checked(Number(number), count - 1, "register"), value]);

export class LibraryMachine implements Public.Machine {
  private readonly core: Core;
  private readonly transcript = new Transcript();
  private readonly terminals: TerminalServer | undefined;
  private builtIn: LoadSource | undefined;
  /** Aborted by disposal, or by a fault of zmill's own. */
  private readonly life = new AbortController();

  constructor(
    options: Public.MachineOptions,
    private readonly host: LibraryHost,
  ) {
    const { architecture, storageSize, cpuCount, engine, deterministic, millicode } = options;
    const chosen = { ...choiceOf(options), architecture, storageSize, cpuCount, engine, deterministic, millicode };
    this.core = new Core(chosen, host);
    this.terminals = host.sockets && new TerminalServer(host.sockets);
    this.core.console.echoes = false;
    this.core.console.onOutput((bytes) => this.transcript.add(bytes));
    this.core.on("error", (error) => this.life.abort(error));
  }

  /** `work` may register what must be undone once the call has settled, for whatever reason. */
  private async call<Result>(
    work: (cleanUps: (() => void)[]) => Result | Promise<Result>,
    { signal }: Public.Abortable = {},
  ): Promise<Result> {
    const signals = [this.life.signal, ...(signal ? [signal] : [])];
    for (const each of signals) each.throwIfAborted();
    const cleanUps: (() => void)[] = [];
    const aborted = new Promise<never>((_, reject) => {
      for (const each of signals) {
        const listener = (): void => reject(each.reason);
        each.addEventListener("abort", listener);
        cleanUps.push(() => each.removeEventListener("abort", listener));
      }
    });
    try {
      return await Promise.race([work(cleanUps), aborted]);
    } finally {
      for (const cleanUp of cleanUps) cleanUp();
    }
  }

  attach(deviceNumber: number, device: string | Public.CustomDevice, ...args: string[]): Promise<void> {
    return this.call(async () => {
      const { channels, console } = this.core;
      if (channels.has(checked(deviceNumber, MAX_DEVICE_NUMBER, "device number")))
        throw new InputError(`device ${deviceNumber.toString(16)} exists already; choose another number`);
      const warn = (text: string): void => this.core.emit("warning", text);
      const { files, sockets } = this.host;
      channels.attach(
        deviceNumber,
        typeof device === "string"
          ? await createDevice(device, args, { files, sockets, console, warn, terminals: this.terminals })
          : new AttachedDevice(device, warn),
      );
    });
  }

  detach(deviceNumber: number): void {
    this.core.channels.detach(deviceNumber);
  }

  ipl(deviceNumber: number, options: Public.Abortable & { parameter?: string } = {}): Promise<void> {
    return this.call(() => this.core.loader.load(deviceSource(deviceNumber), options), options);
  }

  iplBuiltInSystem(options?: Public.Abortable): Promise<void> {
    return this.call(async () => {
      this.builtIn ??= attachBuiltInSystem(this.core, await this.host.builtInVolume());
      await this.core.loader.load(this.builtIn);
    }, options);
  }

  boot({ kernel, initrd, commandLine }: Public.Kernel, options?: Public.Abortable): Promise<void> {
    const files = {
      kernel: { name: "the kernel", bytes: kernel },
      initrd: initrd && { name: "the initrd", bytes: initrd },
      commandLine,
    };
    return this.call(() => this.core.loader.load(kernelSource(files, this.core.storage.size)), options);
  }

  load({ image, origin, entry }: Public.Program): Promise<void> {
    const { core } = this;
    const source = (): void => {
      core.setArchitecture(core.architecture);
      this.write(origin, image);
      core.cpus[0].psw = { mask: WIDEST_ADDRESSING[core.architecture], address: BigInt(entry) };
    };
    return this.call(() => core.hold(() => core.loader.load(source).then(() => core.stop())));
  }

  start(): Promise<void> {
    return this.call(() => this.core.start(0));
  }

  stop(): Promise<void> {
    return this.call(() => this.core.stop());
  }

  step(cpu = 0): Promise<Public.Psw> {
    return this.call(async () => {
      const registers = this.cpu(cpu);
      const debug = await MachineDebugger.attach(this.core);
      try {
        await this.core.start(cpu);
        await debug.resume({ stepping: cpu, running: [cpu] });
        await this.core.stop();
      } finally {
        await debug.detach();
      }
      return registers.psw;
    });
  }

  /** Also if it has halted already. */
  private whenHalted(listener: (halt: Public.Halt) => void): () => void {
    const { core } = this;
    const stop = core.on("halt", listener);
    core.expectHalt();
    core.inBackground(core.hold(() => {}));
    return stop;
  }

  halted(options?: Public.Abortable): Promise<Public.Halt> {
    return this.call((cleanUps) => new Promise((resolve) => void cleanUps.push(this.whenHalted(resolve))), options);
  }

  type(input: string | Uint8Array): void {
    this.core.console.type(input);
  }

  waitFor(pattern: string | RegExp, options?: Public.Abortable): Promise<string> {
    const wait = (cleanUps: (() => void)[]): Promise<string> =>
      new Promise((resolve, reject) => {
        const look = (): void => {
          const text = this.transcript.takeUpTo(pattern);
          if (text === undefined) return;
          // More output may come before the promise has settled.
          stopLooking();
          resolve(text);
        };
        const stopLooking = this.transcript.on("text", look);
        const halted = ({ message }: Public.Halt): void =>
          reject(new MachineEndedError(`the guest never wrote ${pattern}: ${message}`));
        cleanUps.push(stopLooking, this.whenHalted(halted));
        look();
      });
    return this.call(wait, options);
  }

  onOutput(listener: (text: string) => void): () => void {
    return this.transcript.on("text", listener);
  }

  onWarning(listener: (text: string) => void): () => void {
    return this.core.on("warning", listener);
  }

  private cpu(address: number): CpuRegisters {
    return this.core.cpus[checked(address, this.core.cpus.length - 1, "CPU")];
  }

  registers(address = 0): Promise<Public.Registers> {
    const read = (cpu = this.cpu(address)): Public.Registers => ({
      psw: cpu.psw,
      general: numbered(16, (number) => cpu.gr(number)),
      access: numbered(16, (number) => cpu.ar(number)),
      control: numbered(16, (number) => cpu.cr(number)),
      vector: numbered(32, (number) => cpu.vr(number)),
      fpc: cpu.fpc,
    });
    return this.call(() => this.core.hold(read));
  }

  setRegisters({ psw, general, access, control, vector, fpc }: Public.RegisterChanges, address = 0): Promise<void> {
    const write = (cpu = this.cpu(address)): void => {
      for (const [number, value] of changesOf(16, general)) cpu.setGr(number, value);
      for (const [number, value] of changesOf(16, access)) cpu.setAr(number, value);
      for (const [number, value] of changesOf(16, control)) cpu.setCr(number, value);
      for (const [number, value] of changesOf(32, vector)) cpu.setVr(number, value);
      if (fpc !== undefined) cpu.fpc = fpc;
      if (psw) cpu.psw = psw;
    };
    return this.call(() => this.core.hold(write));
  }

  private checkRange(address: number, length: number): void {
    const { storage } = this.core;
    if (!Number.isInteger(address) || !Number.isInteger(length) || !storage.contains(address, length))
      throw new InputError(`${length} bytes at ${address} do not lie in the ${storage.size} bytes of main storage`);
  }

  read(address: number, length: number): Uint8Array {
    this.checkRange(address, length);
    return this.core.storage.read(address, length);
  }

  write(address: number, bytes: Uint8Array): void {
    this.checkRange(address, bytes.length);
    this.core.storage.write(address, bytes);
  }

  snapshot(options?: Public.Abortable): Promise<Uint8Array> {
    return this.call(() => saveSnapshot(this.core, this.host.codec), options);
  }

  restore(bytes: Uint8Array, options?: Public.Abortable): Promise<void> {
    return this.call(async () => (await Snapshot.open(bytes, undefined, this.host.codec)).restore(this.core), options);
  }

  dispose(): Promise<void> {
    this.life.abort(new MachineEndedError("the machine has been disposed"));
    return this.core.dispose();
  }
}
