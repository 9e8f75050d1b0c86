// The root of the bundle: what a process or a thread can be started for.
import type { Launch } from "./launch.js";

export const entries = {
  command: () => import("../../cli/program.js"),
  processor: () => import("./processor-worker.js"),
  linuxProcessor: () => import("./linux/processor-worker.js"),
  translator: () => import("./translator-worker.js"),
} satisfies Record<string, () => Promise<{ main(launch: Launch): unknown }>>;

export type EntryName = keyof typeof entries;
