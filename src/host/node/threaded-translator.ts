import { MessageChannel, type MessagePort, receiveMessageOnPort, type Worker } from "node:worker_threads";
import type { Archive } from "../../engine/archive.js";
import type { TranslationService } from "../../engine/code-cache.js";
import type { Translation, TranslationJob } from "../../engine/translator.js";
import { CompiledFiles } from "./compiled-files.js";
import { DiskArchive } from "./disk-archive.js";
import { startThread } from "./threads.js";
import { isOwnProcess } from "./tuning.js";

export interface TranslatorSetup {
  readonly port: MessagePort;
  readonly memory: WebAssembly.Memory;
}

export type TranslatorReply = { readonly translation: Translation } | { readonly error: unknown };

/** A process cannot end while a thread is starting, and a short program would get nothing from it. */
const FIRST_JOB_DELAY_MS = 40;

/** Translates on a thread of its own, which starts with the first job, while the CPU goes on interpreting. */
export class ThreadedTranslator implements TranslationService {
  private thread: { readonly worker: Worker; readonly port: MessagePort } | undefined;
  private firstJob: { readonly job: TranslationJob; readonly dueAt: number } | undefined;

  readonly archive: Archive | undefined;

  constructor(private readonly memory: WebAssembly.Memory) {
    // A program that has zmill as a library has not asked for files in its user's cache.
    const files = isOwnProcess() ? CompiledFiles.open() : undefined;
    this.archive = files && new DiskArchive(files, memory.buffer);
  }

  start(job: TranslationJob): void {
    if (this.thread) this.thread.port.postMessage(job);
    else this.firstJob = { job, dueAt: performance.now() + FIRST_JOB_DELAY_MS };
  }

  private startThreadFor(job: TranslationJob): void {
    const { port1, port2 } = new MessageChannel();
    const workerData: TranslatorSetup = { port: port2, memory: this.memory };
    const worker = startThread("translator", {
      workerData,
      transferList: [port2],
      // Nearly all that a job allocates lives until its end.
      resourceLimits: { maxYoungGenerationSizeMb: 48 },
    });
    worker.unref();
    this.thread = { worker, port: port1 };
    this.firstJob = undefined;
    this.start(job);
  }

  result(): Translation | undefined {
    if (this.firstJob && performance.now() >= this.firstJob.dueAt) this.startThreadFor(this.firstJob.job);
    const reply: TranslatorReply | undefined = this.thread && receiveMessageOnPort(this.thread.port)?.message;
    if (reply && "error" in reply) throw reply.error;
    return reply?.translation;
  }

  close(): void {
    this.thread?.port.close();
    void this.thread?.worker.terminate();
    this.thread = this.firstJob = undefined;
    this.archive?.close();
  }
}
