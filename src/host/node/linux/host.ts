import { spawn } from "node:child_process";
import { randomFillSync } from "node:crypto";
import { closeSync, openSync, readSync, writeSync } from "node:fs";
import { freemem, hostname, totalmem, uptime } from "node:os";
import { attempt, fail } from "../../../linux/errno.js";
import type { LinuxHost } from "../../../linux/host.js";
import { fromText, toText } from "../../../linux/struct.js";
import { startThread } from "../threads.js";
import { hostFiles } from "./files.js";
import { NodeChannel, network } from "./network.js";

const spawnProgram: LinuxHost["spawn"] = ({ path, args, environment, directory, descriptors }, ended) => {
  const variables = environment.map((variable) => toText(variable).split(/=(.*)/s, 2));
  const child = spawn(toText(path), args.slice(1).map(toText), {
    argv0: toText(args[0]),
    cwd: toText(directory),
    env: Object.fromEntries(variables),
    stdio: Array.from(descriptors, (given) =>
      given instanceof NodeChannel ? given.far : ((given as number) ?? "ignore"),
    ),
  });
  for (const given of descriptors) if (given instanceof NodeChannel && !given.takesBack) given.far.destroy();
  child.on("error", () => {}).on("exit", (code, signal) => ended(code ?? undefined, signal ?? undefined));
  child.unref();
  return child.pid ?? fail("ENOEXEC");
};

/** Node's cryptography is quicker than the device, but loading it takes longer than many programs run. */
let deviceReadsLeft = process.platform === "linux" ? 100 : 0;

function fillRandomly(bytes: Uint8Array): void {
  const device = deviceReadsLeft-- > 0 ? attempt(() => openSync("/dev/urandom", "r")) : undefined;
  const count = device === undefined ? 0 : (attempt(() => readSync(device, bytes)) ?? 0);
  if (device !== undefined) closeSync(device);
  if (count < bytes.length) randomFillSync(bytes);
}

export function nodeLinuxHost(errorDescriptor: number): LinuxHost {
  const umask = process.umask();
  return {
    files: hostFiles(umask),
    identity: {
      pid: process.pid,
      parentPid: process.ppid,
      uid: process.geteuid?.() ?? 0,
      gid: process.getegid?.() ?? 0,
      groups: process.getgroups?.() ?? [],
      umask,
      hostname: fromText(hostname()),
    },
    memory: () => ({ total: totalmem(), free: freemem() }),
    uptime,
    fillRandomly,
    kill: (pid, signal) => void process.kill(pid, signal !== 0 && !signal.startsWith("SIG") ? fail("EINVAL") : signal),
    defer: setImmediate,
    report: (line) => void attempt(() => writeSync(errorDescriptor, `${line}\n`)),
    spawn: spawnProgram,
    network,
    startProcessor(setup, failed) {
      const worker = startThread("linuxProcessor", { workerData: setup });
      worker.on("error", failed).unref();
      return { stop: () => void worker.terminate() };
    },
  };
}
