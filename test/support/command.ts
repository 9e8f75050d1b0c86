import { type SpawnSyncOptions, spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ZMILL = fileURLToPath(new URL("../../dist/cli/main.cjs", import.meta.url));

/** Runs the built command to its end. */
export function zmill(args: string[], options: SpawnSyncOptions = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [ZMILL, ...args], {
    timeout: 110_000,
    maxBuffer: 1 << 28,
    ...options,
    encoding: "utf8",
  });
  return { status, stdout, stderr };
}
