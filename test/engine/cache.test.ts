import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { CompiledFiles } from "../../src/host/node/compiled-files.js";
import { zmill } from "../support/command.js";
import { scratchFolder } from "../support/peers.js";

const ROUNDS = 60_000_000;
/** A page is looked up on disk a little before this many instructions, and translated only well after. */
const HOT = 40_000;

/** Its wait PSW has the sum for an address. */
const summing = (addend: number) => `P START X'20000'
 LGFI 2,${ROUNDS}
 LGHI 1,0
LOOP AGHI 1,${addend}
 POPCNT 3,1
 BRCTG 2,LOOP
 LARL 4,WAIT
 STG 1,8(,4)
 LPSWE 0(4)
 ORG P+X'1000'
WAIT DC X'0002000180000000',AD(0)
 END P`;

function sumWith(cache: string, addend: number, flags: string[] = [], env = {}) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "sum.asm"), summing(addend));
  zmill(["asm", "sum.asm", "--format", "elf", "-o", "sum"], { cwd });
  const options = { cwd, env: { ...process.env, ZMILL_CODE_CACHE: "", ZMILL_CACHE: cache, ...env } };
  const { stderr } = zmill(["boot", "--kernel", "sum", "--stats", "stats", ...flags], options);
  const { instructions, translated } = JSON.parse(readFileSync(join(cwd, "stats"), "utf8"));
  const address = /00020001 ?80000000 00000000 ?([0-9A-F]{8})/.exec(stderr)?.[1];
  return { sum: address && Number.parseInt(address, 16), interpreted: instructions - translated };
}

function filesOf(cache: string) {
  const [build] = readdirSync(join(cache, "compiled"));
  return readdirSync(join(cache, "compiled", build)).map((name) => join(cache, "compiled", build, name));
}

test("a second run takes its translations from disk, but only for the same code, facilities and undamaged files", () => {
  const cache = scratchFolder();
  const [first, second] = [sumWith(cache, 2), sumWith(cache, 2)];
  expect([first.sum, second.sum]).toEqual([2 * ROUNDS, 2 * ROUNDS]);
  expect(first.interpreted).toBeGreaterThan(HOT);
  expect(second.interpreted).toBeLessThan(HOT);

  expect(sumWith(cache, 4).sum).toBe(4 * ROUNDS);
  // A z10 has no POPCNT.
  expect(sumWith(cache, 2, ["--model", "z10"]).sum).toBeUndefined();

  for (const path of filesOf(cache))
    writeFileSync(
      path,
      readFileSync(path).map((byte, index) => (index % 50 === 49 ? ~byte : byte)),
    );
  const afterDamage = sumWith(cache, 2);
  expect(afterDamage.sum).toBe(2 * ROUNDS);
  expect(afterDamage.interpreted).toBeGreaterThan(HOT);
});

test("the cache can be off, or have no place", () => {
  const cache = scratchFolder();
  expect(sumWith(cache, 2, [], { ZMILL_CODE_CACHE: "off" }).sum).toBe(2 * ROUNDS);
  expect(readdirSync(cache)).toEqual([]);
  writeFileSync(join(cache, "file"), "");
  expect(sumWith(join(cache, "file"), 2).sum).toBe(2 * ROUNDS);
});

test("a compiled file reads back whole, or not at all", () => {
  const folder = scratchFolder();
  const files = new CompiledFiles(folder);
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1 }), fc.nat(), (contents, place) => {
      files.write("file", contents);
      expect(files.read("file")).toEqual(contents);
      const stored = readFileSync(join(folder, "file"));
      stored[place % stored.length] ^= 1;
      writeFileSync(join(folder, "file"), stored);
      expect(files.read("file")).toBeUndefined();
    }),
  );
});

test("a full cache starts again empty", () => {
  const files = new CompiledFiles(scratchFolder(), 100_000);
  for (const name of ["first", "second", "third"]) files.write(name, new Uint8Array(40_000));
  expect([files.read("first"), files.read("third")?.length]).toEqual([undefined, 40_000]);
});
