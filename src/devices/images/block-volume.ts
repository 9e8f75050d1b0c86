import { concatBytes, fullword, resized, viewOf } from "../../bytes.js";
import { InputError } from "../../errors.js";
import { closingOnError, type FileStore, type RandomAccessFile } from "../../host/file-store.js";
import { UNIT_HEADER_LENGTH, type Unit } from "./compressed-file.js";
import { SECTOR_SIZE, SECTORS_PER_GROUP } from "./compressed-layout.js";
import { DamagedImageError } from "./damage.js";
import { readDeviceHeader } from "./device-header.js";
import { openBase, ShadowStack, type VolumeOptions } from "./shadow-stack.js";
import { NullFormat } from "./track.js";

export const GROUP_SIZE = SECTORS_PER_GROUP * SECTOR_SIZE;

/** A disk of 512-byte sectors, for FBA and virtio devices. Callers stay within `sectors`. */
export interface BlockVolume {
  readonly sectors: number;
  readonly writable: boolean;
  readonly fileNames: string[];
  /** Undefined for an uncompressed volume. */
  readonly stack?: ShadowStack;
  /** That of its file, if this holds nothing but the sectors, and nothing of them is kept in memory. */
  readonly sharedHandle?: number;
  /** May use a buffer of the right length, if it is given one. */
  read(sector: number, count: number, buffer?: Uint8Array): Uint8Array;
  /** Whole sectors. */
  write(sector: number, bytes: Uint8Array): void;
  sync(): void;
  close(): void;
}

export const groupUnit = (group: number, bytes: Uint8Array): Unit =>
  bytes.every((byte) => byte === 0)
    ? NullFormat.EndOfFile
    : concatBytes([Uint8Array.of(0, ...fullword(group)), resized(bytes, GROUP_SIZE)]);

function rawVolume(file: RandomAccessFile): BlockVolume {
  const sectors = Math.ceil(file.size() / SECTOR_SIZE);
  if (sectors === 0) throw new InputError(`${file.name} is empty; zmill dasd create makes a disk`);
  return {
    sectors,
    writable: file.writable,
    fileNames: [file.name],
    sharedHandle: file.sharedHandle,
    read(sector, count, buffer) {
      const bytes = file.read(sector * SECTOR_SIZE, count * SECTOR_SIZE, buffer);
      return bytes.length === count * SECTOR_SIZE ? bytes : resized(bytes, count * SECTOR_SIZE);
    },
    write: (sector, bytes) => file.write(sector * SECTOR_SIZE, bytes),
    sync: () => file.sync(),
    close: () => file.close(),
  };
}

class CompressedBlocks implements BlockVolume {
  readonly sectors: number;
  /** Valid only for the shadow file that was on top when it was read. */
  private recent?: { readonly top: object; readonly group: number; readonly bytes: Uint8Array };

  constructor(readonly stack: ShadowStack) {
    this.sectors = stack.base.header.size;
  }

  get writable(): boolean {
    return this.stack.writable;
  }

  get fileNames(): string[] {
    return this.stack.fileNames;
  }

  read(sector: number, count: number): Uint8Array {
    const bytes = new Uint8Array(count * SECTOR_SIZE);
    for (const { group, offset, part } of this.split(sector, bytes)) {
      part.set(this.readGroup(group).subarray(offset, offset + part.length));
    }
    return bytes;
  }

  write(sector: number, bytes: Uint8Array): void {
    for (const { group, offset, part } of this.split(sector, bytes)) {
      const contents = part.length === GROUP_SIZE ? new Uint8Array(GROUP_SIZE) : this.readGroup(group).slice();
      contents.set(part, offset);
      this.stack.write(group, groupUnit(group, contents));
      this.recent = { top: this.stack.top, group, bytes: contents };
    }
  }

  sync(): void {
    this.stack.top.file.sync();
  }

  close(): void {
    this.stack.close();
  }

  private *split(sector: number, bytes: Uint8Array): Generator<{ group: number; offset: number; part: Uint8Array }> {
    for (let done = 0; done < bytes.length; ) {
      const position = sector * SECTOR_SIZE + done;
      const offset = position % GROUP_SIZE;
      const part = bytes.subarray(done, done + GROUP_SIZE - offset);
      yield { group: Math.floor(position / GROUP_SIZE), offset, part };
      done += part.length;
    }
  }

  private readGroup(group: number): Uint8Array {
    if (this.recent?.group === group && this.recent.top === this.stack.top) return this.recent.bytes;
    const { contents, fileName } = this.stack.read(group);
    if (typeof contents === "number") return new Uint8Array(GROUP_SIZE);
    if (contents.length !== UNIT_HEADER_LENGTH + GROUP_SIZE || viewOf(contents).getUint32(1) !== group) {
      throw new DamagedImageError(fileName, `block group ${group}`, "its number or length is wrong");
    }
    this.recent = { top: this.stack.top, group, bytes: contents.subarray(UNIT_HEADER_LENGTH) };
    return this.recent.bytes;
  }
}

const QCOW_MAGIC = "QFI\xfb";

/** Opens a raw disk image, or one of Hercules' compressed FBA files. */
export function openBlockVolume(files: FileStore, path: string, options: VolumeOptions = {}): BlockVolume {
  const file = openBase(files, path, options);
  return closingOnError(file, () => {
    const header = readDeviceHeader(file);
    if (header?.kind === "CKD") throw new InputError(`${file.name} is a CKD volume; attach it as one, with --dasd`);
    if (header && header.role !== "plain")
      return new CompressedBlocks(new ShadowStack(files, path, file, header, options));
    if (String.fromCharCode(...file.read(0, QCOW_MAGIC.length)) === QCOW_MAGIC) {
      throw new InputError(`${file.name} is a qcow2 image; make a raw one with qemu-img convert -O raw`);
    }
    if (options.shadows !== undefined) {
      throw new InputError(`${file.name} is not compressed, so it cannot have shadow files; use zmill dasd convert`);
    }
    return rawVolume(file);
  });
}
