import type { Worker, WorkerOptions } from "node:worker_threads";
import type { EntryName } from "./entries.js";

const threads = process.getBuiltinModule("node:worker_threads");

export const startThread = (entry: EntryName, options: WorkerOptions): Worker =>
  new threads.Worker(new URL("../../../dist/host/node/thread.cjs", import.meta.url), {
    ...options,
    argv: [entry],
    execArgv: [],
  });

let spareProcessorThread: Worker | undefined;

/** Keeps a thread that was started ahead of need. */
export function offerProcessorThread(thread: Worker): void {
  thread.unref();
  spareProcessorThread = thread;
}

/** It waits for its setup, as a message. */
export function takeProcessorThread(): Worker {
  const thread = spareProcessorThread ?? startThread("processor", {});
  spareProcessorThread = undefined;
  thread.ref();
  return thread;
}
