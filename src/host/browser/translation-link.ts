// A processor never returns to its event loop, and a browser cannot take a message outside it. So a job and then its
// result lie in shared memory, and a message only tells the translator's worker to look there.
import type { TranslationService } from "../../engine/code-cache.js";
import type { EncodedTranslation, Translation, TranslationJob } from "../../engine/translator.js";
import { messageOf } from "../../errors.js";
import { pack, unpack } from "./parcel.js";

/** Either end. It can be posted, with its port transferred. */
export interface TranslationLink {
  readonly port: MessagePort;
  readonly shared: SharedArrayBuffer;
}

type Reply = EncodedTranslation | { readonly error: string };

/** The host commits only what is touched. */
const SHARED_SIZE = 64 << 20;
const IS_READY = 0;

const flagOf = ({ shared }: TranslationLink): Int32Array => new Int32Array(shared, 0, 1);
const spaceOf = ({ shared }: TranslationLink): Uint8Array => new Uint8Array(shared, Int32Array.BYTES_PER_ELEMENT);

export function createTranslationLink(): [TranslationLink, TranslationLink] {
  const { port1, port2 } = new MessageChannel();
  const shared = new SharedArrayBuffer(SHARED_SIZE);
  return [
    { port: port1, shared },
    { port: port2, shared },
  ];
}

/** The translator's end. */
export function serveTranslations(
  link: TranslationLink,
  translate: (job: TranslationJob, memory: ArrayBufferLike) => EncodedTranslation,
): void {
  const [flag, space] = [flagOf(link), spaceOf(link)];
  let memory: ArrayBufferLike;
  link.port.onmessage = ({ data }: MessageEvent<ArrayBufferLike | undefined>): void => {
    memory = data ?? memory;
    try {
      pack(translate(unpack(space), memory) satisfies Reply, space);
    } catch (error) {
      pack({ error: messageOf(error) } satisfies Reply, space);
    }
    Atomics.store(flag, IS_READY, 1);
    Atomics.notify(flag, IS_READY);
  };
}

/** Several may share a link if they work in step, as those of one thread do. */
export class LinkedTranslator implements TranslationService {
  private readonly flag: Int32Array;
  private readonly space: Uint8Array;

  constructor(
    private readonly link: TranslationLink,
    /** It goes with the first job only: its whole size counts towards a collection of garbage each time it arrives. */
    private unsentMemory: ArrayBufferLike | undefined,
    private readonly inStep: boolean,
    /** How many times as hot as usual code must be. */
    private readonly thrift: number,
  ) {
    this.flag = flagOf(link);
    this.space = spaceOf(link);
  }

  start(job: TranslationJob): void {
    pack({ ...job, worth: job.worth * this.thrift }, this.space);
    this.link.port.postMessage(this.unsentMemory);
    this.unsentMemory = undefined;
    while (this.inStep && Atomics.load(this.flag, IS_READY) === 0) Atomics.wait(this.flag, IS_READY, 0);
  }

  result(): Translation | undefined {
    if (Atomics.exchange(this.flag, IS_READY, 0) === 0) return undefined;
    const reply = unpack<Reply>(this.space);
    if ("error" in reply) throw new Error(reply.error);
    return { ...reply, module: reply.code && new WebAssembly.Module(reply.code as BufferSource) };
  }
}
