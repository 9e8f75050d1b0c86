import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { InputError } from "../../dist/errors.js";
import { startProgram } from "../../dist/host/node/linux/run.js";
import { ZMILL, zmill } from "../support/command.js";
import { scratchFolder } from "../support/peers.js";
import { CROSS_LIBRARIES, compile, lacksCompiler } from "./support.js";

const run = (...args: string[]) => zmill(["run", ...args]);

function fileWith(contents: string | Uint8Array) {
  const path = join(scratchFolder(), "file");
  writeFileSync(path, contents, { mode: 0o755 });
  return path;
}

describe.skipIf(lacksCompiler())("zmill run", () => {
  test("the program inherits the files that zmill has, and none of zmill's own", () => {
    const given = openSync(fileWith(""), "r");
    const command = [ZMILL, "run", compile("descriptors.c", "-static")];
    const printed = execFileSync(process.execPath, command, { stdio: ["pipe", "pipe", "pipe", given] });
    closeSync(given);
    expect(`${printed}`).toBe("0 1 2 3 ");
  });

  let probe: string;
  let dynamic: string;

  beforeAll(() => {
    probe = compile("probe.c", "-static", "-g");
    dynamic = compile("probe.c", "-pie", "-g");
  });

  /** Resolves once the program has printed something. */
  async function started(...args: string[]) {
    const child = spawn(process.execPath, [ZMILL, "run", "--timeout", "100", probe, ...args]);
    const ended = once(child, "exit");
    const [output] = await once(child.stdout, "data");
    return { child, ended, output: `${output}` };
  }

  test("passes arguments, the environment, input and the exit code", () => {
    expect(run("--argv0", "näme", probe, "args", "--help", "").stdout).toBe("näme\nargs\n--help\n\n");
    expect(run("-E", "A=b=c", "-U", "HOME", probe, "environment", "A", "HOME").stdout).toBe("b=c\nunset\n");
    const input = "0123456789".repeat(30_000);
    expect(zmill(["run", probe, "copy"], { input }).stdout).toBe(input);
    expect(run("-L", CROSS_LIBRARIES, dynamic, "exit", "42").status).toBe(42);
  });

  test("leaves what it has not read for the next program", () => {
    const script = `printf 'one\\ntwo\\n' | { "$@"; echo -; cat; }`;
    const args = ["-c", script, "sh", process.execPath, ZMILL, "run", probe, "line"];
    expect(execFileSync("sh", args, { encoding: "utf8" })).toBe("one\n-\ntwo\n");
  });

  test("runs a script, and finds a bare name in the sysroot", () => {
    for (const script of [`#!${probe} args`, `\ufeff#!\t${probe} args\r\n`].map(fileWith))
      expect(run(script, "last").stdout).toBe(`${probe}\nargs\n${script}\nlast\n`);
    expect(run("-L", dirname(probe), "-E", "PATH=/bin:/", "probe", "exit", "7").status).toBe(7);
  });

  test("gives the model's hardware capabilities", () => {
    expect(run("--model", "z196", probe, "hardware").stdout).toBe("z196 3ff\n");
    expect(run("--model", "z13", probe, "hardware").stdout).toBe("z13 fff\n");
  });

  test("runs a host program on the host", () => {
    const machine = execFileSync("uname", ["-m"], { encoding: "utf8" });
    expect(run(probe, "shell", "uname -m; exit 5")).toEqual({ status: 5, stdout: `got ${machine}`, stderr: "" });
  });

  test("serves a client on the host", async () => {
    const { output, ended } = await started("echo");
    const sent = Buffer.alloc(500_000, "echo");
    const received = await connect(Number(output), "127.0.0.1").end(sent).toArray();
    expect(Buffer.concat(received).equals(sent)).toBe(true);
    expect(await ended).toEqual([0, null]);
  });

  test("forwards a signal, and ends by one that the program does not handle", async () => {
    for (const [signal, end] of [
      ["SIGTERM", [15, null]],
      ["SIGHUP", [null, "SIGHUP"]],
    ] as const) {
      const { child, ended } = await started("spin");
      child.kill(signal);
      expect(await ended).toEqual(end);
    }
    expect(run("--timeout", "0.2", probe, "spin").status).toBe(124);
  });

  test("traces calls, and names a missing one once", () => {
    const warning = "zmill: the system call swapoff is not supported; it returns ENOSYS\n";
    expect(run(probe, "missing")).toEqual({ status: 0, stdout: "", stderr: warning });
    expect(run("--strace", probe, "environment", "NONE").stderr).toMatch(
      /^\d+ write\(1, "unset\\n", 6\) = 6\n.*exited with 0/ms,
    );
  });

  test("lets the loader find each library at its first try", () => {
    const libraries = ["-lanl", "-lm", "-lutil", "-lstdc++", "-lBrokenLocale", "-latomic"];
    const program = compile("probe.c", "-Wl,--no-as-needed", ...libraries);
    const opens = run("--strace", "-L", CROSS_LIBRARIES, program, "exit", "0").stderr.match(/openat.*/g) ?? [];
    expect(opens.join()).toMatch(/libanl.*libstdc\+\+.*libBrokenLocale.*libatomic/);
    expect(opens.filter((line) => line.includes("ENOENT"))).toEqual([]);
  });

  test("reports a crash with its registers, instruction and backtrace", () => {
    const { stderr } = run("-L", CROSS_LIBRARIES, dynamic, "crash");
    expect(stderr).toMatch(/SIGSEGV.*\nPSW {2}0705\w{12} \w{16}\n(R\d+ +(\w{16}\s){4}){4}Instruction +\w+ +(ST|MVHI) /);
    expect(stderr).toMatch(
      /#0 .* store_to\+.*probe.c:7 .*\n#1 .* call_store\+.*probe.c:8 .*\n#2 .* main\+.*\n.*libc.so.6/,
    );
    expect(run(probe, "abort").stderr).toMatch(/ended by SIGABRT\n.* abort\+.* main\+/s);
  });

  test.each<[string, () => string[], RegExp]>([
    ["a host program", () => [process.execPath], /is for .*s390x-linux-gnu-gcc/],
    ["a missing loader", () => [dynamic], /loader \/lib\/ld64.so.1 is missing.*-L DIR.*zmill sysroot/],
    ["a short file", () => [fileWith(readFileSync(probe).subarray(0, 5000))], /cut short or damaged/],
    ["an empty file", () => [fileWith("")], /not an ELF file/],
    ["a missing interpreter", () => [fileWith("#!/absent\n")], /interpreter "\/absent" is missing/],
    ["an object file", () => [compile("probe.c", "-c")], /link it first/],
    ["a missing program", () => ["absent"], /absent: no such file/],
    ["a missing sysroot", () => ["-L", "absent", probe], /absent is not a folder/],
    ["no CPUs", () => ["--cpus", "0", probe], /from 1 to 64 CPUs/],
  ])("refuses %s in one line", (_, args, message) => {
    const { status, stderr } = run(...args());
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringMatching(message) });
    expect(stderr.trimEnd().split("\n")).toHaveLength(1);
  });

  test("names a missing library", () => {
    const library = compile("probe.c", "-shared", "-fPIC", "-Wl,-soname,libgone.so.1");
    const { status, stderr } = run(
      "-L",
      CROSS_LIBRARIES,
      compile("probe.c", "-Wl,--no-as-needed", library),
      "exit",
      "0",
    );
    expect(status).toBe(127);
    expect(stderr).toMatch(/zmill: .* library libgone.so.1 is missing.*-L DIR.*zmill sysroot/);
  });

  test("loads a file with damaged headers, or refuses it", () => {
    const whole = readFileSync(dynamic);
    const damage = fc.array(fc.tuple(fc.nat(600), fc.nat(255)), { minLength: 1, maxLength: 6 });
    const loads = fc.property(damage, (changes) => {
      const bytes = Uint8Array.from(whole);
      for (const [at, byte] of changes) bytes[at] = byte;
      try {
        startProgram({
          program: fileWith(bytes),
          sysroot: CROSS_LIBRARIES,
          descriptors: [],
          paused: true,
        }).kernel.finish(0);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(loads, { numRuns: 40 });
  });
});
