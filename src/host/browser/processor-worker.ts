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

self.onmessage = ({ data: { setup, core, link } }: MessageEvent<ProcessorStart>): Promise<void> => {
  const parts: EngineParts = {
    core,
    hostedInstructions: () => hostedInstructions,
    translationService: ({ shared }, inStep) => new LinkedTranslator(link, shared.memory.buffer, inStep),
  };
  return runProcessor(setup, parts, (message) => self.postMessage(message));
};
