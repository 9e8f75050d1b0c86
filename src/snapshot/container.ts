// The outside of a snapshot file: a header, compressed sections and a checksum. docs/snapshots.md describes it.
import { deflateSync, inflateSync } from "fflate";
import { concatBytes, equalBytes, fullword, viewOf } from "../bytes.js";
import { InputError } from "../errors.js";

/** Raw DEFLATE. A host may have a faster one than the portable one. */
export interface Codec {
  deflate(bytes: Uint8Array): Uint8Array;
  /** Gives no more than `length` bytes. */
  inflate(bytes: Uint8Array, length: number): Uint8Array;
  /** The same on another thread. The bytes are gone once `use` returns. */
  inflateFor?(bytes: Uint8Array, length: number, use: (inflated: Uint8Array) => void): Promise<void>;
  sha256?(bytes: Uint8Array): Uint8Array;
}

export const portableCodec: Codec = {
  deflate: (bytes) => deflateSync(bytes, { level: 1 }),
  inflate: (bytes, length) => inflateSync(bytes, { out: new Uint8Array(length) }),
};

export class SnapshotError extends InputError {}

export interface Section {
  /** Four letters. */
  readonly kind: string;
  readonly address: number;
  readonly length: number;
  /** A new copy each time. */
  contents(): Uint8Array;
  /** Quicker, for several at once. `use` must keep nothing. */
  lendContents(use: (contents: Uint8Array) => void): Promise<void>;
}

export const FORMAT_VERSION = 1;
export const MAX_SECTION_SIZE = 64 * 2 ** 20;

const MAGIC = new TextEncoder().encode("ZMILLSNP");
const HEADER_SIZE = MAGIC.length + 4;
const SectionHeader = { address: 4, length: 12, storedLength: 16, size: 20 } as const;
const CHECKSUM_SIZE = 32;
const WORTH_A_THREAD = 2 ** 17;

export const sha256 = async (bytes: Uint8Array): Promise<Uint8Array> =>
  new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as BufferSource));

export const damaged = (name: string, cause: string): SnapshotError =>
  new SnapshotError(`${name}: this snapshot is damaged: ${cause}; use another copy`);

export class ContainerWriter {
  private readonly parts: Uint8Array[] = [MAGIC, Uint8Array.from(fullword(FORMAT_VERSION))];

  constructor(private readonly codec: Codec) {}

  add(kind: string, contents: Uint8Array, address = 0): void {
    if (contents.length > MAX_SECTION_SIZE)
      throw new SnapshotError(`the state of this machine's devices exceeds ${MAX_SECTION_SIZE / 2 ** 20} MB`);
    const stored = this.codec.deflate(contents);
    const header = new Uint8Array(SectionHeader.size);
    header.set(new TextEncoder().encode(kind));
    viewOf(header).setBigUint64(SectionHeader.address, BigInt(address));
    viewOf(header).setUint32(SectionHeader.length, contents.length);
    viewOf(header).setUint32(SectionHeader.storedLength, stored.length);
    this.parts.push(header, stored);
  }

  async finish(): Promise<Uint8Array> {
    const file = concatBytes([...this.parts, new Uint8Array(CHECKSUM_SIZE)]);
    file.set(await sha256(file.subarray(0, -CHECKSUM_SIZE)), file.length - CHECKSUM_SIZE);
    return file;
  }
}

function sectionAt(body: Uint8Array, offset: number, name: string, codec: Codec): [Section, next: number] {
  const view = viewOf(body);
  const start = offset + SectionHeader.size;
  const end = start > body.length ? start : start + view.getUint32(offset + SectionHeader.storedLength);
  const fault = (cause: string): SnapshotError => damaged(name, `the section at offset ${offset} ${cause}`);
  if (end > body.length) throw fault("ends beyond the file");
  const length = view.getUint32(offset + SectionHeader.length);
  if (length > MAX_SECTION_SIZE) throw fault("is too large");
  const contents = (): Uint8Array => {
    try {
      const bytes = codec.inflate(body.subarray(start, end), length);
      if (bytes.length === length) return bytes;
    } catch {
      // Each codec has its own errors.
    }
    throw fault("cannot be decompressed");
  };
  const lendContents = async (use: (contents: Uint8Array) => void): Promise<void> => {
    if (!codec.inflateFor || length < WORTH_A_THREAD) return use(contents());
    await codec.inflateFor(body.subarray(start, end), length, (bytes) => {
      if (bytes.length !== length) throw fault("cannot be decompressed");
      use(bytes);
    });
  };
  const address = Number(view.getBigUint64(offset + SectionHeader.address));
  const kind = String.fromCharCode(...body.subarray(offset, offset + SectionHeader.address));
  return [{ kind, address, length, contents, lendContents }, end];
}

export async function readContainer(file: Uint8Array, name: string, codec: Codec): Promise<Section[]> {
  if (!equalBytes(file.subarray(0, MAGIC.length), MAGIC))
    throw new SnapshotError(`${name}: this is not a snapshot; --save and the operator's "save" make one`);
  if (file.length < HEADER_SIZE + CHECKSUM_SIZE) throw damaged(name, "it is cut short");
  const version = viewOf(file).getUint32(MAGIC.length);
  if (version > FORMAT_VERSION)
    throw new SnapshotError(`${name}: this snapshot has format version ${version}, which needs a later zmill`);
  const body = file.subarray(0, -CHECKSUM_SIZE);
  if (!equalBytes(codec.sha256?.(body) ?? (await sha256(body)), file.subarray(-CHECKSUM_SIZE)))
    throw damaged(name, "its checksum is wrong, so it has been changed or cut short");
  const sections: Section[] = [];
  for (let offset = HEADER_SIZE; offset < body.length; ) {
    const [section, next] = sectionAt(body, offset, name, codec);
    sections.push(section);
    offset = next;
  }
  return sections;
}
