// The steps of the build that follow tsc. Everything lands in dist/generated.
import { chmodSync, mkdirSync } from "node:fs";
import { buildIplVolume } from "../devices/images/labels.js";
import { generateCore } from "../engine/core-module.js";
import { packagePath, writeWhole } from "../host/node/files.js";
import { membersIn } from "../host/node/members.js";
import { BUILT_IN_VOLUME } from "../machine/built-in-system.js";
import { buildMillicode } from "../millicode/assemble.js";
import { bundle, bundleStarter } from "./bundle.js";
import { assembleMonitor } from "./monitor.js";
import { buildWorkbench } from "./workbench.js";

const generated = (name: string): string => packagePath(`dist/generated/${name}`);

mkdirSync(generated(""), { recursive: true });

const core = generateCore();
// Compiling reports a fault in any semantics now, with the name of its handler.
new WebAssembly.Module(core);
writeWhole(generated("core.wasm"), core);

writeWhole(generated("millicode.bin"), buildMillicode(membersIn([packagePath("millicode")])));
writeWhole(generated(BUILT_IN_VOLUME), buildIplVolume(assembleMonitor()));

const { chunks, identity, licences } = await bundle();
writeWhole(generated("bundle.js"), chunks.join(""));
writeWhole(generated("bundle-lengths.json"), JSON.stringify(chunks.map(({ length }) => length)));
writeWhole(generated("build-id"), identity);
writeWhole(generated("bundle-licences.txt"), licences);
for (const starter of ["cli/main.js", "host/node/thread.js"]) await bundleStarter(packagePath(`dist/${starter}`));
for (const command of ["main.js", "main.cjs"]) chmodSync(packagePath(`dist/cli/${command}`), 0o755);

await buildWorkbench();
