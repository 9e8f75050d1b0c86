// Starts from one bundled script with V8's bytecode for it, since loading some hundred modules takes longer than
// many programs run.
import type { Worker } from "node:worker_threads";
import { BundleLoader } from "./bundle-loader.js";
import { CompiledFiles } from "./compiled-files.js";
import type { EntryName, entries } from "./entries.js";

/** What an entry is given. */
export interface Launch {
  /** For a command, a thread that has been started for its first CPU. */
  readonly processorThread?: Worker | undefined;
  /** A thread calls this when it has run most of the functions that it ever needs. */
  hasWarmedUp(): void;
}

/** A run this long has probably needed more functions, and hardly notices the time for keeping them. */
const LONG_RUN_S = 4;

/** Each variant keeps the bytecode of the functions that it has needed. */
export async function launch(entry: EntryName, variant = "", processorThread?: Worker): Promise<void> {
  const files = CompiledFiles.open();
  const name = `${entry}-${variant}.bytecode`;
  const loader = new BundleLoader(files?.read(name));
  const { main } = await (loader.load(0) as { entries: typeof entries }).entries[entry]();
  const keep = (): void => files?.write(name, loader.bytecode());
  const keepAtExit = (): void => (loader.hasCompiled || process.uptime() >= LONG_RUN_S ? keep() : undefined);
  let wasCold = loader.hasCompiled;
  // A thread is ended without notice.
  if (entry === "command") process.once("exit", keepAtExit);
  else if (wasCold) keep();
  const hasWarmedUp = (): void => {
    if (wasCold || loader.hasCompiled) keep();
    wasCold = false;
  };
  await main({ processorThread, hasWarmedUp });
}
