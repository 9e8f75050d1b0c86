import type { EngineParts } from "../../cpu/cpu.js";
import type { ProcessorSetup } from "../../machine/processors/link.js";
import { runProcessor } from "../../machine/processors/processor.js";
import { hostedInstructions } from "../../semantics/hosted.js";
import { LinkedTranslator, type TranslationLink } from "./translation-link.js";

export interface ProcessorStart {
  readonly setup: ProcessorSetup;
  readonly core: Uint8Array;
  readonly link: TranslationLink;
}

/** The translator and the engine's optimiser each want a core. */
const CORES_FOR_COMPILING = 2;
/** A page cannot lower the priority of threads. Without cores of their own they hold up the CPUs, so they get less to do. */
const THRIFT_WITHOUT_CORES = 3;

self.onmessage = ({ data: { setup, core, link } }: MessageEvent<ProcessorStart>): Promise<void> => {
  const hasCores = navigator.hardwareConcurrency >= setup.memory.cpuCount + CORES_FOR_COMPILING;
  const parts: EngineParts = {
    core,
    hostedInstructions: () => hostedInstructions,
    translationService: ({ shared }, inStep) =>
      new LinkedTranslator(link, shared.memory.buffer, inStep, hasCores || inStep ? 1 : THRIFT_WITHOUT_CORES),
  };
  return runProcessor(setup, parts, (message) => self.postMessage(message));
};
