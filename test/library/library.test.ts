import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import * as zmill from "../../dist/host/node/library.js";
import { lacks, scratchFolder } from "../support/peers.js";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const textOf = (path: string) => readFileSync(ROOT + path, "utf8");

const examples = ["README.md", "docs/library.md"].flatMap((page) =>
  [...textOf(page).matchAll(/```js\n(.*?)```/gs)].map(([, code], index) => [page, index + 1, code] as const),
);

// A thread or a handle that was left would keep the process from ending.
test.each(examples)("%s: example %i prints its last comments, and ends", (_, __, code) => {
  const options = {
    cwd: ROOT,
    encoding: "utf8",
    timeout: 100_000,
    env: { ...process.env, NO_COLOR: "1", FORCE_COLOR: undefined },
  } as const;
  const output = execFileSync(process.execPath, ["--input-type=module", "-e", code], options);
  expect(output.trim().split("\n")).toEqual([...code.matchAll(/^\/\/ (.*)/gm)].map(([, line]) => line));
});

test("the public interface is as reported", async () => {
  const files = [
    "host/node/library",
    "host/browser/library",
    "library/index",
    "library/errors",
    "library/types",
    "library/tools",
  ];
  const declarations = files.map(
    (file) => `// ${file}\n${textOf(`dist/${file}.d.ts`).replace(/^ *\/\*\*.*?\*\/\n|^import .*?\n/gms, "")}`,
  );
  await expect(declarations.join("\n")).toMatchFileSnapshot("interface.txt");
});

test("a wait sees earlier output, and ends on an abort, a halt or disposal", async () => {
  const machine = await zmill.createMachine({ storageSize: 2 ** 21 });
  await machine.iplBuiltInSystem();
  machine.type("help\n");
  await machine.waitFor("zmill> ");
  expect(await machine.waitFor(/zmill> /)).toMatch(/speed/i);
  await expect(machine.waitFor("never", { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
  await machine.stop();
  await expect(machine.waitFor("never")).rejects.toThrow(zmill.MachineEndedError);
  await machine.start();
  const waiting = expect(machine.waitFor("never")).rejects.toThrow(/disposed/);
  await machine.dispose();
  await waiting;
});

test("bad input is a typed error", async () => {
  await expect(zmill.createMachine({ storageSize: 5 })).rejects.toThrow(zmill.InputError);
  expect(() => zmill.assemble(" NOSUCH 1\n LR 1")).toThrow(zmill.SourceErrors);
  const machine = await zmill.createMachine({ storageSize: 2 ** 20 });
  try {
    expect(() => machine.read(2 ** 20, 1)).toThrow(zmill.InputError);
    await expect(machine.registers(1)).rejects.toThrow(zmill.InputError);
    await expect(machine.attach(1, "3390", `${scratchFolder()}/absent`)).rejects.toThrow(zmill.FileError);
    await expect(machine.restore(new Uint8Array(99))).rejects.toThrow(zmill.SnapshotError);
    await expect(machine.boot({ kernel: new Uint8Array(99) })).rejects.toThrow(zmill.InputError);
  } finally {
    await machine.dispose();
  }
});

test("a device that throws fails the IPL, with a warning", async () => {
  const machine = await zmill.createMachine({ storageSize: 2 ** 20 });
  const warnings: string[] = [];
  machine.onWarning((text) => warnings.push(text));
  await machine.attach(1, { type: "1234", execute: () => Promise.reject(new Error("jammed")) });
  await expect(machine.ipl(1)).rejects.toThrow(zmill.InputError);
  await machine.dispose();
  expect(warnings).toEqual(["device 1234: jammed"]);
});

test("an abort ends the fetching of Debian", async () => {
  const abort = new AbortController();
  const mirror = createServer((_, response) => response.write("a start", () => abort.abort(new Error("enough"))));
  await once(mirror.listen(0, "127.0.0.1"), "listening");
  const options = { mirror: `http://127.0.0.1:${(mirror.address() as AddressInfo).port}`, signal: abort.signal };
  try {
    await expect(zmill.debian({ ...options, packages: ["in-no-cache"] })).rejects.toThrow(/^enough$/);
    await expect(zmill.debian(options)).rejects.toThrow(/^enough$/);
  } finally {
    mirror.close().closeAllConnections();
  }
});

test("source is assembled, disassembled and analysed", async () => {
  const source = " AR 1,2\n L 3,0(,1)";
  const { image } = zmill.assemble(source);
  expect([...image]).toEqual([0x1a, 0x12, 0x58, 0x30, 0x10, 0x00]);
  expect(zmill.disassemble(image)[0]).toMatch(/AR +(%?R)?1,(%?R)?2/i);
  expect((await zmill.analyze(source)).totals).toMatchObject({ groups: 2, stalls: { agi: 4 } });
});

describe.skipIf(lacks("s390x-linux-gnu-gcc"))("a Linux program", () => {
  function compiled(body: string) {
    const path = `${scratchFolder()}/program`;
    const input = `#include <stdio.h>\nint main(int count, char **args) { ${body} }`;
    execFileSync("s390x-linux-gnu-gcc", ["-static", "-xc", "-o", path, "-"], { input });
    return path;
  }

  test("gets its input and arguments, and gives its output and exit code", async () => {
    const result = await zmill.runLinux(compiled('printf("%c%s", getchar(), args[1]); return 5;'), ["b"], {
      input: "a",
    });
    expect([result.exitCode, `${result.stdout}`]).toEqual([5, "ab"]);
  });

  test("is killed by an abort", () =>
    expect(zmill.runLinux(compiled("for (;;);"), [], { signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
      name: "TimeoutError",
    }));
});
