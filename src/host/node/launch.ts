// Starts from one bundled script with V8's bytecode for it, since loading some hundred modules takes longer than
// many programs run.
import type { Worker } from "node:worker_threads";
import { CompiledFiles } from "./compiled-files.js";
import type { EntryName, entries } from "./entries.js";

// Importing a built-in module would load all that it has getters for.
const { readFileSync } = process.getBuiltinModule("node:fs");
const { createRequire } = process.getBuiltinModule("node:module");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const { Script } = process.getBuiltinModule("node:vm");

type Bundle = (require: (name: string) => object, url: string) => { entries: typeof entries };

/** What an entry is given. */
export interface Launch {
  /** For a command, a thread that has been started for its first CPU. */
  readonly processorThread?: Worker | undefined;
  /** A thread calls this when it has run most of the functions that it ever needs. */
  hasWarmedUp(): void;
}

/** Modules that import these use them only now and then. */
const RARELY_USED = /^(fflate|node:(child_process|crypto|dgram|dns|net|readline|tty))$/;

/** A run this long has probably needed more functions, and hardly notices the time for keeping them. */
const LONG_RUN_S = 4;

function lazily(load: () => object): object {
  let loaded: object | undefined;
  const get = (_: object, name: string | symbol): unknown => {
    loaded ??= load();
    return Reflect.get(loaded, name);
  };
  return new Proxy({}, { get });
}

const requireNow = (name: string): object => process.getBuiltinModule(name) ?? createRequire(import.meta.url)(name);
const requireForBundle = (name: string): object =>
  RARELY_USED.test(name) ? lazily(() => requireNow(name)) : requireNow(name);

/** Each variant keeps the bytecode of the functions that it has needed. */
export async function launch(entry: EntryName, variant = "", processorThread?: Worker): Promise<void> {
  const filename = fileURLToPath(new URL("../../generated/bundle.js", import.meta.url));
  const files = CompiledFiles.open();
  const name = `${entry}-${variant}.bytecode`;
  const cachedData = files?.read(name);
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData });
  const bundle = script.runInThisContext() as Bundle;
  const { main } = await bundle(requireForBundle, import.meta.url).entries[entry]();
  let isKept = cachedData !== undefined && !script.cachedDataRejected;
  const keep = (): void => (isKept ? undefined : files?.write(name, script.createCachedData()));
  const keepAtExit = (): void => {
    isKept &&= process.uptime() < LONG_RUN_S;
    keep();
  };
  // A thread is ended without notice.
  if (entry === "command") process.once("exit", keepAtExit);
  else keep();
  const hasWarmedUp = (): void => {
    keep();
    isKept = true;
  };
  await main({ processorThread, hasWarmedUp });
}
