// Snapshots of a whole machine, as bytes.

import { equalBytes } from "../bytes.js";
import { rewire } from "../cpu/power-on.js";
import { InputError, messageOf } from "../errors.js";
import { ARCHITECTURE_TITLES, type Architecture } from "../isa/architecture.js";
import { facilitiesFor } from "../isa/facility-set.js";
import { MODELS } from "../isa/models.js";
import type { Machine, MachineOptions } from "../machine/machine.js";
import { hex } from "../text/hex.js";
import {
  type Codec,
  ContainerWriter,
  damaged,
  portableCodec,
  readContainer,
  type Section,
  SnapshotError,
} from "./container.js";
import { numberOf, restoreCpu, type SavedCpu, saveCpu } from "./cpus.js";
import { checkDevices, describeDevices, letChannelsSettle, restoreChannels, type SavedDevice } from "./devices.js";
import { decodeFields, encodeFields, withDefaults } from "./fields.js";
import { restoreFirmware, restoreStorage, type SavedFirmware, saveFirmware, saveStorage } from "./storage.js";

export { type Codec, SnapshotError } from "./container.js";

type Configuration = Required<Pick<MachineOptions, "model" | "architecture" | "changes" | "storageSize" | "identity">>;

interface Description {
  readonly configuration: Configuration;
  /** A z/Architecture machine may be in ESA/390 mode. */
  readonly mode: Architecture;
  readonly clock: { readonly todAtPowerOn: string; readonly runningTime: number };
  readonly cpus: readonly SavedCpu[];
  readonly firmware: SavedFirmware;
  readonly service: object;
  readonly loader: object;
  readonly devices: readonly SavedDevice[];
  readonly channels: object;
}

const DEFAULTS: Description = {
  configuration: { model: "z900", architecture: "z", changes: [], storageSize: 0, identity: {} },
  mode: "z",
  clock: { todAtPowerOn: "0", runningTime: 0 },
  cpus: [],
  firmware: {},
  service: {},
  loader: {},
  devices: [],
  channels: {},
};

const Kind = { Description: "DESC", Millicode: "MILL" } as const;
const NO_BYTES = new Uint8Array();
const ATTEMPTS = 200;

async function writeMachine(machine: Machine, writer: ContainerWriter): Promise<void> {
  const { memory, facilities, architecture, channels, options } = machine;
  await letChannelsSettle(channels);
  const devices = await describeDevices(channels);
  const runningTime = await machine.processors.readClock();
  // From here on nothing waits, so no device can change anything.
  const { model, changes } = facilities;
  const description: Description = {
    configuration: { model, architecture, changes, storageSize: memory.storage.size, identity: options.identity ?? {} },
    mode: facilities.architecture,
    clock: { todAtPowerOn: hex(memory.todEpoch), runningTime },
    cpus: machine.cpus.map(saveCpu),
    firmware: saveFirmware(memory),
    service: machine.service.events.state,
    loader: machine.loader.save(),
    devices,
    channels: channels.save(),
  };
  writer.add(Kind.Description, encodeFields(description));
  const millicode = machine.firmware.otherImage();
  if (millicode) writer.add(Kind.Millicode, millicode);
  saveStorage(memory, writer);
}

/** The machine and its clocks stand still until `use` has ended. */
export async function withSnapshot<Result>(
  machine: Machine,
  codec: Codec | undefined,
  use: (bytes: Uint8Array) => Result | Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const done = await machine.hold(async () => {
      if (!machine.cpus.every(({ isBetweenInstructions }) => isBetweenInstructions)) return undefined;
      return machine.processors.withClockStopped(async () => {
        const writer = new ContainerWriter(codec ?? portableCodec);
        await writeMachine(machine, writer);
        return { result: await use(await writer.finish()) };
      });
    });
    if (done) return done.result;
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
  throw new SnapshotError("a CPU is inside a millicode routine or a transaction; let it finish, and save again");
}

export const saveSnapshot = (machine: Machine, codec?: Codec): Promise<Uint8Array> =>
  withSnapshot(machine, codec, (bytes) => bytes);

/** Faults in fields that no check has caught show as errors of the host. */
async function asDamage<Result>(name: string, action: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw error instanceof InputError ? error : damaged(name, messageOf(error));
  }
}

function readDescription(sections: readonly Section[]): Description {
  const section = sections.find(({ kind }) => kind === Kind.Description);
  if (!section) throw new Error("it has no description");
  const description = withDefaults(decodeFields(section.contents()), DEFAULTS, "the description");
  const { configuration, mode } = description;
  const isKnown = [configuration.architecture, mode].every((one) => Object.hasOwn(ARCHITECTURE_TITLES, one));
  if (!isKnown || !MODELS.includes(configuration.model)) throw new Error("its model or architecture is unknown");
  facilitiesFor(configuration);
  return description;
}

/** A file whose checksum is right. */
export class Snapshot {
  /** What a machine must be built from, to take the snapshot. */
  readonly machineOptions: MachineOptions;

  private constructor(
    readonly name: string,
    private readonly description: Description,
    private readonly sections: readonly Section[],
  ) {
    const { model, architecture, changes, storageSize, identity } = description.configuration;
    const millicode = sections.find(({ kind }) => kind === Kind.Millicode)?.contents();
    const cpuCount = description.cpus.length;
    this.machineOptions = { model, architecture, changes, storageSize, identity, cpuCount, millicode };
  }

  /** `name` is for messages. */
  static async open(file: Uint8Array, name = "the snapshot", codec = portableCodec): Promise<Snapshot> {
    const sections = await readContainer(file, name, codec);
    return asDamage(name, () => new Snapshot(name, readDescription(sections), sections));
  }

  /** What keeps the machine from taking this snapshot, but for its devices. */
  misfit({ storage, cpus, facilities, architecture, firmware }: Machine): string | undefined {
    const wanted = this.machineOptions;
    const megabytes = (wanted.storageSize as number) / 2 ** 20;
    if (storage.size !== wanted.storageSize)
      return `--memory ${Number.isInteger(megabytes) ? `${megabytes}M` : `${1024 * megabytes}K`}`;
    if (cpus.length !== wanted.cpuCount) return `--cpus ${wanted.cpuCount}`;
    if (architecture !== wanted.architecture) return `--arch ${wanted.architecture}`;
    if (facilities.model !== wanted.model) return `--model ${wanted.model}`;
    return equalBytes(firmware.otherImage() ?? NO_BYTES, wanted.millicode ?? NO_BYTES) ? undefined : "other millicode";
  }

  /**
   * The machine needs the snapshot's devices, and may have others, which the guest then sees being added. If it does not
   * fit, it is left as it was. `isNew` spares clearing the storage of a machine that has never run.
   */
  async restore(machine: Machine, { isNew = false } = {}): Promise<void> {
    const misfit = this.misfit(machine);
    if (misfit)
      throw new SnapshotError(
        `${this.name} is of a machine with ${misfit}; start zmill with --restore, and no flag that says otherwise`,
      );
    await machine.hold(() =>
      asDamage(this.name, async () => {
        await checkDevices(machine.channels, this.description.devices, this.name);
        await machine.reset({ clear: !isNew });
        await this.fill(machine);
      }),
    );
  }

  private async fill(machine: Machine): Promise<void> {
    const { configuration, mode, clock, cpus, firmware, service, loader, channels } = this.description;
    const { memory } = machine;
    const { events } = machine.service;
    machine.setFacilities(facilitiesFor(configuration).inArchitecture(mode));
    await restoreStorage(memory, this.sections);
    restoreFirmware(memory, firmware);
    rewire(memory, machine.facilities);
    memory.todEpoch = numberOf(clock.todAtPowerOn);
    await machine.processors.setClock(clock.runningTime);
    machine.expectHalt();
    for (const [address, cpu] of cpus.entries()) restoreCpu(machine.cpus[address], cpu);
    machine.loader.restore(loader);
    events.restore(withDefaults(structuredClone(service), events.state, "service"));
    restoreChannels(machine.channels, channels);
  }
}
