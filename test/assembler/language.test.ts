import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { dialectOf } from "../../src/assembler/dialect.js";
import { listingOf } from "../../src/assembler/formats/listing.js";
import { assemble, formatDiagnostic } from "../../src/assembler/index.js";
import { hex } from "../../src/text/hex.js";
import { assembled, faultsOf, hexOf } from "./support.js";

/** Semicolons separate statements, and a colon ends a label. */
const lines = (text: string) =>
  text
    .split(";")
    .map((line) => line.trim().replace(/^(?:([\w&.()]+):)?/, "$1 "))
    .join("\n");
const gives = (text: string, digits: string, options = {}) =>
  expect(hexOf(lines(text), options)).toBe(digits.replaceAll(" ", ""));

describe("constants", () => {
  test.each([
    ["C'A''&&',CL3'A',CL1'AB',CA'A',CU'A'", "C17D50 C14040 C1 41 0041"],
    ["X'1,ABC',XL2'123456',B'101',2BL2'1'", "01 0ABC 3456 05 00010001"],
    ["X'1',H'-2',F'1,2',FL1'3',FD'4'", "0100 FFFE 00000001 00000002 03000000 0000000000000004"],
    ["FS4'1.5',HE2'3',HS-1'8'", "00000018 012C 0004"],
    ["P'-12.5',PL3'7',Z'+12',ZL3'-1'", "125D 00007C F1C2 F0F0D1"],
    ["FL.4'3',FL.12'-1',BL.3'101'", "3FFF A0"],
    ["3AL1(*),Y(258),AD(-1)", "00010200 01020000 FFFFFFFFFFFFFFFF"],
    ["S(4(13)),SY(-1(2))", "D004 2FFFFF"],
    ["E'1,-0.5',D'0.1'", "41100000 C0800000 401999999999999A"],
    ["L'1'", "4110000000000000 3300000000000000"],
    ["EB'1.5,(INF)',DB'0.1'", "3FC00000 7F800000 3FB999999999999A"],
    ["DD'12345,-0,3.14159265358979,(SNAN)'", "22380000000049C5 A238000000000000 22019436565763BF 7E00000000000000"],
    ["ED'7.50,1.23456789'", "223003D0 25F4D2E8"],
  ])("DC %s", (operands, digits) => gives(`DC ${operands}`, digits));

  test("binary floating point rounds as JavaScript does", () => {
    fc.assert(
      fc.property(fc.bigUintN(70), fc.integer({ min: -320, max: 280 }), (digits, exponent) => {
        const bits = new BigUint64Array(Float64Array.of(Number(`${digits}E${exponent}`)).buffer)[0];
        gives(`DC DB'${digits}E${exponent}'`, hex(bits, 16));
      }),
    );
  });
});

describe("sections and addresses", () => {
  test.each([
    ["A:CSECT;DC X'01';B:CSECT;DC A(B);A:CSECT;DC X'02'", "0102000000000000 00000008"],
    ["A:DC X'010203';ORG A+1;DC X'FF';ORG ,;DC X'04'", "01FF0304"],
    ["DC X'01';CNOP 6,8;BR 14", "0100 0700 0700 07FE"],
    ["A:CSECT;DC X'01';LATE:LOCTR;DC X'03';A:LOCTR;DC X'02'", "0102000000000000 03"],
    ["DS (N)X;DC AL1(N,L'F);F:DS 0CL5;N:EQU 2", "0000 0205"],
    ["N:EQU (B-A)/2;A:DC H'1,2,3';B:DS (N)X;DC AL1(N)", "000100020003 000000 03"],
    ["USING *,9;E:EQU B+1;DS (E-B)X;B:DC X'01';LA 1,E", "00 01 41109002"],
    ["USING *,10;USING *+4,11;L 1,*+2;L 1,*+2", "5810A002 5810B002"],
    ["USING *,10,11;L 1,*+4100;LY 1,*-8", "5810B004 E310AFFCFF58"],
    ["IN:USING D,2;OUT:USING D,3;MVC OUT.F,IN.F;D:DSECT;DS H;F:DS H", "D2013002 2002"],
    ["USING *,12;USING D,HERE;LH 1,F;HERE:DS 0H;D:DSECT;DS H;F:DS H", "4810C006"],
    ["USING *,1;PUSH USING;DROP 1;USING *,2;B *;POP USING;B *", "47F02000 47F01004"],
    ["CCW 2,X'123456',X'60',80;CCW1 2,X'123456',X'60',80", "0212345660000050 0260005000123456"],
    ["PSWE390 3,8,1,0,X'200',31;PSWZ 0,0,2,0,X'DEAD',64", "0389000080000200 0002000180000000 000000000000DEAD"],
  ])("%s", (text, digits) => gives(text, digits));
});

test("cards have continuation and sequence numbers", () => {
  const card = (text: string, mark: string, number: number) =>
    `${text.padEnd(71)}${mark}${String(number).padStart(8, "0")}`;
  const deck = [
    card("         DC    X'01',   remarks", "X", 10),
    card(`               C'${"A".repeat(54)}`, "X", 20),
    card("               B'", " ", 30),
    card("         SAM64", " ", 40),
  ];
  expect(hexOf(deck.join("\n"))).toBe(`01${"C1".repeat(54)}C2010E`);
});

describe("macros", () => {
  test.each([
    ["MACRO;&L:M &A,&K=7;&L:DC AL1(&A,&K);MEND;X:M 1;M K=2,L'X", "0107 0102"],
    ["MACRO;M;&N:SETA N'&SYSLIST(2);DC AL1(&N,&SYSLIST(2,3));MEND;M A,(4,5,6)", "0306"],
    ["MACRO;M &A;&T:SETC T'&A;&N:SETA L'&A+K'&A;DC C'&T',AL1(&N);MEND;M LATER;LATER:DS 0PL3", "D708"],
    ["&I:SETA 1;.LOOP:DC AL1(&I*&I);&I:SETA &I+1;AIF (&I LE 3).LOOP", "010409"],
    ["&S:SETC 'ABCD'(2,2).(2)'E';DC C'&S'", "C2C3C5C5"],
    ["MACRO;M;GBLA &N;&N:SETA &N+1;A&SYSNDX:DC AL1(&N);MEND;M;M;DC AL1(A0002)", "010201"],
    ["MACRO;M &N;AIF (&N EQ 0).END;&K:SETA &N-1;M &K;DC AL1(&N);.END:MEND;M 3", "010203"],
    ["GO:OPSYN BR;GO 14;&T:SETC O'BR.O'BCR.O'DC;DC C'&T'", "07FE C5D6C1"],
  ])("%s", (text, digits) => gives(text, digits));
});

describe("ASMA's dialect", () => {
  test.each([
    ["DC D'-1'", "FFFFFFFFFFFFFFFF"],
    ["USING *,1;CLC =C'ABCDEF',=H'1';LTORG", "D50510081006 0001 C1C2C3C4C5C6"],
    ["USING D,5;USING *,5;DROP 5;L 1,F;D:DSECT;F:DS F", "58105000"],
    ["A:CSECT;USING A,8;LA 1,B;B:CSECT;DC X'01'", "41108008 00000000 01"],
    ["USING D,5;L 1,F+G;D:DSECT;DS F;F:DS F;E:DSECT;DS H;G:DS H", "58105006"],
    ["USING B,0;A:LA 1,A+2;B:DS 0H", "41100002"],
    ["&N:SETB 1,;DC AL1(&N),C'&SYSASM'", "01 C140E2D4C1D3D340D4C1C9D5C6D9C1D4C540C1E2E2C5D4C2D3C5D9"],
  ])("%s", (text, digits) => gives(text, digits, { dialect: "asma" }));

  test("the architecture chooses the formats of PSW and CCW", () => {
    gives("PSW 0,0,2,0,8;CCW 2,1,0,80", "000A000000000008 0200005000000001", { architecture: "esa390" });
  });

  test("is known by its statements, or by a lowcore", () => {
    const sources = [
      "XMODE PSW,Z",
      "A:START 0;ORG A+X'1A0'",
      "A:START 0;B:DS CL8;ORG B+4",
      "A:CSECT;ORG A+X'10'",
      "COPY 'a.mac'",
    ];
    expect(sources.map((text) => dialectOf(lines(text)))).toEqual(["asma", "asma", "hlasm", "hlasm", "asma"]);
  });
});

describe("bad source", () => {
  test.each([
    ["DC C'OPEN", "1:6 this string has no closing apostrophe"],
    ["LR R1,2", "the YREGS macro defines R0 to R15"],
    ["DS 2000000000X", "the limit is 64 MB"],
    ["DC 60000000AL1(*-*)", "duplication may make"],
    ["MACRO;M;M;MEND;M", "does this recurse for ever?"],
    [".L:AGO .L", "this loops for ever"],
    ["MACRO;M", "has no MEND"],
    [`DC A(${"(".repeat(5000)}1${")".repeat(5000)})`, "nested 100 deep"],
    ["A:EQU B;B:EQU A", "circular"],
    ["A:DS (B-A+1)X;B:DS X", "never settle"],
    ["A:DS F;A:DS F", "2:1"],
    ["L 1,A;A:DS F", "no USING"],
    ["COPY NONE", "cannot find the member NONE"],
    ["MNOTE 8,'Stop'", "Stop"],
  ])("case %#", (text, message) => {
    expect(faultsOf(lines(text))[0]).toContain(message);
  });

  test("a member that copies itself is an error", () => {
    const readMember = () => ({ name: "self", text: " COPY SELF" });
    expect(faultsOf(" COPY SELF", { readMember })).toEqual([expect.stringContaining("nested")]);
  });

  test("a loop that repeats an error ends long before the limit on statements", () => {
    const { diagnostics } = assemble(" ACTR 999999\n.AGAIN AIF (1 EQ 1).NOWHERE\n AGO .AGAIN");
    expect(diagnostics.length).toBeLessThanOrEqual(10_001);
    expect(diagnostics[0].message).toMatch(/NOWHERE is not defined/);
  });

  test("damaged source gives diagnostics and a listing, never an exception", () => {
    const good = lines(
      `MACRO;&L:M &A,&K=(1,2);LCLC &S(2);&S(1):SETC '&A'(1,1).X2C('C1');AIF (T'&A NE 'F' AND N'&K GT 1).E;MNOTE 4,'&S(1)';.E:ANOP;&L:L &K(2),&A;MEND;
      A:START 8;USING (A,Z+99),12;Q:USING D,Z;X:M =F'1';MVC Q.F(2),=CL2'A';BRAS 1,X;VL 17,0(1,2),3;CNOP 0,4;LTORG;EXTRN E;ENTRY X;ORG *+2,8;
      Z:DC 2FL.12S2'1.5',P'1',DD'1E3',EB'2',LH'3',S(Z),A(*-A),V(A);CCW 1,Z,0,1;PSW 0,0,0,0,Z,64;N:EQU L'Z*2,4,C'F';D:DSECT;F:DS (N)H;END A`,
    );
    assembled(good);
    const pieces = [..."'(),&*=+-. \n09AL", "&A", "99999999999", "''", "L'", "()", "\u{1F600}", " DSECT", " MEND"];
    const edit = fc.noBias(fc.tuple(fc.nat(good.length), fc.nat(4), fc.constantFrom("", ...pieces)));
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 6 }), (edits) => {
      const source = edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), good);
      const assembly = assemble(source);
      for (const diagnostic of assembly.diagnostics) expect(formatDiagnostic(diagnostic)).toMatch(/^source:\d+:\d+: /);
      expect(listingOf(assembly)).toContain("Errors:");
    });
    fc.assert(property, { numRuns: 500 });
  });
});
