import { execFile, execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { packTar } from "modern-tar";
import { expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { unpackInto } from "../../dist/host/node/sysroot.js";
import { ZMILL } from "../support/command.js";
import { lacks, scratchFolder } from "../support/peers.js";

const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");
const MODIFIED = new Date("2023-01-08T10:20:30Z");

/** A text that starts with an arrow is a link's target. */
async function debOf(files: Record<string, string>, format: "gz" | "xz") {
  const entries = Object.entries(files).map(([name, text]) =>
    text.startsWith("->")
      ? { header: { name, size: 0, type: "symlink" as const, linkname: text.slice(2) } }
      : { header: { name, size: text.length, mode: 0o4755, mtime: MODIFIED }, body: text },
  );
  const input = await packTar(entries);
  const data = format === "gz" ? gzipSync(input) : execFileSync("xz", { input });
  return Buffer.concat([
    Buffer.from(`!<arch>\n${`data.tar.${format}`.padEnd(48)}${`${data.length}`.padEnd(10)}\`\n`),
    data,
  ]);
}

const PACKAGES = {
  tool: { depends: "absent | library (>= 1)", files: { "./bin/tool": "tool", "./usr/bin/alias": "->/lib/library" } },
  library: { depends: "", files: { "./lib/library": "library" } },
  climber: { depends: "", files: { "../outside": "x" } },
  altered: { depends: "", files: { "./file": "x" } },
};

async function sysroot(name: string, format: "gz" | "xz" = "gz") {
  const files = new Map<string, Uint8Array>();
  const paragraphs: string[] = [];
  for (const [name, { depends, files: contents }] of Object.entries(PACKAGES)) {
    const deb = await debOf(contents, format);
    paragraphs.push(
      `Package: ${name}\nVersion: 1\nDepends: ${depends}\nFilename: ${name}.deb\nSize: ${deb.length}\nSHA256: ${sha256(deb)}`,
    );
    files.set(`/${name}.deb`, name === "altered" ? deb.reverse() : deb);
  }
  const [index, path] = [gzipSync(paragraphs.join("\n\n")), "main/binary-s390x/Packages.gz"];
  files.set(`/dists/bookworm/${path}`, index);
  files.set("/dists/bookworm/Release", Buffer.from(`SHA256:\n ${sha256(index)} ${index.length} ${path}\n`));
  const server = createServer(({ url = "" }, response) => response.end(files.get(url))).listen(0, "127.0.0.1");
  await once(server, "listening");
  const mirror = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const root = join(scratchFolder(), "root");
  const env = { PATH: "", XDG_CACHE_HOME: scratchFolder() };
  return new Promise<{ root: string; status: unknown; stderr: string }>((resolve) =>
    execFile(process.execPath, [ZMILL, "sysroot", "--mirror", mirror, root, name], { env }, (error, _, stderr) => {
      server.close();
      resolve({ root, status: error?.code ?? 0, stderr });
    }),
  );
}

test("zmill sysroot unpacks a package and what it needs, with /usr merged and links kept inside", async () => {
  const { root, status, stderr } = await sysroot("tool");
  expect({ status, stderr }).toEqual({ status: 0, stderr: "zmill: [1/2] library 1\nzmill: [2/2] tool 1\n" });
  expect(readFileSync(join(root, "bin/alias"), "utf8")).toBe("library");
  expect(statSync(join(root, "usr/bin/tool")).mode & 0o7777).toBe(0o755);
});

test("files keep their times, by which programs tell whether compiled code is stale", async () => {
  const { root } = await sysroot("tool");
  expect(statSync(join(root, "usr/bin/tool")).mtime).toEqual(MODIFIED);
});

test.skipIf(lacks("xz"))("it unpacks xz too", async () => {
  const { root } = await sysroot("library", "xz");
  expect(readFileSync(join(root, "lib/library"), "utf8")).toBe("library");
});

test.each([
  ["climber", /outside the tree/],
  ["altered", /wrong checksum/],
  ["unknown", /no s390x package named unknown/],
])("zmill sysroot refuses the package %s", async (name, message) => {
  expect(await sysroot(name)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("no chain of links leads an entry out of the folder", () => {
  const path = (...parts: string[]) =>
    fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((chosen) => chosen.join("/"));
  const entry = fc.tuple(
    path("a", "b"),
    fc.constantFrom("file", "directory", "symlink" as const),
    path("..", "a", "b", "."),
    fc.boolean(),
  );
  const staysInside = fc.property(fc.array(entry, { maxLength: 8 }), (entries) => {
    const outer = realpathSync(scratchFolder());
    const root = join(outer, "1/2/root");
    unpackInto(root, [{ path: "first", type: "directory", mode: 0o755, contents: new Uint8Array() }]);
    for (const [path, type, target, isAbsolute] of entries) {
      try {
        unpackInto(root, [
          { path, type, mode: 0o644, contents: Buffer.from(isAbsolute ? `${outer}/${target}` : target) },
        ]);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }
    expect(["", "1", "1/2"].flatMap((folder) => readdirSync(join(outer, folder)))).toEqual(["1", "2", "root"]);
  });
  fc.assert(staysInside);
});
