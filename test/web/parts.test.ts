import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/errors.js";
import { pack, unpack } from "../../src/host/browser/parcel.js";
import { locate, normalized } from "../../web/machine/paths.js";
import type { Report } from "../../web/machine/protocol.js";
import { Reporter } from "../../web/machine/reporter.js";
import { correspondingLine } from "../../web/page/debug/lines.js";
import { fragmentOf, sharedIn } from "../../web/page/editor/link.js";

test("a link carries any text, and one that is cut short is refused", () => {
  fc.assert(
    fc.property(fc.fullUnicodeString({ minLength: 1, size: "medium" }), fc.nat(), (text, cut) => {
      const shared = { name: "a b&c.asm", text, view: "write" };
      const fragment = fragmentOf(shared);
      expect(sharedIn(fragment)).toEqual(shared);
      const start = fragment.indexOf("source=") + "source=".length;
      expect(() => sharedIn(fragment.slice(0, start + (cut % (fragment.length - start))))).toThrow(InputError);
    }),
  );
});

test("links of format 1 keep opening", () => {
  // Raw DEFLATE of " LR 1,2", from zlib.
  expect(sharedIn("#v=1&view=pipeline&name=a.asm&length=7&source=U_AJUjDUMQIA")).toEqual({
    name: "a.asm",
    text: " LR 1,2",
    view: "pipeline",
  });
  expect(sharedIn("#top")).toBeUndefined();
  expect(() => sharedIn("#v=1&length=9999999999&source=AA")).toThrow(InputError);
  expect(() => sharedIn("#v=2&source=AA")).toThrow(/later release/);
});

test("no path leads above the top", () => {
  const part = fc.constantFrom("..", ".", "", "a", "b");
  fc.assert(
    fc.property(fc.array(part), fc.constantFrom("/", "\\"), (parts, slash) => {
      expect(normalized(parts.join(slash))).toMatch(/^([ab](\/[ab])*)?$/);
    }),
  );
});

test.each([
  ["dasd/res.cckd", "tk/dasd/res.cckd"],
  ["DASD\\RES.CCKD", "tk/dasd/res.cckd"],
  ["local.cnf", "tk/conf/local.cnf"],
  ["/elsewhere/work.3350", "work.3350"],
  ["dasd/new.shadow", "tk/dasd/new.shadow"],
])("a configuration's %s is %s", (written, found) => {
  const paths = ["tk/conf/main.cnf", "tk/conf/local.cnf", "tk/dasd/res.cckd", "work.3350"];
  expect(locate(paths, written, paths[0], paths[0])).toBe(found);
});

test("a line is found again after lines are inserted", () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(9), fc.nat(3), (line, at, count) => {
      const before = [..."123456789"];
      const after = before.toSpliced(at, 0, ...Array(count).fill("new"));
      expect(after[correspondingLine(before.join("\n"), after.join("\n"), line) - 1]).toBe(before[line - 1]);
    }),
  );
});

test("a page that is behind gets the end of a flood, in one report", async () => {
  const reports: Report[] = [];
  let acknowledge = () => {};
  const reporter = new Reporter((report) => {
    reports.push(report);
    return new Promise((resolve) => {
      acknowledge = resolve;
    });
  });
  reporter.write(Uint8Array.of(1));
  await expect.poll(() => reports.length, { timeout: 60_000 }).toBe(1);
  for (let block = 0; block < 5000; block++) reporter.write(new Uint8Array(4096).fill(block));
  acknowledge();
  await expect.poll(() => reports.length, { timeout: 60_000 }).toBe(2);
  expect(reports[1].console?.length).toBeLessThan(1 << 20);
  expect(reports[1].console?.at(-1)).toBe(4999 % 256);
});

test("plain data with typed arrays and big integers crosses shared memory, and outlasts the next", () => {
  const space = new Uint8Array(new SharedArrayBuffer(1 << 20), 4);
  const leaf = fc.oneof(fc.integer(), fc.fullUnicodeString(), fc.bigInt(), fc.uint8Array(), fc.int32Array());
  fc.assert(
    fc.property(fc.array(fc.record({ one: leaf, more: fc.array(leaf) })), (value) => {
      pack(value, space);
      const copy = unpack(space);
      space.fill(0xff);
      expect(copy).toEqual(value);
    }),
  );
});
