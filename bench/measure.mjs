// What the benchmarks share: the built zmill, a scratch folder, and ways to measure.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ZMILL = fileURLToPath(new URL("../dist/cli/main.cjs", import.meta.url));

export const folder = mkdtempSync(join(tmpdir(), "zmill-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

/** CPU seconds of all threads, and the peak of resident memory. */
export function measureCommand(command) {
  const timed = ["-f", "%U %S %M", "-o", "usage", ...command];
  execFileSync("time", timed, { cwd: folder, stdio: ["ignore", "ignore", "inherit"] });
  const [user, system, kilobytes] = readFileSync(join(folder, "usage"), "utf8").split(" ").map(Number);
  return { seconds: Number((user + system).toFixed(2)), megabytes: Math.round(kilobytes / 1024) };
}

export const measure = (args) => measureCommand([process.execPath, ZMILL, ...args]);

/** Of an even count, the lower one. */
export const median = (values) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

/** It reads hercules.rc too. With the right to raise its priority, Hercules would starve everything else. */
export function herculesCommand(configuration) {
  const unprivileged = process.getuid() === 0 ? ["--bounding-set", "-sys_nice", "--inh-caps", "-sys_nice"] : [];
  return ["setpriv", ...unprivileged, "hercules", "-d", "-f", configuration];
}
