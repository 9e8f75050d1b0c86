// The library, in Node.
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { facilitiesFor } from "../../isa/facility-set.js";
import type {
  Abortable,
  Analysis,
  AnalysisOptions,
  Kernel,
  LinuxOptions,
  LinuxResult,
  Machine,
  MachineOptions,
} from "../../library/index.js";
import { choiceOf, LibraryMachine } from "../../library/machine.js";
import { analyzeWith } from "../../library/tools.js";
import { BUILT_IN_VOLUME } from "../../machine/built-in-system.js";
import { nodeCodec } from "./codec.js";
import { loadMillicode } from "./engine-parts.js";
import { NodeFileStore } from "./file-store.js";
import { packagePath, readBytes } from "./files.js";
import { startProgram } from "./linux/run.js";
import { linuxGuest } from "./linux-guest.js";
import { nodeHost } from "./machine-host.js";
import { nodeSockets } from "./sockets.js";
import { enableWasmFeatures } from "./tuning.js";

export * from "../../library/index.js";

/** It holds a thread for each CPU until it is disposed. */
export async function createMachine(options: MachineOptions = {}): Promise<Machine> {
  enableWasmFeatures();
  return new LibraryMachine(options, {
    ...nodeHost,
    files: new NodeFileStore(),
    sockets: nodeSockets,
    codec: nodeCodec,
    builtInVolume: () => readBytes(packagePath(`dist/generated/${BUILT_IN_VOLUME}`)),
  });
}

/** What `zmill linux` boots, from its cache or else from the mirror. */
export async function debian(
  options: Abortable & { mirror?: string; packages?: readonly string[] } = {},
): Promise<Kernel> {
  const { kernel, initramfs } = await linuxGuest(options);
  return { kernel, initrd: initramfs, commandLine: "quiet" };
}

/** Gives what `zmill analyze --json` prints. */
export async function analyze(source: string, options: AnalysisOptions = {}): Promise<Analysis> {
  return analyzeWith(loadMillicode(), source, options);
}

/** Runs an s390x Linux program on this thread, between turns of its event loop. Aborting kills it. */
export async function runLinux(
  program: string,
  args: readonly string[] = [],
  options: LinuxOptions = {},
): Promise<LinuxResult> {
  const { signal, input = "" } = options;
  signal?.throwIfAborted();
  const folder = mkdtempSync(join(tmpdir(), "zmill-"));
  const paths = ["stdin", "stdout", "stderr"].map((name) => join(folder, name));
  const descriptors: number[] = [];
  let kill = (): void => {};
  try {
    writeFileSync(paths[0], input);
    for (const path of paths) descriptors.push(openSync(path, path === paths[0] ? "r" : "a"));
    const running = startProgram({
      ...options,
      program,
      args,
      descriptors,
      facilities: facilitiesFor(choiceOf(options)),
    });
    kill = (): void => running.kill("SIGKILL");
    signal?.addEventListener("abort", kill);
    const { exitCode } = await running.ended;
    signal?.throwIfAborted();
    return { exitCode, stdout: readFileSync(paths[1]), stderr: readFileSync(paths[2]) };
  } finally {
    signal?.removeEventListener("abort", kill);
    for (const descriptor of descriptors) closeSync(descriptor);
    rmSync(folder, { recursive: true, force: true });
  }
}
