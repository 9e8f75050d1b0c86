// Small files that are made to take much memory.
import { expect, test } from "vitest";
import { assemble } from "../../src/assembler/index.js";
import { ElfFile, SectionType } from "../../src/elf/file.js";

const [HEADER, SYMBOL, SECTION, NAMES] = [64, 24, 64, 8192];

/** An object file with 8 KB of letters for names, and symbol tables that all lie in the same place. */
function objectFile(nameOffsets: number[], tables = 1) {
  const [symbolsAt, symbolsSize] = [HEADER + NAMES, SYMBOL * nameOffsets.length];
  const sections = [{ type: 0 }, { type: 3, offset: HEADER, size: NAMES }] as Record<string, number>[];
  for (let table = 0; table < tables; table++) {
    sections.push({ type: SectionType.Symbols, offset: symbolsAt, size: symbolsSize, link: 1 });
    sections.push({ type: SectionType.Relocations, link: sections.length - 1, info: sections.length - 1 });
  }
  const sectionsAt = symbolsAt + symbolsSize;
  const bytes = Buffer.alloc(sectionsAt + SECTION * sections.length).fill("A", HEADER, symbolsAt - 1);
  bytes.write("7f454c46020201000000000000000000" + "00010016", "hex");
  bytes.writeUInt32BE(sectionsAt, 44);
  bytes.writeUInt16BE(SECTION, 58);
  bytes.writeUInt16BE(sections.length, 60);
  for (const [index, offset] of nameOffsets.entries()) bytes.writeUInt32BE(offset, symbolsAt + SYMBOL * index);
  for (const [index, { type, offset = 0, size = 0, link = 0, info = 0 }] of sections.entries()) {
    for (const [at, value] of Object.entries({ 4: type, 28: offset, 36: size, 40: link, 44: info }))
      bytes.writeUInt32BE(value, sectionsAt + SECTION * index + Number(at));
  }
  return new ElfFile(bytes, "crafted");
}

const offsets = (count: number) => Array.from({ length: count }, (_, index) => index);

test("ELF symbols whose long names overlap are refused", () => {
  expect(() => objectFile(offsets(4000)).symbols()).toThrow("crafted: its names add up to more than 4 times its size");
});

test("any number of ELF symbols may have the same long name, or end as another does", () => {
  const symbols = objectFile([...Array(4000).fill(0), NAMES - 4, NAMES - 3]).symbols();
  expect([...new Set(symbols.map(({ name }) => name))]).toEqual(["A".repeat(4096), "AAA", "AA"]);
});

test("ELF symbol tables that overlap are refused", () => {
  const file = objectFile(Array(4000).fill(0), 100);
  expect(() => file.sections.map((section) => file.relocationsOf(section))).toThrow("its symbol tables overlap");
});

test("a macro's local symbols count only while it runs, and a symbol that is set again only once", () => {
  const source = ` MACRO\n M\n&T SETC (4000)'A'\n MEND\n ACTR 99999\n&I SETA 0\n.L M\n&S SETC (4000)'B'
&I SETA &I+1\n AIF (&I LT 12000).L\n DC F'&I'`;
  expect(assemble(source)).toMatchObject({ diagnostics: [], image: Uint8Array.of(0, 0, 0x2e, 0xe0) });
});
