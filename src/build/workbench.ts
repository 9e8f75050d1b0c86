// Builds the workbench into dist/web, a folder that any static host can serve.
import { cpSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, sep } from "node:path";
import { build } from "esbuild";
import { packagePath, readText, writeWhole } from "../host/node/files.js";
import { licencesOf } from "./licences.js";

const SITE = packagePath("dist/web");

const ENTRIES = {
  page: "web/page/main.tsx",
  style: "web/page/style.css",
  "machine-worker": "web/machine/worker.ts",
  "tools-worker": "web/tools/worker.ts",
  "processor-worker": "src/host/browser/processor-worker.ts",
  "translator-worker": "src/host/browser/translator-worker.ts",
};
const GENERATED = ["core.wasm", "millicode.bin", "monitor.cckd"];
/** The page reads the files of each from one JSON object. */
const SOURCE_FOLDERS = { maclib: "maclib", examples: "guests/examples" };

function sourcesIn(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => /\.\w+$/.test(name));
  return Object.fromEntries(names.sort().map((name) => [name.replaceAll(sep, "/"), readText(join(folder, name))]));
}

export async function buildWorkbench(): Promise<void> {
  rmSync(SITE, { recursive: true, force: true });
  mkdirSync(SITE);
  const { metafile } = await build({
    absWorkingDir: packagePath(""),
    entryPoints: ENTRIES,
    outdir: SITE,
    bundle: true,
    splitting: true,
    format: "esm",
    target: "es2023",
    minify: true,
    metafile: true,
    legalComments: "none",
    logLevel: "warning",
  });
  writeWhole(join(SITE, "licences.txt"), licencesOf(Object.keys(metafile.inputs)));
  cpSync(packagePath("web/public"), SITE, { recursive: true });
  for (const name of GENERATED) cpSync(packagePath(`dist/generated/${name}`), join(SITE, name));
  for (const [name, folder] of Object.entries(SOURCE_FOLDERS))
    writeWhole(join(SITE, `${name}.json`), JSON.stringify(sourcesIn(packagePath(folder))));
}
