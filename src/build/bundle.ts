// The script that `launch` runs: all of zmill's own code, with each module evaluated only when it is needed.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { dirname, relative } from "node:path";
import { build, type Plugin } from "esbuild";
import { packagePath, readText } from "../host/node/files.js";
import { licencesOf } from "./licences.js";

/** The libraries that go into the bundle. */
const ALWAYS_NEEDED = ["commander"];

/** Makes what `loadNow` loads part of the bundle, so that no module exists twice. */
const lateModules: Plugin = {
  name: "late modules",
  setup({ onLoad }) {
    onLoad({ filter: /[\\/](host|cli)[\\/].*\.js$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace(
        /\bloadNow\("([^"]+)"\)/g,
        (_, module: string) => `require(${JSON.stringify(packagePath(`dist/${module}`))})`,
      ),
    }));
  },
};

/** The identity changes with anything that compiled code depends on. */
export async function bundle(): Promise<{ script: string; identity: string; licences: string }> {
  const { dependencies } = JSON.parse(readText(packagePath("package.json")));
  const { outputFiles, metafile } = await build({
    entryPoints: [packagePath("dist/host/node/entries.js")],
    absWorkingDir: packagePath(""),
    bundle: true,
    write: false,
    platform: "node",
    format: "cjs",
    external: Object.keys(dependencies).filter((name) => !ALWAYS_NEEDED.includes(name)),
    metafile: true,
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "launchedFrom" },
    banner: { js: '(function (require, launchedFrom) { "use strict"; const module = {};' },
    footer: { js: "return module.exports; })" },
    plugins: [lateModules],
  });
  const script = outputFiles[0].text;
  if (/[^\0-\x7f]/.test(script)) throw new Error("a regular expression has a character beyond ASCII: escape it");
  const identity = createHash("sha256").update(script).digest("hex").slice(0, 16);
  return { script, identity, licences: licencesOf(Object.keys(metafile.inputs)) };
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
