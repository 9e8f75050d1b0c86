import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { linuxGuest } from "../../dist/host/node/linux-guest.js";
import { openStream } from "../../src/host/node/files.js";
import type { NamedStream } from "../../src/machine/kernel.js";
import { ZMILL, zmill } from "../support/command.js";
import { lacks, scratchFolder } from "../support/peers.js";

const folder = scratchFolder();
const LONG = 300_000;

function file(name: string, contents: Uint8Array | string) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

/** A stand-alone ELF file. */
function standAlone(name: string, ...lines: string[]) {
  const source = file(`${name}.asm`, ["P START X'20000'", ...lines, " END P"].join("\n"));
  expect(zmill(["asm", source, "--format", "elf", "-o", join(folder, name)]).stderr).toBe("");
  return join(folder, name);
}

const waitAt = (address: string) => [
  " LARL 1,W",
  " LPSWE 0(1)",
  " DS 0D",
  `W DC X'0002000180000000',AD(X'${address}')`,
];

const refusal = (message: RegExp) => ({
  status: 2,
  stderr: expect.stringMatching(RegExp(`^zmill: .*${message.source}.*\n$`)),
});

describe("the built-in system", () => {
  test("answers its commands, and powers off at the end of its input", () => {
    const { status, stdout } = zmill([], { input: "help\nfacilities\ndisplay 0\nnonsense\n" });
    expect(stdout).toMatch(/z\/Architecture, machine type 3931, 512 MB, five-level DAT on/);
    expect(stdout).toMatch(/SPEED/i);
    expect(stdout.match(/zmill> /g)).toHaveLength(5);
    expect(status).toBe(0);
  });

  test.skipIf(lacks("script", "stty"))("leaves the terminal as it was, after a timeout too", () => {
    const command = `stty -g; '${process.execPath}' '${ZMILL}' --timeout 2 >/dev/null 2>&1; echo $?; stty -g`;
    // Input stays open, as at a terminal.
    const output = execFileSync("sh", ["-c", 'sleep 8 | script -qec "$0" /dev/null', command], { encoding: "utf8" });
    const [before, status, after] = output.trim().split(/\s+/);
    expect([status, after]).toEqual(["124", before]);
  });
});

describe("a stand-alone program", () => {
  test("exits with 0 from a wait at address 0, and with 3 and the PSW from any other", () => {
    expect(zmill(["boot", "--kernel", standAlone("good", ...waitAt("0"))]).status).toBe(0);
    expect(zmill(["boot", "--kernel", standAlone("bad", ...waitAt("DEAD"))])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/00020001 ?80000000 00000000 ?0000DEAD/),
    });
  });

  test("that loops in program interruptions is reported", () => {
    expect(zmill(["boot", "--kernel", standAlone("loop", " DC H'0'"), "--timeout", "60"])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/loop/),
    });
  });

  test("that never ends is stopped by --timeout", () => {
    expect(zmill(["boot", "--kernel", standAlone("spin", " J *"), "--timeout", "1"]).status).toBe(124);
  });
});

describe("bad input gets one message", () => {
  test.each([
    ["text", () => ["--kernel", file("text", "no kernel\n")], /neither an s390x Linux kernel nor an ELF file/],
    ["a missing file", () => ["--kernel", join(folder, "absent")], /no such file/],
    [
      "a cut ELF file",
      () => ["--kernel", file("cut", readFileSync(standAlone("whole", " J *")).subarray(0, 70))],
      /cut/,
    ],
    ["an impossible size", () => ["--kernel", standAlone("size", " J *"), "--memory", "9T"], /3G/],
  ])("%s", (_, flags, message) => expect(zmill(["boot", ...flags()])).toMatchObject(refusal(message)));

  test("a mirror that is not there", () => {
    const env = { ...process.env, ZMILL_CACHE: scratchFolder() };
    expect(zmill(["linux", "--mirror", "http://127.0.0.1:1"], { env })).toMatchObject(refusal(/127\.0\.0\.1:1/));
  });
});

// The kernel comes from the mirror that apt uses.
describe.skipIf(lacks("apt-get"))("Debian", () => {
  let kernel: Uint8Array;
  beforeAll(async () => {
    ({ kernel } = await linuxGuest());
  });

  test("boots to a shell that runs commands, mostly as translated code", { timeout: LONG }, () => {
    const stats = join(folder, "stats.json");
    const input = "uname -sm; grep -c ^processor /proc/cpuinfo; seq 400000 | sha256sum; echo $((6 * 7)); exit\n";
    const { status, stdout } = zmill(["linux", "--cpus", "2", "--stats", stats], { input, timeout: LONG });
    const numbers = Array.from({ length: 400_000 }, (_, index) => `${index + 1}\n`).join("");
    const sum = createHash("sha256").update(numbers).digest("hex");
    expect(stdout.replaceAll("\r", "")).toContain(`Linux s390x\n2\n${sum}  -\n42\n`);
    expect(status).toBe(0);
    const { instructions, translated } = JSON.parse(readFileSync(stats, "utf8"));
    expect(translated).toBeGreaterThan(instructions / 2);
  });

  test("panics without a root, which is exit code 3", { timeout: LONG }, () => {
    const result = zmill(["boot", "--kernel", file("vmlinuz", kernel), "--append", "quiet"], { timeout: LONG });
    expect(result).toMatchObject({
      status: 3,
      stdout: expect.stringContaining("Kernel panic"),
      stderr: expect.stringMatching(/00020001 ?80000000/),
    });
  });

  test("refuses a z990 in its own words", { timeout: LONG }, () => {
    const { stdout } = zmill(["boot", "--model", "z990", "--kernel", file("vmlinuz", kernel)], { timeout: LONG });
    expect(stdout).toContain("Missing facilities");
  });

  test("is refused when it is cut short, or its initramfs does not fit", () => {
    expect(zmill(["boot", "--kernel", file("half", kernel.subarray(0, kernel.length >> 1))])).toMatchObject(
      refusal(/ends early/),
    );
    const flags = ["--kernel", file("vmlinuz", kernel), "--initrd", file("large", new Uint8Array(2 ** 25))];
    expect(zmill(["boot", ...flags, "--memory", "32M"])).toMatchObject(refusal(/does not fit/));
  });
});

test("an initrd is read whole at each load, unless its length has changed", () => {
  const contents = Buffer.from(Array.from({ length: 600_001 }, (_, at) => at % 251));
  const stream = openStream(file("streamed", contents)) as NamedStream;
  const whole = () => Buffer.concat(Array.from(stream.parts(), (part) => part.slice()));
  expect([whole().equals(contents), whole().equals(contents)]).toEqual([true, true]);
  file("streamed", "shorter");
  expect(whole).toThrow(/streamed has changed/);
});
