// The line table of DWARF versions 2 to 5, in the 32-bit format that compilers for s390x write.

import { unzlibSync } from "fflate";
import { viewOf } from "../bytes.js";
import { Reader } from "./dwarf-reader.js";
import { type ElfFile, SectionFlag } from "./file.js";
import { Strings } from "./strings.js";

/** The code from `address` up to the next row's. A row without a file ends a run of code. */
export interface LineRow {
  readonly address: number;
  readonly file: string | undefined;
  readonly line: number;
}

const Standard = {
  Extended: 0,
  Copy: 1,
  AdvancePc: 2,
  AdvanceLine: 3,
  SetFile: 4,
  ConstAddPc: 8,
  FixedAdvancePc: 9,
} as const;
const Extended = { EndSequence: 1, SetAddress: 2 } as const;
const Form = { String: 0x08, Block: 0x09, Strp: 0x0e, Udata: 0x0f, LineStrp: 0x1f } as const;
const FIXED_FORM_SIZES: Readonly<Record<number, number>> = { 5: 2, 6: 4, 7: 8, 11: 1, 30: 16 };
const PATH_CONTENT = 1;
const LAST_OPCODE = 255;
const MAX_SECTION_BYTES = 512 << 20;
/** A compressed section may expand to this many times the size of its file. */
const MAX_EXPANSION = 16;
const MAX_ROWS = 2 ** 23;

function debugSection(file: ElfFile, name: string): Uint8Array {
  const section = file.sectionNamed(name);
  const contents = section ? file.contentsOf(section) : new Uint8Array();
  if (!section || !(section.flags & SectionFlag.Compressed)) return contents;
  const [sizeAt, headerSize] = file.is64 ? [12, 24] : [4, 12];
  const size = Math.min(viewOf(contents).getUint32(sizeAt), MAX_SECTION_BYTES, MAX_EXPANSION * file.bytes.length);
  return unzlibSync(contents.subarray(headerSize), { out: new Uint8Array(size) });
}

type StringSections = Readonly<Record<number, Strings>>;

function readForm(reader: Reader, form: number, strings: StringSections): string {
  if (form === Form.String) return reader.string();
  if (form in strings) return strings[form].at(reader.number(4));
  if (form === Form.Udata) reader.leb128();
  else if (form === Form.Block) reader.number(reader.leb128());
  else if (form in FIXED_FORM_SIZES) reader.number(FIXED_FORM_SIZES[form]);
  else throw new RangeError("an unknown form");
  return "";
}

/** A table of directories or files, from version 5 on. */
function readPaths(reader: Reader, strings: StringSections): string[] {
  const formats = Array.from({ length: reader.byte() }, () => [reader.leb128(), reader.leb128()]);
  const paths: string[] = [];
  for (let count = reader.leb128(); count > 0 && formats.length > 0; count--) {
    const values = formats.map(([, form]) => readForm(reader, form, strings));
    paths.push(values[formats.findIndex(([content]) => content === PATH_CONTENT)]);
  }
  return paths;
}

function readFiles(reader: Reader, version: number, strings: StringSections): string[] {
  if (version >= 5) {
    readPaths(reader, strings);
    return readPaths(reader, strings);
  }
  while (reader.string() !== "");
  const files = [""];
  for (let name = reader.string(); name !== ""; name = reader.string()) {
    files.push(name);
    for (const _ of ["directory", "time", "size"]) reader.leb128();
  }
  return files;
}

function readUnit(reader: Reader, strings: StringSections, rows: LineRow[]): void {
  const version = reader.number(2);
  if (version >= 5) reader.number(2);
  const programAt = reader.number(4) + reader.at;
  const instructionSize = reader.byte();
  reader.number(version >= 4 ? 2 : 1);
  const [lineBase, lineRange, opcodeBase] = [(reader.byte() << 24) >> 24, reader.byte(), reader.byte()];
  const operandCounts = Array.from({ length: opcodeBase - 1 }, () => reader.byte());
  const files = readFiles(reader, version, strings);
  const advanceOf = (opcode: number): number => Math.floor((opcode - opcodeBase) / lineRange) * instructionSize;

  let [address, file, line] = [0, 1, 1];
  for (reader.at = programAt; reader.at < reader.bytes.length && rows.length < MAX_ROWS; ) {
    const opcode = reader.byte();
    if (opcode >= opcodeBase) {
      address += advanceOf(opcode);
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      rows.push({ address, file: files[file], line });
    } else if (opcode === Standard.Extended) {
      const end = reader.leb128() + reader.at;
      const extended = reader.byte();
      if (extended === Extended.SetAddress) address = reader.number(end - reader.at);
      if (extended === Extended.EndSequence) {
        rows.push({ address, file: undefined, line: 0 });
        [address, file, line] = [0, 1, 1];
      }
      reader.at = end;
    } else if (opcode === Standard.Copy) rows.push({ address, file: files[file], line });
    else if (opcode === Standard.AdvancePc) address += reader.leb128() * instructionSize;
    else if (opcode === Standard.AdvanceLine) line += reader.leb128(true);
    else if (opcode === Standard.SetFile) file = reader.leb128();
    else if (opcode === Standard.ConstAddPc) address += advanceOf(LAST_OPCODE);
    else if (opcode === Standard.FixedAdvancePc) address += reader.number(2);
    else for (let operand = 0; operand < operandCounts[opcode - 1]; operand++) reader.leb128();
  }
}

/** In order of address. Line numbers are a convenience, so a damaged table gives the rows that come before the damage. */
export function lineRowsOf(file: ElfFile): LineRow[] {
  const rows: LineRow[] = [];
  try {
    const strings = {
      [Form.Strp]: new Strings(debugSection(file, ".debug_str"), file.name),
      [Form.LineStrp]: new Strings(debugSection(file, ".debug_line_str"), file.name),
    };
    const units = new Reader(debugSection(file, ".debug_line"));
    while (units.at < units.bytes.length && rows.length < MAX_ROWS) {
      const end = units.number(4) + units.at;
      readUnit(new Reader(units.bytes.subarray(units.at, end)), strings, rows);
      units.at = end;
    }
  } catch (error) {
    if (error instanceof TypeError) throw error;
  }
  return rows.sort((a, b) => a.address - b.address || Number(a.file !== undefined) - Number(b.file !== undefined));
}
