// Loads a Linux image or a stand-alone ELF file straight into storage, as QEMU's -kernel does.
import { equalBytes, viewOf } from "../bytes.js";
import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { Psw } from "../cpu/psw.js";
import { ElfFile, FileType, isElf, SegmentType, terminatedString } from "../elf/file.js";
import { InputError } from "../errors.js";
import type { Architecture } from "../isa/architecture.js";
import type { LoadSource } from "./loader.js";

export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** For contents so large that holding them twice costs time. */
export interface NamedStream {
  readonly name: string;
  readonly length: number;
  /** Each part holds only until the next is asked for. */
  parts(): Iterable<Uint8Array>;
}

export interface KernelOptions {
  readonly kernel: NamedBytes;
  readonly initrd?: NamedBytes | NamedStream | undefined;
  readonly commandLine?: string | undefined;
}

interface Piece {
  readonly address: number;
  readonly bytes: Uint8Array;
}

interface Program {
  readonly pieces: readonly Piece[];
  readonly end: number;
  readonly entry: number;
}

/** Where a Linux image has what its loader needs. */
const Linux = {
  entry: 0x10000,
  signature: 0x10008,
  initrdStart: 0x10408,
  initrdSize: 0x10410,
  version: 0x10428,
  commandLineLimit: 0x10430,
  commandLine: 0x10480,
} as const;
const SIGNATURE = new TextEncoder().encode("S390EP");
const TRAILER = new TextEncoder().encode("\0\0\0 zIPL");
const OLD_COMMAND_LINE_LIMIT = 896;
const LOWEST_INITRD = 0x80_0000;
const INITRD_ALIGNMENT = 0x1_0000;
const MEGABYTE = 2 ** 20;

const asStream = (named: NamedBytes | NamedStream): NamedStream =>
  "bytes" in named ? { name: named.name, length: named.bytes.length, parts: () => [named.bytes] } : named;

/** The `length` bytes that a program puts at an address. */
function bytesAt({ pieces }: Program, address: number, length: number): Uint8Array | undefined {
  const piece = pieces.find(
    (piece) => address >= piece.address && address + length <= piece.address + piece.bytes.length,
  );
  return piece?.bytes.subarray(address - piece.address).subarray(0, length);
}

const isLinux = (program: Program): boolean =>
  equalBytes(bytesAt(program, Linux.signature, SIGNATURE.length) ?? new Uint8Array(), SIGNATURE);

function readElf({ name, bytes }: NamedBytes): Program {
  const file = new ElfFile(bytes, name);
  const segments = file.segments.filter(({ type }) => type === SegmentType.Load);
  if (file.type === FileType.Relocatable || segments.length === 0)
    throw new InputError(`${name}: this ELF file has nothing to load; link it first`);
  if (file.segments.some(({ type }) => type === SegmentType.Interpreter))
    throw new InputError(`${name}: this is a Linux program, not a kernel; start it with zmill run`);
  return {
    pieces: segments.map(({ physicalAddress, offset, fileSize }) => ({
      address: physicalAddress,
      bytes: file.slice(offset, fileSize),
    })),
    end: Math.max(
      ...segments.map(({ physicalAddress, fileSize, memorySize }) => physicalAddress + Math.max(fileSize, memorySize)),
    ),
    entry: file.entry,
  };
}

/** From Linux 6.1, an image's last page ends with a trailer. Nothing tells how long an older one should be. */
function isCutShort(bytes: Uint8Array): boolean {
  if (bytes.length <= Linux.commandLine) return true;
  const versionAt = viewOf(bytes).getUint32(Linux.version + 4);
  if (versionAt >= bytes.length) return true;
  const [major, minor] = terminatedString(bytes, versionAt).split(".").map(Number);
  if (!(major > 6 || (major === 6 && minor >= 1))) return false;
  for (let end = bytes.length - (bytes.length % PAGE_SIZE); end > Linux.commandLine; end -= PAGE_SIZE)
    if (equalBytes(bytes.subarray(end - TRAILER.length, end), TRAILER)) return false;
  return true;
}

function readImage({ name, bytes }: NamedBytes): Program {
  const program = { pieces: [{ address: 0, bytes }], end: bytes.length, entry: Linux.entry };
  if (!isLinux(program))
    throw new InputError(
      `${name}: this is neither an s390x Linux kernel nor an ELF file; give a vmlinuz or bzImage file`,
    );
  if (isCutShort(bytes))
    throw new InputError(`${name}: the kernel ends early, after ${bytes.length} bytes; fetch it again`);
  return program;
}

function linuxParameters(program: Program, { kernel, initrd, commandLine }: KernelOptions, initrdAt: number): Piece[] {
  const pieces: Piece[] = [];
  if (commandLine !== undefined) {
    const declared = isLinux(program) && bytesAt(program, Linux.commandLineLimit, 8);
    const limit = (declared && viewOf(declared).getUint32(4)) || OLD_COMMAND_LINE_LIMIT;
    const bytes = new TextEncoder().encode(`${commandLine}\0`);
    if (bytes.length > limit)
      throw new InputError(`the command line has ${bytes.length - 1} bytes, and ${kernel.name} takes ${limit - 1}`);
    pieces.push({ address: Linux.commandLine, bytes });
  }
  if (initrd) {
    const place = new DataView(new ArrayBuffer(16));
    place.setBigUint64(0, BigInt(initrdAt));
    place.setBigUint64(Linux.initrdSize - Linux.initrdStart, BigInt(asStream(initrd).length));
    pieces.push({ address: Linux.initrdStart, bytes: new Uint8Array(place.buffer) });
  }
  return pieces;
}

/** The PSW's bits for it, which a program that is loaded without an IPL starts with. */
export const WIDEST_ADDRESSING: Readonly<Record<Architecture, bigint>> = {
  z: Psw.ExtendedAddressing | Psw.BasicAddressing,
  esa390: Psw.BasicAddressing,
  s370: 0n,
};

/** Checks everything now, for a machine with this much storage. */
export function kernelSource(options: KernelOptions, storageSize: number): LoadSource {
  const { kernel } = options;
  const initrd = options.initrd && asStream(options.initrd);
  const program = isElf(kernel.bytes) ? readElf(kernel) : readImage(kernel);
  const initrdAt = Math.max(LOWEST_INITRD, Math.ceil(program.end / INITRD_ALIGNMENT + 1) * INITRD_ALIGNMENT);
  const pieces = [...program.pieces];
  const checkFit = (name: string, end: number): void => {
    if (end > storageSize)
      throw new InputError(
        `${name} does not fit in ${Math.floor(storageSize / MEGABYTE)}M of storage; give --memory ${Math.ceil(end / MEGABYTE)}M or more`,
      );
  };
  checkFit(kernel.name, program.end);
  // A stand-alone program that starts where Linux does finds its parameters where Linux would.
  const hasParameters = isLinux(program) || program.entry === Linux.entry;
  if (hasParameters) pieces.push(...linuxParameters(program, options, initrdAt));
  if (initrd) checkFit(initrd.name, initrdAt + initrd.length);
  for (const { address, bytes } of pieces) checkFit(kernel.name, address + bytes.length);

  return (machine) => {
    const { architecture } = machine;
    machine.setArchitecture(architecture);
    for (const { address, bytes } of pieces) machine.storage.write(address, bytes);
    let address = initrdAt;
    for (const part of initrd?.parts() ?? []) {
      machine.storage.write(address, part);
      address += part.length;
    }
    machine.cpus[0].psw = {
      mask: WIDEST_ADDRESSING[architecture],
      address: BigInt(isLinux(program) ? Linux.entry : program.entry),
    };
  };
}
