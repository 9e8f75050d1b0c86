// Reads big-endian ELF files for s390 and s390x. Every offset and count in a file is checked before use.
import { viewOf } from "../bytes.js";
import { InputError } from "../errors.js";
import { Strings } from "./strings.js";

export { terminatedString } from "./strings.js";

export const FileType = { Relocatable: 1, Executable: 2, Shared: 3 } as const;
export const SegmentType = { Load: 1, Dynamic: 2, Interpreter: 3, ProgramHeaders: 6 } as const;
export const SectionType = { Symbols: 2, Relocations: 4, NoBits: 8, DynamicSymbols: 11 } as const;
export const SectionFlag = { Executable: 0x4, Compressed: 0x800 } as const;
export const SymbolType = { None: 0, Object: 1, Function: 2, Section: 3, IndirectFunction: 10 } as const;

export interface Segment {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly address: number;
  readonly physicalAddress: number;
  readonly fileSize: number;
  readonly memorySize: number;
  readonly alignment: number;
}

export interface Section {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly info: number;
}

export interface ElfSymbol {
  readonly name: string;
  readonly type: number;
  readonly value: number;
  readonly size: number;
  /** Absent if the symbol is undefined, absolute or common. */
  readonly section?: Section;
}

export interface Relocation {
  readonly offset: number;
  readonly type: number;
  readonly symbol: ElfSymbol | undefined;
  readonly addend: number;
}

const MAGIC = [0x7f, 0x45, 0x4c, 0x46];
const [CLASS_AT, BYTE_ORDER_AT, TYPE_AT] = [4, 5, 16];
const [CLASS_64, BIG_ENDIAN] = [2, 2];
const EM_S390 = 22;
const SMALLEST_ENTRY = 12;

export const isElf = (bytes: Uint8Array): boolean => MAGIC.every((byte, index) => bytes[index] === byte);

/** Reads the fields of a structure one after another. */
class Cursor {
  private readonly view: DataView;

  constructor(
    private readonly file: ElfFile,
    private at: number,
  ) {
    this.view = viewOf(file.bytes);
  }

  private take(size: number): number {
    this.file.check(this.at, size);
    this.at += size;
    return this.at - size;
  }

  readonly byte = (): number => this.view.getUint8(this.take(1));
  readonly half = (): number => this.view.getUint16(this.take(2));
  readonly word = (): number => this.view.getUint32(this.take(4));
  /** As wide as the file's addresses. */
  readonly long = (): number => (this.file.is64 ? this.word() * 2 ** 32 + this.word() : this.word());
  readonly signedLong = (): number => (this.file.is64 ? (this.word() | 0) * 2 ** 32 + this.word() : this.word() | 0);
}

interface Table {
  readonly offset: number;
  readonly entrySize: number;
  readonly count: number;
}

export class ElfFile {
  readonly is64: boolean;
  readonly type: number;
  readonly entry: number;
  readonly programHeaders: Table;
  readonly segments: readonly Segment[];
  private readonly sectionHeaders: Table;
  private readonly namesIndex: number;
  private readonly strings: Strings;
  private knownSections: readonly Section[] | undefined;
  private readonly knownSymbols = new Map<Section, readonly ElfSymbol[]>();
  private symbolBytes = 0;

  constructor(
    readonly bytes: Uint8Array,
    readonly name: string,
  ) {
    if (!isElf(bytes)) throw new InputError(`${name}: this is not an ELF file`);
    this.strings = new Strings(bytes, name);
    this.is64 = bytes[CLASS_AT] === CLASS_64;
    const { half, word, long } = new Cursor(this, TYPE_AT);
    this.type = half();
    if (bytes[BYTE_ORDER_AT] !== BIG_ENDIAN || half() !== EM_S390) {
      throw new InputError(`${name}: this ELF file is for another architecture; build it with s390x-linux-gnu-gcc`);
    }
    const [_version, entry, segmentsAt, sectionsAt, _flags, _size] = [word(), long(), long(), long(), word(), half()];
    this.entry = entry;
    this.programHeaders = { offset: segmentsAt, entrySize: half(), count: half() };
    this.sectionHeaders = { offset: sectionsAt, entrySize: half(), count: half() };
    this.namesIndex = half();
    this.segments = this.entries(this.programHeaders, ({ word, long }) => {
      const [type, leadingFlags] = [word(), this.is64 ? word() : 0];
      const place = { offset: long(), address: long(), physicalAddress: long(), fileSize: long(), memorySize: long() };
      return { type, ...place, flags: this.is64 ? leadingFlags : word(), alignment: long() };
    });
  }

  /** Read on demand: a program runs without them. */
  get sections(): readonly Section[] {
    if (this.knownSections) return this.knownSections;
    const headers = this.entries(this.sectionHeaders, ({ word, long }) => {
      return {
        name: word(),
        type: word(),
        flags: long(),
        address: long(),
        offset: long(),
        size: long(),
        link: word(),
        info: word(),
      };
    });
    this.knownSections = headers.map((header) => ({
      ...header,
      name: this.stringAt(headers[this.namesIndex], header.name),
    }));
    return this.knownSections;
  }

  check(offset: number, size: number): void {
    if (offset + size <= this.bytes.length) return;
    throw new InputError(
      `${this.name}: ${size} bytes at offset ${offset} lie beyond the file's end; it is cut short or damaged`,
    );
  }

  slice(offset: number, size: number): Uint8Array {
    this.check(offset, size);
    return this.bytes.subarray(offset, offset + size);
  }

  contentsOf({ type, offset, size }: Section): Uint8Array {
    return type === SectionType.NoBits ? new Uint8Array() : this.slice(offset, size);
  }

  sectionNamed(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name);
  }

  /** The full symbol table, or the dynamic one of a stripped file. */
  symbols(): readonly ElfSymbol[] {
    const ofType = (wanted: number): Section | undefined => this.sections.find(({ type }) => type === wanted);
    return this.symbolsIn(ofType(SectionType.Symbols) ?? ofType(SectionType.DynamicSymbols));
  }

  /** Those that apply to a section of a relocatable file. */
  relocationsOf(section: Section): Relocation[] {
    const { sections, is64 } = this;
    const table = sections.find(({ type, info }) => type === SectionType.Relocations && sections[info] === section);
    if (!table) return [];
    const symbols = this.symbolsIn(sections[table.link]);
    return this.entries(tableIn(table, is64 ? 24 : 12), ({ word, long, signedLong }) => {
      const [offset, info] = [long(), word()];
      const [index, type] = is64 ? [info, word()] : [info >>> 8, info & 0xff];
      return { offset, type, symbol: symbols[index], addend: signedLong() };
    });
  }

  private symbolsIn(table: Section | undefined): readonly ElfSymbol[] {
    if (!table) return [];
    const { sections, is64 } = this;
    const known = this.knownSymbols.get(table);
    if (known) return known;
    this.check(table.offset, table.size);
    if (this.symbolBytes + table.size > this.bytes.length)
      throw new InputError(`${this.name}: its symbol tables overlap; it is damaged`);
    const symbols = this.entries(tableIn(table, is64 ? 24 : 16), ({ byte, half, word, long }) => {
      const name = this.stringAt(sections[table.link], word());
      const extent32 = is64 ? undefined : [word(), word()];
      const [info, _other, index] = [byte(), byte(), half()];
      const [value, size] = extent32 ?? [long(), long()];
      return { name, type: info & 0xf, value, size, section: index === 0 ? undefined : sections[index] };
    });
    this.symbolBytes += table.size;
    this.knownSymbols.set(table, symbols);
    return symbols;
  }

  private entries<Entry>({ offset, entrySize, count }: Table, read: (cursor: Cursor) => Entry): Entry[] {
    if (count > 0) this.check(offset, count * entrySize);
    if (count > 0 && entrySize < SMALLEST_ENTRY)
      throw new InputError(`${this.name}: a table has entries of ${entrySize} bytes; the file is damaged`);
    return Array.from({ length: count }, (_, index) => read(new Cursor(this, offset + index * entrySize)));
  }

  private stringAt(table: { readonly offset: number } | undefined, offset: number): string {
    return table ? this.strings.at(table.offset + offset) : "";
  }
}

const tableIn = ({ offset, size }: Section, entrySize: number): Table => ({
  offset,
  entrySize,
  count: Math.floor(size / entrySize),
});
