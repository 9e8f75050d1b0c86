// One system, from power-on until another is loaded.
import { messageOf } from "../../src/errors.js";
import { Machine, type MachineHost, type MachineOptions } from "../../src/machine/machine.js";
import { CpuView } from "../../src/operator/cpu-view.js";
import { Devices } from "../../src/operator/devices.js";
import { likelyCause } from "../../src/operator/explain/diagnosis.js";
import { Operator } from "../../src/operator/operator.js";
import type { Debugging } from "./debug/debugging.js";
import { Displays } from "./displays.js";
import type { Library } from "./library.js";
import { meter } from "./meter.js";
import { locate } from "./paths.js";
import type { Reporter } from "./reporter.js";

const WATCH_MS = 250;

export interface Surroundings {
  readonly host: MachineHost;
  readonly library: Library;
  readonly reporter: Reporter;
}

export class Session {
  readonly operator: Operator;
  readonly displays: Displays;
  /** Paths are looked for beside it. */
  configuration: string | undefined;
  machine: Machine | undefined;
  debugging: Debugging | undefined;
  private stopMeter: (() => void) | undefined;
  private readonly watcher: ReturnType<typeof setInterval>;

  constructor(
    private readonly title: string,
    options: MachineOptions,
    readonly surroundings: Surroundings,
  ) {
    const { host, library, reporter } = surroundings;
    const operator = new Operator(
      {
        createMachine: (chosen) => new Machine({ ...chosen, countsInstructions: "roughly" }, host),
        files: library,
        locate: (path, from) => locate(library.paths, path, from, this.configuration),
        readBytes: (path) => library.read(path),
        writeBytes: (path, bytes) => library.create(path, bytes),
        environment: () => undefined,
      },
      options,
    );
    this.operator = operator;
    this.displays = new Displays(operator.part(Devices).terminals, () =>
      reporter.setLate("screens", () => this.displays.pictures),
    );
    operator.on("machine", (machine) => this.follow(machine));
    operator.on("message", (message) => reporter.say(message));
    operator.on("comment", ({ text }) => operator.say(text));
    operator.on("error", (error) => operator.warn(messageOf(error)));
    this.watcher = setInterval(() => this.machine && operator.reportProgramChecks(this.machine), WATCH_MS);
  }

  private follow(machine: Machine): void {
    const { operator } = this;
    const { reporter } = this.surroundings;
    this.machine = machine;
    this.dropDebugging();
    this.stopMeter?.();
    this.stopMeter = meter(machine, this.title, (status) => reporter.set({ status }));
    machine.console.onOutput((bytes) => reporter.write(bytes));
    machine.on("warning", (text) => operator.warn(text));
    machine.on("halt", ({ kind, cpu, message }) => {
      if (kind === "disabled wait" || kind === "interruption loop")
        operator.say([message, ...likelyCause(new CpuView(machine, cpu))], "warning");
      else operator.say(kind === "stopped" ? "Every CPU is stopped" : "The guest has powered off", "event");
    });
  }

  /** For a machine that is going, and so need not be let go on. */
  private dropDebugging(): void {
    this.debugging?.close();
    this.debugging = undefined;
  }

  async dispose(): Promise<void> {
    this.dropDebugging();
    clearInterval(this.watcher);
    try {
      await this.operator.dispose();
    } finally {
      this.stopMeter?.();
      this.surroundings.library.closeAll();
    }
  }
}
