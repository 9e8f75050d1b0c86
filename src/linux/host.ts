// What the Linux kernel of user mode needs from its host. A failure is thrown with a `code` such as "ENOENT".
import type { ProcessorSetup } from "./remote-processor.js";
import type { ByteString } from "./struct.js";

export interface FileStatus {
  readonly dev: bigint;
  readonly ino: bigint;
  readonly mode: bigint;
  readonly nlink: bigint;
  readonly uid: bigint;
  readonly gid: bigint;
  readonly rdev: bigint;
  readonly size: bigint;
  readonly blksize: bigint;
  readonly blocks: bigint;
  readonly atimeNs: bigint;
  readonly mtimeNs: bigint;
  readonly ctimeNs: bigint;
}

export type OpenOption =
  | "O_RDONLY"
  | "O_WRONLY"
  | "O_RDWR"
  | "O_CREAT"
  | "O_EXCL"
  | "O_TRUNC"
  | "O_APPEND"
  | "O_NONBLOCK"
  | "O_NOFOLLOW"
  | "O_DIRECTORY";

/** A path, or an open descriptor of the host. */
export type HostTarget = ByteString | number;

export interface HostFiles {
  open(path: ByteString, options: readonly OpenOption[], mode: number): number;
  close(descriptor: number): void;
  /** Without a position, these two use and move the host's own. */
  read(descriptor: number, into: Uint8Array, position?: number): number;
  write(descriptor: number, bytes: Uint8Array, position?: number): number;
  /** The host's own position, where it can be found. */
  position(descriptor: number): number | undefined;
  /** Undefined if there is no such file. */
  status(target: HostTarget, follow?: boolean): FileStatus | undefined;
  truncate(target: HostTarget, size: number): void;
  sync(descriptor: number): void;
  /** Takes the bits 4, 2 and 1 for reading, writing and executing. */
  access(path: ByteString, mode: number): void;
  list(path: ByteString): ByteString[];
  realPath(path: ByteString): ByteString;
  readLink(path: ByteString): ByteString;
  makeDirectory(path: ByteString, mode: number): void;
  makeFifo(path: ByteString, mode: number): void;
  removeDirectory(path: ByteString): void;
  unlink(path: ByteString): void;
  rename(from: ByteString, to: ByteString): void;
  link(from: ByteString, to: ByteString): void;
  symlink(target: ByteString, path: ByteString): void;
  setMode(target: HostTarget, mode: number): void;
  setOwner(target: HostTarget, uid: number, gid: number, follow: boolean): void;
  /** In seconds. */
  setTimes(target: HostTarget, accessed: number, modified: number, follow: boolean): void;
  fileSystem(path: ByteString): Record<"type" | "bsize" | "blocks" | "bfree" | "bavail" | "files" | "ffree", number>;
  /** Files that the action creates get this mask in place of the host's. */
  withUmask<Value>(mask: number, action: () => Value): Value;
  /** Opens a new file that has no name. */
  openTemporary(): number;
  isTerminal(descriptor: number): boolean;
  /** For a pipe, socket or terminal. */
  stream(descriptor: number, changed: () => void): HostStream;
}

/** It takes no more from the host than the program asks for, so that the rest is there for the next program. */
export interface HostStream {
  /** Undefined if nothing has arrived, and empty at the end. `changed` is called when there is news. */
  read(length: number): Uint8Array | undefined;
  isReadable(): boolean;
  /** Undefined if the host takes nothing now. */
  write(bytes: Uint8Array): number | undefined;
  /** Stops reading, before the descriptor is given to a host program. */
  pause(): void;
  close(): void;
  readonly terminal?: {
    setRaw(raw: boolean): void;
    size(): [rows: number, columns: number];
  };
}

export interface HostIdentity {
  readonly pid: number;
  readonly parentPid: number;
  readonly uid: number;
  readonly gid: number;
  readonly groups: readonly number[];
  readonly umask: number;
  readonly hostname: ByteString;
}

export interface HostProgram {
  readonly path: ByteString;
  readonly args: readonly ByteString[];
  readonly environment: readonly ByteString[];
  readonly directory: ByteString;
  readonly descriptors: readonly (number | HostChannel | undefined)[];
}

/** A stream of bytes in both directions, with buffers. `changed` is called when there is news. */
export interface HostConnection {
  changed: () => void;
  /** What has arrived and was not consumed. */
  readonly received: Uint8Array;
  consume(length: number): void;
  /** Nothing more will arrive. */
  readonly hasEnded: boolean;
  readonly error: string | undefined;
  readonly canWrite: boolean;
  write(bytes: Uint8Array): void;
  /** Tells the other side that nothing more will come. */
  end(): void;
  close(): void;
}

/** A connection whose other end is for a host program. */
export interface HostChannel {
  readonly connection: HostConnection;
  /** Gives what the program has left unread. */
  takeBack(done: (bytes: Uint8Array) => void): void;
  close(): void;
}

/** The path of a Unix socket, or an IP address and a port. */
export interface HostEndpoint {
  readonly path?: ByteString;
  readonly host?: string;
  readonly port?: number;
  readonly v6Only?: boolean;
}

export type HostEnds = Readonly<Record<"local" | "remote", readonly [host: string, port: number]>>;

export interface HostListener {
  close(): void;
}

export interface HostDatagrams extends HostListener {
  send(bytes: Uint8Array, host: string, port: number, failed: (error: string) => void): void;
}

type Bound = (error?: string, port?: number) => void;

export interface HostInterface {
  readonly name: ByteString;
  readonly isLoopback: boolean;
  readonly hardwareAddress: Uint8Array;
  readonly addresses: readonly { readonly host: string; readonly prefixLength: number }[];
}

export interface HostNetwork {
  /** Those that are up and have an address. */
  interfaces(): HostInterface[];
  channel(takesBack: boolean): HostChannel;
  listen(at: HostEndpoint, accept: (connection: HostConnection, ends?: HostEnds) => void, done: Bound): HostListener;
  connect(
    to: HostEndpoint,
    from: HostEndpoint | undefined,
    done: (error?: string, ends?: HostEnds) => void,
  ): HostConnection;
  datagrams(
    at: HostEndpoint,
    receive: (bytes: Uint8Array, host: string, port: number) => void,
    done: Bound,
  ): HostDatagrams;
}

export interface LinuxHost {
  readonly network: HostNetwork;
  /** Gives the host's number for the process. */
  spawn(program: HostProgram, ended: (code: number | undefined, signal: string | undefined) => void): number;
  /** Starts a thread that calls `serveProcessor`. */
  startProcessor(setup: ProcessorSetup, failed: (error: unknown) => void): { stop(): void };
  readonly files: HostFiles;
  readonly identity: HostIdentity;
  memory(): { readonly total: number; readonly free: number };
  /** Fit for keys. */
  fillRandomly(bytes: Uint8Array): void;
  /** In seconds. */
  uptime(): number;
  /** Takes a name such as "SIGTERM", or zero to test that the process exists. */
  kill(pid: number, signal: string | 0): void;
  /** Calls back once the host has handled its pending events. */
  defer(action: () => void): void;
  /** A line of zmill's own, for standard error. */
  report(line: string): void;
}
