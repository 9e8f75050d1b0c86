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

interface Thread {
  readonly worker: Worker;
  readonly port: MessagePort;
}

export type TranslatorReply = { readonly translation: Translation } | { readonly error: unknown };

/** Starting, warming up and ending the thread slow a run as much as interpreting this many instructions. */
const COST_OF_THREAD = 6_000_000;

/** Translates on a thread of its own, which starts with the first job, while the CPU goes on interpreting. */
export class ThreadedTranslator implements TranslationService {
  private thread: Thread | undefined;

  readonly archive: Archive | undefined;

  constructor(private readonly memory: WebAssembly.Memory) {
    // A program that has zmill as a library has not asked for files in its user's cache.
    const files = isOwnProcess() ? CompiledFiles.open() : undefined;
    this.archive = files && new DiskArchive(files, memory.buffer);
  }

  get startingCost(): number {
    return this.thread ? 0 : COST_OF_THREAD;
  }

  start(job: TranslationJob): void {
    this.thread ??= this.newThread();
    this.thread.port.postMessage(job);
  }

  private newThread(): Thread {
    const { port1, port2 } = new MessageChannel();
    const workerData: TranslatorSetup = { port: port2, memory: this.memory };
    const worker = startThread("translator", {
      workerData,
      transferList: [port2],
      // Nearly all that a job allocates lives until its end.
      resourceLimits: { maxYoungGenerationSizeMb: 48 },
    });
    worker.unref();
    return { worker, port: port1 };
  }

  result(): Translation | undefined {
    const reply: TranslatorReply | undefined = this.thread && receiveMessageOnPort(this.thread.port)?.message;
    if (reply && "error" in reply) throw reply.error;
    return reply?.translation;
  }

  close(): void {
    this.thread?.port.close();
    void this.thread?.worker.terminate();
    this.thread = undefined;
    this.archive?.close();
  }
}
