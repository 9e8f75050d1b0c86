import { createRequire } from "node:module";
import type { EngineParts } from "../../cpu/cpu.js";
import type { HostedTable } from "../../cpu/hosted-cpu.js";
import type { TranslationService } from "../../engine/code-cache.js";
import type { Translation } from "../../engine/translator.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { packagePath, readBytes } from "./files.js";
import { ThreadedTranslator } from "./threaded-translator.js";
import { enableWasmFeatures } from "./tuning.js";

/** Loads a module without leaving the instruction that needs it. */
export const loadNow = <Module>(path: string): Module => createRequire(import.meta.url)(packagePath(`dist/${path}`));

function translatorInStep({ view }: SystemMemory): TranslationService {
  let done: Translation | undefined;
  return {
    start(job) {
      done = loadNow<typeof import("../../engine/translator.js")>("engine/translator.js").translate(job, view.buffer);
    },
    result: () => done,
  };
}

/** The smaller one serves as long as it can. */
function hostedTableWith(mnemonic: string): HostedTable {
  const { hostedArithmetic } = loadNow<typeof import("../../semantics/hosted-arithmetic.js")>(
    "semantics/hosted-arithmetic.js",
  );
  if (mnemonic in hostedArithmetic) return hostedArithmetic;
  return loadNow<typeof import("../../semantics/hosted.js")>("semantics/hosted.js").hostedInstructions;
}

let parts: EngineParts | undefined;

export function loadEngineParts(): EngineParts {
  if (parts) return parts;
  enableWasmFeatures();
  let hosted: HostedTable | undefined;
  parts = {
    core: readBytes(packagePath("dist/generated/core.wasm")),
    hostedInstructions(mnemonic) {
      if (!hosted?.[mnemonic]) hosted = hostedTableWith(mnemonic);
      return hosted;
    },
    translationService: (memory, inStep) =>
      inStep ? translatorInStep(memory) : new ThreadedTranslator(memory.shared.memory),
  };
  return parts;
}

/** The image that the build assembled. */
export const loadMillicode = (): Uint8Array => readBytes(packagePath("dist/generated/millicode.bin"));
