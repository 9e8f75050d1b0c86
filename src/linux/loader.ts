// Builds the memory of a new program: its segments, its dynamic loader and its first stack.
import { concatBytes, resized } from "../bytes.js";
import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { ElfFile, FileType, type Segment, SegmentType, terminatedString } from "../elf/file.js";
import { InputError } from "../errors.js";
import { failIf } from "./errno.js";
import type { HostFile } from "./files/host-file.js";
import type { Kernel } from "./kernel.js";
import { LOWEST_ADDRESS, STACK_TOP } from "./memory/address-space.js";
import { Protection } from "./memory/areas.js";
import type { UserMemory } from "./memory/user-memory.js";
import { type Process, Resource } from "./process.js";
import { alignDown, alignUp, type ByteString, bytesOf, fromText, pack, toText, unpack } from "./struct.js";

const [ELF_HEADER_SIZE, USUAL_HEADERS_SIZE, HEADERS_LIMIT] = [64, 1024, 0x10000];
/** Above 4 GB, so that a pointer that has lost its left half fails. */
const PIE_BASE = 2 ** 32;
const HIGHEST_SEGMENT_END = 2 ** 40;
const GNU_STACK = 0x6474e551;
const [MIN_STACK, MAX_STACK] = [2 ** 20, 2 ** 31];
const MAX_ARGUMENT_BYTES = 2 ** 21;

/** A page of code that returns from signal handlers: SVC 119, then SVC 173. */
export const SIGNAL_RETURN = STACK_TOP + PAGE_SIZE;
const SIGNAL_RETURN_CODE = Uint8Array.of(0x0a, 119, 0x0a, 173);

const Auxiliary = {
  ...{ Null: 0, Phdr: 3, Phent: 4, Phnum: 5, Pagesz: 6, Base: 7, Flags: 8, Entry: 9, Uid: 11, Euid: 12, Gid: 13 },
  ...{ Egid: 14, Platform: 15, Hwcap: 16, Clktck: 17, Secure: 23, Random: 25, Execfn: 31 },
} as const;

export interface Executable {
  readonly file: HostFile;
  readonly elf: ElfFile;
  readonly segments: readonly Segment[];
  readonly interpreter: ByteString | undefined;
}

export interface Invocation {
  readonly name: ByteString;
  readonly args: readonly ByteString[];
  readonly environment: readonly ByteString[];
}

export interface Image extends Invocation {
  readonly path: ByteString;
  /** What was added to the addresses in the file. */
  readonly bias: number;
  readonly entry: number;
  /** Where its dynamic loader lies, if it has one. */
  readonly loader: readonly [start: number, end: number] | undefined;
  readonly stack: number;
  readonly auxiliaryVector: Uint8Array;
}

export function readStart(file: HostFile, length: number, position = 0): Uint8Array {
  const bytes = new Uint8Array(length);
  return bytes.subarray(0, file.readAt(bytes, position));
}

/** Throws an InputError for a file that cannot run. */
export function readExecutable(file: HostFile, name: ByteString): Executable {
  const start = readStart(file, USUAL_HEADERS_SIZE);
  const [headersAt, entrySize, count] = unpack("32xq14xHH", resized(start, ELF_HEADER_SIZE));
  const isEnough = headersAt >= 0 && headersAt + entrySize * count <= start.length;
  const elf = new ElfFile(isEnough ? start : readStart(file, HEADERS_LIMIT), toText(name));
  const refuseIf = (condition: boolean, cause: string): void => {
    if (condition) throw new InputError(`${elf.name}: ${cause}`);
  };
  refuseIf(!elf.is64, "this is a 31-bit s390 program; build it for s390x, with -m64");
  refuseIf(
    elf.type !== FileType.Executable && elf.type !== FileType.Shared,
    "this ELF file is not a program; link it first",
  );
  const size = Number(file.status().size);
  const segments = elf.segments.filter(({ type, memorySize }) => type === SegmentType.Load && memorySize > 0);
  refuseIf(segments.length === 0, "it has nothing to load; it is damaged");
  for (const { offset, address, fileSize, memorySize } of segments) {
    const segment = `the segment at offset ${offset}`;
    refuseIf(
      fileSize > 0 && offset + fileSize > size,
      `${segment} lies beyond the file's end; it is cut short or damaged`,
    );
    const isMisplaced =
      address + memorySize > HIGHEST_SEGMENT_END || (elf.type === FileType.Executable && address < LOWEST_ADDRESS);
    refuseIf(
      fileSize > memorySize || isMisplaced || (fileSize > 0 && (address - offset) % PAGE_SIZE !== 0),
      `${segment} has an impossible address or size; it is damaged, or not a Linux program`,
    );
  }
  const request = elf.segments.find(({ type }) => type === SegmentType.Interpreter);
  refuseIf(
    request !== undefined && request.offset >= size,
    "the name of its loader lies beyond its end; it is damaged",
  );
  const interpreter = request && fromText(terminatedString(readStart(file, PAGE_SIZE, request.offset), 0));
  return { file, elf, segments, interpreter };
}

const protectionOf = (flags: number): number =>
  (flags & 4 ? Protection.Read : 0) | (flags & Protection.Write) | (flags & 1 ? Protection.Execute : 0);

function extentOf({ segments }: Executable): [number, number] {
  return [
    alignDown(Math.min(...segments.map(({ address }) => address)), PAGE_SIZE),
    alignUp(Math.max(...segments.map(({ address, memorySize }) => address + memorySize)), PAGE_SIZE),
  ];
}

/** Gives the bias. */
function mapSegments(kernel: Kernel, memory: UserMemory, executable: Executable, hint: number): number {
  const { file, elf, segments } = executable;
  const [low, high] = extentOf(executable);
  const bias = elf.type === FileType.Shared ? memory.findFree(high - low, hint) - low : 0;
  const backing = kernel.pageCache.backingOf(file, false);
  const { name, hostInode: inode } = file;
  try {
    for (const { address, offset, fileSize, memorySize, flags } of segments) {
      const protection = protectionOf(flags);
      const start = alignDown(bias + address, PAGE_SIZE);
      const fileEnd = bias + address + fileSize;
      const zerosStart = fileSize > 0 ? alignUp(fileEnd, PAGE_SIZE) : start;
      const end = alignUp(bias + address + memorySize, PAGE_SIZE);
      if (fileSize > 0) {
        memory.map({ start, end: zerosStart, protection, backing, offset: alignDown(offset, PAGE_SIZE), name, inode });
        if (memorySize > fileSize) memory.patch(fileEnd, new Uint8Array(zerosStart - fileEnd));
      }
      if (end > zerosStart) memory.map({ start: zerosStart, end, protection, offset: 0 });
    }
  } finally {
    backing.release();
  }
  return bias;
}

export function loadProgram(
  process: Process,
  memory: UserMemory,
  program: Executable,
  interpreter: Executable | undefined,
  invocation: Invocation,
): Image {
  const { kernel } = process;
  const credentials = kernel.host.identity;
  const { elf } = program;
  const bias = mapSegments(kernel, memory, program, PIE_BASE);
  const heap = bias + extentOf(program)[1];
  memory.heap = { start: heap, end: heap };
  const base = interpreter ? mapSegments(kernel, memory, interpreter, 0) : 0;

  const stackSize = alignUp(Math.min(Math.max(process.limits[Resource.Stack][0], MIN_STACK), MAX_STACK), PAGE_SIZE);
  const protection = protectionOf(elf.segments.find(({ type }) => type === GNU_STACK)?.flags ?? 7) | 3;
  failIf(!memory.areas.isFree(STACK_TOP - stackSize, SIGNAL_RETURN + PAGE_SIZE), "ENOMEM");
  memory.map({ start: STACK_TOP - stackSize, end: STACK_TOP, protection, offset: 0, name: "[stack]" });
  memory.map({ start: SIGNAL_RETURN, end: SIGNAL_RETURN + PAGE_SIZE, protection: protectionOf(5), offset: 0 });
  memory.patch(SIGNAL_RETURN, SIGNAL_RETURN_CODE);

  const { name, args, environment } = invocation;
  const strings = [...args, ...environment, name, kernel.hardware.platform];
  const text = bytesOf(`${strings.join("\0")}\0`);
  failIf(text.length + 8 * strings.length > Math.min(MAX_ARGUMENT_BYTES, stackSize / 2), "E2BIG");
  const textAt = STACK_TOP - 8 - text.length;
  const pointers = [textAt];
  for (const string of strings) pointers.push((pointers.at(-1) as number) + string.length + 1);
  const randomAt = alignDown(textAt - 16, 16);

  const [first] = program.segments;
  const pairs = [
    [Auxiliary.Hwcap, kernel.hardware.capabilityBits],
    [Auxiliary.Pagesz, PAGE_SIZE],
    [Auxiliary.Clktck, 100],
    [Auxiliary.Phdr, bias + first.address - first.offset + elf.programHeaders.offset],
    [Auxiliary.Phent, elf.programHeaders.entrySize],
    [Auxiliary.Phnum, elf.programHeaders.count],
    [Auxiliary.Base, base],
    [Auxiliary.Flags, 0],
    [Auxiliary.Entry, bias + elf.entry],
    [Auxiliary.Uid, credentials.uid],
    [Auxiliary.Euid, credentials.uid],
    [Auxiliary.Gid, credentials.gid],
    [Auxiliary.Egid, credentials.gid],
    [Auxiliary.Secure, 0],
    [Auxiliary.Random, randomAt],
    [Auxiliary.Execfn, pointers[strings.length - 2]],
    [Auxiliary.Platform, pointers[strings.length - 1]],
    [Auxiliary.Null, 0],
  ];
  const doublewords = (values: number[]): Uint8Array => concatBytes(values.map((value) => pack("q", value)));
  const auxiliaryVector = doublewords(pairs.flat());
  const [argv, envp] = [pointers.slice(0, args.length), pointers.slice(args.length, strings.length - 2)];
  const table = concatBytes([doublewords([args.length, ...argv, 0, ...envp, 0]), auxiliaryVector]);
  const stack = alignDown(randomAt - table.length, 16);
  memory.write(stack, table);
  memory.write(randomAt, kernel.randomBytes(16));
  memory.write(textAt, text);
  const entry = interpreter ? base + interpreter.elf.entry : bias + elf.entry;
  const loader = interpreter && ([base + extentOf(interpreter)[0], base + extentOf(interpreter)[1]] as const);
  return { ...invocation, path: program.file.name, bias, entry, loader, stack, auxiliaryVector };
}
