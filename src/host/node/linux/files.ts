import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, fail, failIf } from "../../../linux/errno.js";
import type { HostFiles, HostTarget } from "../../../linux/host.js";
import { type ByteString, toText } from "../../../linux/struct.js";
import { DescriptorStream, isTerminalDescriptor } from "./descriptor-stream.js";

const LATIN1 = { encoding: "latin1" } as const;
const native = (path: ByteString): Buffer => Buffer.from(path, "latin1");

/** Node has a function for descriptors, and one or two for paths. */
const on = <Value>(target: HostTarget, open: (descriptor: number) => Value, named: (path: Buffer) => Value): Value =>
  typeof target === "number" ? open(target) : named(native(target));

/** For calls that often fail. The trace would cost more than the call. */
function withoutStackTrace<Value>(action: () => Value): Value {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return action();
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** libuv cuts a time to microseconds, and takes a negative number for the present. */
const timeOf = (seconds: number): number | Date => (seconds < 0 ? new Date(1000 * seconds) : seconds + 4e-7);

export function hostFiles(ownUmask: number): HostFiles {
  return {
    open(path, options, mode) {
      const flags = options.reduce((all, option) => all | (fs.constants[option] ?? 0), fs.constants.O_NOCTTY ?? 0);
      return withoutStackTrace(() => fs.openSync(native(path), flags, mode));
    },
    close: fs.closeSync,
    read: (descriptor, into, position) => fs.readSync(descriptor, into, 0, into.length, position ?? null),
    write: (descriptor, bytes, position) => fs.writeSync(descriptor, bytes, 0, bytes.length, position ?? null),
    position(descriptor) {
      const info = attempt(() => fs.readFileSync(`/proc/self/fdinfo/${descriptor}`, "latin1"));
      return info === undefined ? undefined : Number(/\d+/.exec(info));
    },
    status: (target, follow = true) =>
      on(
        target,
        (descriptor) => fs.fstatSync(descriptor, { bigint: true }),
        (path) => (follow ? fs.statSync : fs.lstatSync)(path, { bigint: true, throwIfNoEntry: false }),
      ),
    truncate(target, size) {
      const descriptor = typeof target === "number" ? target : fs.openSync(native(target), fs.constants.O_WRONLY);
      try {
        fs.ftruncateSync(descriptor, size);
      } finally {
        if (descriptor !== target) fs.closeSync(descriptor);
      }
    },
    sync: fs.fsyncSync,
    access(path, mode) {
      const { R_OK, W_OK, X_OK } = fs.constants;
      const wanted = (mode & 4 ? R_OK : 0) | (mode & 2 ? W_OK : 0) | (mode & 1 ? X_OK : 0);
      withoutStackTrace(() => fs.accessSync(native(path), wanted));
    },
    list: (path) => fs.readdirSync(native(path), LATIN1),
    realPath: (path) => fs.realpathSync.native(native(path), LATIN1),
    readLink: (path) => withoutStackTrace(() => fs.readlinkSync(native(path), LATIN1)),
    makeDirectory: (path, mode) => fs.mkdirSync(native(path), mode),
    makeFifo(path, mode) {
      failIf(fs.lstatSync(native(path), { throwIfNoEntry: false }), "EEXIST");
      fs.accessSync(native(path.replace(/[^/]*$/, ".")), fs.constants.W_OK);
      // Node has no call for it.
      if (spawnSync("mkfifo", ["-m", mode.toString(8), "--", toText(path)]).status !== 0) fail("EPERM");
    },
    removeDirectory: (path) => fs.rmdirSync(native(path)),
    unlink: (path) => fs.unlinkSync(native(path)),
    rename: (from, to) => fs.renameSync(native(from), native(to)),
    link: (from, to) => fs.linkSync(native(from), native(to)),
    symlink: (target, path) => fs.symlinkSync(native(target), native(path)),
    setMode: (target, mode) =>
      on(
        target,
        (descriptor) => fs.fchmodSync(descriptor, mode),
        (path) => fs.chmodSync(path, mode),
      ),
    setOwner: (target, uid, gid, follow) =>
      on(
        target,
        (descriptor) => fs.fchownSync(descriptor, uid, gid),
        (path) => (follow ? fs.chownSync : fs.lchownSync)(path, uid, gid),
      ),
    setTimes: (target, accessed, modified, follow) =>
      on(
        target,
        (descriptor) => fs.futimesSync(descriptor, timeOf(accessed), timeOf(modified)),
        (path) => (follow ? fs.utimesSync : fs.lutimesSync)(path, timeOf(accessed), timeOf(modified)),
      ),
    fileSystem: (path) => fs.statfsSync(native(path)),
    withUmask(mask, action) {
      if (mask === ownUmask) return action();
      process.umask(mask);
      try {
        return action();
      } finally {
        process.umask(ownUmask);
      }
    },
    openTemporary() {
      const path = join(tmpdir(), `zmill-${crypto.randomUUID()}`);
      const descriptor = fs.openSync(path, "wx+", 0o700);
      fs.unlinkSync(path);
      return descriptor;
    },
    isTerminal: isTerminalDescriptor,
    stream: (descriptor, changed) => new DescriptorStream(descriptor, changed),
  };
}
