// The script that `launch` runs: all of zmill's own code, in chunks of modules that are always needed together.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { basename, dirname, relative } from "node:path";
import { build, type Plugin, transform } from "esbuild";
import { packagePath, readText } from "../host/node/files.js";
import { licencesOf } from "./licences.js";

/** The libraries that go into the bundle. */
const ALWAYS_NEEDED = ["commander"];
const ROOT = "entries";

/** Makes what `loadNow` loads part of the bundle, so that no module exists twice. */
const lateModules: Plugin = {
  name: "late modules",
  setup({ onLoad }) {
    onLoad({ filter: /[\\/](host|cli)[\\/].*\.js$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(
        /\bloadNow\("([^"]+)"\)/g,
        (_, module: string) => `importNow(import(${JSON.stringify(packagePath(`dist/${module}`))}))`,
      ),
    }));
  },
};

/** Turns a module of esbuild's into a function, as BundleLoader calls it. Chunks never import each other in a circle. */
async function asFunction(module: string, numberOf: (path: string) => number): Promise<string> {
  const chunk = (path: string): string => `loadChunk(${numberOf(path)})`;
  const linked = module
    .replace(/^import "(\.\/.*)";$/gm, (_, path) => `${chunk(path)};`)
    .replace(/^import (\{[^}]*\}) from "(\.\/.*)";$/gm, (_, names: string, path) => {
      return `const ${names.replaceAll(" as ", ": ")} = ${chunk(path)};`;
    })
    .replace(
      /^export (\{[^}]*\});$/m,
      (_, names: string) => `chunkExports = ${names.replace(/(\S+) as (\w+)/g, "$2: $1")};`,
    )
    .replace(/\bimportNow\(import\("(\.\/[^"]*)"\)\)/g, (_, path) => chunk(path))
    .replace(/\bimport\("(\.\/[^"]*)"\)/g, (_, path) => `(async () => ${chunk(path)})()`);
  const { code } = await transform(linked, {
    // By this ending, a CommonJS library's default export is what it is under Node.
    sourcefile: "chunk.mjs",
    platform: "node",
    format: "cjs",
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { "dynamic-import": false },
  });
  return `(function (loadChunk, require, launchedFrom) { "use strict"; let chunkExports;\n${code}return chunkExports; });\n`;
}

export interface Bundle {
  /** The first has the entries. */
  readonly chunks: readonly string[];
  /** It changes with anything that compiled code depends on. */
  readonly identity: string;
  readonly licences: string;
}

export async function bundle(): Promise<Bundle> {
  const { dependencies } = JSON.parse(readText(packagePath("package.json")));
  const { outputFiles, metafile } = await build({
    entryPoints: { [ROOT]: packagePath("dist/host/node/entries.js") },
    absWorkingDir: packagePath(""),
    outdir: packagePath(""),
    bundle: true,
    splitting: true,
    write: false,
    platform: "node",
    format: "esm",
    external: Object.keys(dependencies).filter((name) => !ALWAYS_NEEDED.includes(name)),
    metafile: true,
    define: { "import.meta.url": "launchedFrom" },
    plugins: [lateModules],
  });
  const names = [...new Set([`${ROOT}.js`, ...outputFiles.map(({ path }) => basename(path))])];
  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const numberOf = (path: string): number => names.indexOf(basename(path));
  const chunks = await Promise.all(names.map((name) => asFunction(texts.get(name) as string, numberOf)));
  const script = chunks.join("");
  if (/[^\0-\x7f]/.test(script)) throw new Error("a regular expression has a character beyond ASCII: escape it");
  const identity = createHash("sha256").update(script).digest("hex").slice(0, 16);
  return { chunks, identity, licences: licencesOf(Object.keys(metafile.inputs)) };
}

/** Writes a module that calls `launch` as one CommonJS file beside it, which Node starts without its module loader. */
export async function bundleStarter(path: string): Promise<void> {
  const launcher = JSON.stringify(relative(dirname(path), packagePath("dist/host/node/launch.js")));
  await build({
    entryPoints: [path],
    outfile: path.replace(/js$/, "cjs"),
    absWorkingDir: packagePath(""),
    bundle: true,
    platform: "node",
    define: { "import.meta.url": "launchedFrom" },
    banner: {
      js: `"use strict"; const launchedFrom = require("node:url").pathToFileURL(require("node:path").join(__dirname, ${launcher})).href;`,
    },
  });
}
