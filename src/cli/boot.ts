import type { Command } from "commander";
import { isElf } from "../elf/file.js";
import { InputError } from "../errors.js";
import { openStream, readBytes } from "../host/node/files.js";
import { kernelSource, type NamedBytes } from "../machine/kernel.js";
import type { Machine } from "../machine/machine.js";
import type { ConfigurationFlags } from "./configured-boot.js";
import { firstDiskOf } from "./device-options.js";
import { addMachineOptions, withMachine } from "./machine-options.js";
import { locatorOf } from "./pipeline-options.js";
import { runSession } from "./session.js";

interface BootFlags extends ConfigurationFlags {
  readonly initrd?: string;
  readonly append?: string;
}

const EXAMPLES = `
Examples:
  zmill boot --kernel vmlinuz --initrd initrd.img --append quiet
  zmill boot --kernel test.elf --cpus 2 --timeout 60
  zmill boot --kernel test.elf --deterministic --gdb 1234
  zmill boot --config hercules.cnf --ipl 148
  zmill boot --config conf/tk4-.cnf --rc scripts/ipl.rc
  zmill boot --dasd linux.cckd --ipl 120
  zmill boot --dasd linux.cckd --restore linux.snapshot`;

const named = (name: string): NamedBytes => ({ name, bytes: readBytes(name) });

function kernelLoader({ kernel, initrd, append }: BootFlags): ((machine: Machine) => Promise<void>) | undefined {
  if (kernel === undefined) return undefined;
  const options = {
    kernel: named(kernel),
    initrd: initrd === undefined ? undefined : openStream(initrd),
    commandLine: append,
  };
  return (machine) => machine.loader.load(kernelSource(options, machine.storage.size));
}

async function boot(flags: BootFlags): Promise<void> {
  const load = kernelLoader(flags);
  if (flags.symbols !== undefined && !isElf(readBytes(flags.symbols)))
    throw new InputError(`${flags.symbols}: --symbols takes an ELF file, such as vmlinux`);
  if (load && flags.ipl !== undefined) throw new InputError("--kernel and --ipl both load a program; give one of them");
  if ([flags.config, flags.ipl, flags.rc].some((flag) => flag !== undefined)) {
    return (await import("./configured-boot.js")).bootConfigured(flags, load);
  }
  if (!load && flags.restore === undefined) {
    const ipl = firstDiskOf(flags);
    if (ipl !== undefined) return boot({ ...flags, ipl });
    throw new InputError("there is nothing to boot; give --kernel FILE, --config FILE, --ipl DEVICE or --restore FILE");
  }
  const symbols = flags.pipeline && (flags.symbols ?? flags.kernel);
  const locate = symbols ? await locatorOf(symbols, readBytes(symbols)) : undefined;
  await withMachine(flags, {}, async (machine, restore) => {
    if (flags.branches) await machine.processors.recordBranches(true);
    await runSession(machine, flags, {
      start: restore ?? (async () => load?.(machine)),
      locate,
      executable: flags.symbols ?? flags.kernel,
    });
  });
}

export function define(command: Command): void {
  command
    .option("--kernel <file>", "a Linux image, or a stand-alone ELF file")
    .option("--initrd <file>", "the kernel's initial file system")
    .option("--append <text>", "the kernel's command line")
    .option("--symbols <file>", "an ELF file that names the guest's places, such as vmlinux")
    .option("-f, --config <file>", "build the machine from a Hercules configuration file")
    .option("--ipl <device>", "load from a device, by its hexadecimal number, or from an .ins file")
    .option("--loadparm <text>", "the load parameter for --ipl")
    .option("-r, --rc <file>", "run a file of operator commands")
    .option("--allow-host-commands", "let those files run host commands with sh")
    .option("--branches", "record the last branches, to explain a disabled wait; this is slow");
  addMachineOptions(command).addHelpText("after", EXAMPLES).action(boot);
}
