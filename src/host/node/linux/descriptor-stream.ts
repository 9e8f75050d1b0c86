import { closeSync, fstatSync, readSync, writeSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { isatty, ReadStream, type WriteStream } from "node:tty";
import { attempt, errorNameOf } from "../../../linux/errno.js";
import type { HostStream } from "../../../linux/host.js";

const LINUX_NULL_DEVICE = 0x103;

/** Spares most runs the loading of Node's terminals and sockets. */
export function isTerminalDescriptor(descriptor: number): boolean {
  const status = fstatSync(descriptor);
  const isNull = (): boolean => process.platform === "linux" && status.rdev === LINUX_NULL_DEVICE;
  return status.isCharacterDevice() && !isNull() && isatty(descriptor);
}

const RETRY_MS = 2;
const LAST_STANDARD_DESCRIPTOR = 2;
const MAX_READ = 65536;

/**
 * Node can only tell that a descriptor is readable by reading it. So the event loop reads a single byte, and the rest
 * is read when the program asks for it.
 */
export class DescriptorStream implements HostStream {
  readonly terminal: HostStream["terminal"];
  private readonly canWait: boolean;
  /** Making it puts the descriptor in non-blocking mode. */
  private reader: Socket | undefined;
  private readonly byte = new Uint8Array(1);
  private hasByte = false;
  private hasEnded = false;
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly descriptor: number,
    private readonly changed: () => void,
  ) {
    const status = fstatSync(descriptor);
    const isTerminal = isTerminalDescriptor(descriptor);
    this.canWait = isTerminal || status.isFIFO() || status.isSocket();
    if (!isTerminal) return;
    let output: WriteStream | undefined;
    this.terminal = {
      setRaw: (raw): void => void (this.openReader() as ReadStream).setRawMode(raw),
      size(): [number, number] {
        output ??= [process.stdout, process.stderr].find(({ isTTY }) => isTTY) as WriteStream | undefined;
        return [output?.rows ?? 0, output?.columns ?? 0];
      },
    };
  }

  private openReader(): Socket {
    if (this.reader) return this.reader;
    const callback = (): false => {
      this.hasByte = true;
      this.changed();
      return false;
    };
    const options = { onread: { buffer: this.byte, callback }, manualStart: true, autoDestroy: false };
    const reader = this.terminal
      ? new ReadStream(this.descriptor, options as SocketConstructorOpts)
      : new Socket({ ...options, fd: this.descriptor, readable: true, writable: false });
    const end = (): void => {
      this.hasEnded = true;
      this.changed();
    };
    this.reader = reader.on("end", end).on("error", end).unref();
    return reader;
  }

  isReadable(): boolean {
    if (!this.canWait || this.hasByte || this.hasEnded) return true;
    const reader = this.openReader();
    // A named pipe that has yet to meet a writer reads as ended. Only the event loop can tell the difference.
    const read = this.readNow(this.byte);
    const count = read === 0 && this.descriptor > LAST_STANDARD_DESCRIPTOR ? undefined : read;
    if (count === undefined) reader.resume();
    else {
      reader.pause();
      this.hasByte = count > 0;
      this.hasEnded = count === 0;
    }
    return count !== undefined;
  }

  private readNow(into: Uint8Array): number | undefined {
    try {
      return readSync(this.descriptor, into, 0, into.length, null);
    } catch (error) {
      if (errorNameOf(error) !== "EAGAIN") throw error;
      return undefined;
    }
  }

  read(length: number): Uint8Array | undefined {
    if (!this.isReadable()) return undefined;
    const bytes = new Uint8Array(Math.min(length, MAX_READ));
    if (!this.canWait) {
      const count = this.readNow(bytes);
      return count === undefined ? this.later() : bytes.subarray(0, count);
    }
    if (!this.hasByte) {
      // A terminal goes on after an end of file.
      this.hasEnded = !this.terminal;
      this.pause();
      return bytes.subarray(0, 0);
    }
    this.hasByte = false;
    bytes.set(this.byte);
    const endsLine = this.terminal && this.byte[0] === 0x0a;
    this.openReader();
    const more = length > 1 && !endsLine ? attempt(() => this.readNow(bytes.subarray(1))) : 0;
    return bytes.subarray(0, 1 + (more ?? 0));
  }

  write(bytes: Uint8Array): number | undefined {
    try {
      return writeSync(this.descriptor, bytes);
    } catch (error) {
      if (errorNameOf(error) !== "EAGAIN") throw error;
      return this.later();
    }
  }

  private later(): undefined {
    clearTimeout(this.retry);
    this.retry = setTimeout(this.changed, RETRY_MS);
    return undefined;
  }

  pause(): void {
    // Destroying a reader closes its descriptor, unless that is a standard one. A host program makes the descriptor
    // blocking again, which only a new reader undoes.
    if (this.descriptor > LAST_STANDARD_DESCRIPTOR) this.reader?.pause();
    else {
      this.reader?.destroy();
      this.reader = undefined;
    }
  }

  close(): void {
    clearTimeout(this.retry);
    if (this.reader) this.reader.destroy();
    else closeSync(this.descriptor);
  }
}
