import { execFileSync } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startProgram } from "../../dist/host/node/linux/run.js";
import { zmill } from "../support/command.js";
import { lacks, scratchFolder } from "../support/peers.js";
import { CROSS_LIBRARIES, compile, lacksCompiler, sourceOf } from "./support.js";

const PORTABLE = ["files.c", "memory.c", "paging.c", "processes.c", "signals.c", "events.c"];
const PASSED = { status: 0, stdout: "done\n", stderr: "" };

const run = (...args: string[]) => zmill(["run", ...args], { cwd: scratchFolder() });

describe.skipIf(lacksCompiler())("system calls", () => {
  test.each(PORTABLE)("%s finds nothing wrong", (name) => {
    expect(run("-L", CROSS_LIBRARIES, compile(name))).toEqual(PASSED);
  });

  test.skipIf(process.platform !== "linux" || lacks("gcc")).each(PORTABLE)("the host's Linux passes %s too", (name) => {
    const cwd = scratchFolder();
    execFileSync("gcc", ["-w", sourceOf(name), "-o", "program"], { cwd });
    expect(execFileSync(join(cwd, "program"), { cwd, encoding: "utf8", stdio: "pipe" })).toBe(PASSED.stdout);
  });

  test("translated code that reaches pages directly obeys every change of a mapping", async () => {
    const directory = scratchFolder();
    const output = openSync(join(directory, "output"), "w");
    const program = compile("paging.c", "-O2", "-static");
    const { ended } = startProgram({
      program,
      directory,
      descriptors: [undefined, output, output],
      engine: "speculator",
    });
    const { exitCode } = await ended;
    closeSync(output);
    expect([exitCode, readFileSync(join(directory, "output"), "utf8")]).toEqual([0, PASSED.stdout]);
  });

  test.each(["interpreter", "translator"])("a call through a linkage stub obeys every change to it (%s)", (engine) => {
    expect(run("--engine", engine, compile("stubs.c", "-O1", "-static"))).toEqual(PASSED);
  });

  test("no arguments, however odd, harm zmill", () => {
    const { status, stdout } = run(compile("odd-arguments.c", "-static"));
    expect({ status, stdout }).toEqual({ status: 0, stdout: "done\n" });
  });

  test("program checks and signal frames are those of s390x Linux", () => {
    const program = compile("frames.c", "-O1", "-march=z13", "-static", "-lm");
    for (const engine of ["interpreter", "translator"]) expect(run("--engine", engine, program)).toEqual(PASSED);
  });
});

describe.skipIf(lacksCompiler())("languages", () => {
  test("C++ threads take turns and throw, on one CPU and on several", () => {
    const program = compile("threads.cpp");
    const stdout = "thread 0\nthread 1\nthread 2\nthread 3\n8000000 steps, 400 turns, 4 unwound\n";
    // With nothing to translate, further CPUs start soonest.
    for (const flags of ["--cpus 1", "--cpus 3", "--cpus 3 --engine interpreter"])
      expect(run(...flags.split(" "), "-L", CROSS_LIBRARIES, program)).toEqual({ ...PASSED, stdout });
  });

  test("_Decimal64 is exact in hardware, as it is in GCC's library", () => {
    for (const flag of ["-mhard-dfp", "-mno-hard-dfp"])
      expect(run(compile("decimal.c", "-static", flag)).stdout).toBe(
        "1 2234000000000010 5997 3333333333333333 19.99\n",
      );
  });
});
