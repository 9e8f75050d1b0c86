import { workerData } from "node:worker_threads";
import { type TranslationJob, translate } from "../../engine/translator.js";
import type { Launch } from "./launch.js";
import type { TranslatorReply, TranslatorSetup } from "./threaded-translator.js";
import { yieldToCpus } from "./tuning.js";

const { port, memory } = workerData as TranslatorSetup;

function replyTo(job: TranslationJob): TranslatorReply {
  try {
    return { translation: translate(job, memory.buffer) };
  } catch (error) {
    return { error };
  }
}

/** By then it has met most kinds of instruction. */
const JOBS_TO_WARM_UP = 4;

export function main({ hasWarmedUp }: Launch): void {
  yieldToCpus();
  let jobs = 0;
  port.on("message", (job: TranslationJob) => {
    port.postMessage(replyTo(job));
    if (++jobs === JOBS_TO_WARM_UP) hasWarmedUp();
  });
}
