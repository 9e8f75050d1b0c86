// How the main thread and a processor thread talk. The processor never returns to its event loop, so it posts
// messages, and is answered through shared memory.

import type { SysopReply, SysopRequest } from "../../cpu/cpu.js";
import type { MillicodeEvent } from "../../cpu/millicode-slots.js";
import type { AgentCommand, AgentStop } from "../../debug/plan.js";
import type { EngineChoice } from "../../engine/code-cache.js";
import type { Counting } from "../../engine/region-state.js";
import type { Parameters } from "../../pipeline/parameters.js";
import type { Profile } from "../../pipeline/profile/profile.js";
import type { SharedMemory } from "../../storage/system-memory.js";

export interface ProcessorOptions {
  readonly engine: EngineChoice;
  /** All CPUs take turns on one thread, and the clock counts their instructions. */
  readonly deterministic: boolean;
  readonly countsInstructions: Counting;
  /** With "millicode", the trace enters routines. */
  readonly trace: boolean | "millicode";
  /** Runs each CPU under the z990 model. */
  readonly pipeline?: Parameters;
}

/** It can be posted. */
export interface ProcessorSetup extends ProcessorOptions {
  readonly memory: SharedMemory;
  /** The CPUs that the thread runs. */
  readonly addresses: readonly number[];
  readonly mailbox: SharedArrayBuffer;
  /** The host's time at power-on, in milliseconds since 1970. */
  readonly poweredOnAt: number;
}

export type ProcessorMessage =
  /** The thread waits for a reply to these two. */
  | { readonly kind: "sysop"; readonly cpu: number; readonly request: SysopRequest }
  | { readonly kind: "trace"; readonly text: string }
  /** At the end of a run under the z990 model, one for each CPU. */
  | { readonly kind: "profile"; readonly profile: Profile }
  | { readonly kind: "obeyed"; readonly answer?: unknown }
  /** A CPU has stopped, or waits for nothing that can come. */
  | { readonly kind: "halted"; readonly cpu: number }
  | { readonly kind: "debug stop"; readonly stop: AgentStop }
  | { readonly kind: "failed"; readonly error: unknown };

/** Obeyed between two instructions. They travel as JSON. */
export type ProcessorOrder =
  /** From one to the other, the thread only obeys orders, and its CPUs' registers are exact. */
  | { readonly kind: "hold" | "release" }
  | { readonly kind: "perform" | "interpose"; readonly cpu: number; readonly event: MillicodeEvent }
  | { readonly kind: "activate"; readonly location: number }
  | { readonly kind: "record branches"; readonly on: boolean }
  /** The answer is the running time, in milliseconds. */
  | { readonly kind: "read clock" }
  /** `at` is the host's time, in milliseconds since 1970, so that all threads agree. */
  | { readonly kind: "set clock"; readonly time: number; readonly at: number }
  /** The answer is an AgentState. */
  | { readonly kind: "debug"; readonly command: AgentCommand }
  | { readonly kind: "exit" };

/** The DIAGNOSE that a processor thread may answer itself, and its subcode. */
export const [VIRTIO_DIAGNOSE, NOTIFY_QUEUE] = [0x500, 3];

const MAILBOX_SIZE = 0x10000;
const Word = { replied: 0, status: 1, orderLength: 6, halted: 8 } as const;
const Doubleword = { in0: 1, in1: 2 } as const;
const ORDER_OFFSET = 512;

const wrapBigInt = (_: string, value: unknown): unknown =>
  typeof value === "bigint" ? { $bigint: `${value}` } : value;
const unwrapBigInt = (_: string, value: { $bigint?: string } | null): unknown =>
  value?.$bigint ? BigInt(value.$bigint) : value;

export class Mailbox {
  private readonly words: Int32Array;
  private readonly doublewords: BigUint64Array;

  constructor(readonly buffer = new SharedArrayBuffer(MAILBOX_SIZE)) {
    this.words = new Int32Array(buffer);
    this.doublewords = new BigUint64Array(buffer);
  }

  reply({ status = 0, in0 = 0n, in1 = 0n }: SysopReply): void {
    this.words[Word.status] = status;
    this.doublewords[Doubleword.in0] = in0;
    this.doublewords[Doubleword.in1] = in1;
    Atomics.store(this.words, Word.replied, 1);
    Atomics.notify(this.words, Word.replied);
  }

  awaitReply(): SysopReply {
    while (Atomics.exchange(this.words, Word.replied, 0) === 0) Atomics.wait(this.words, Word.replied, 0);
    const { doublewords } = this;
    return { status: this.words[Word.status], in0: doublewords[Doubleword.in0], in1: doublewords[Doubleword.in1] };
  }

  /** There is room for one. */
  leaveOrder(order: ProcessorOrder): void {
    const bytes = new TextEncoder().encode(JSON.stringify(order, wrapBigInt));
    new Uint8Array(this.buffer, ORDER_OFFSET).set(bytes);
    Atomics.store(this.words, Word.orderLength, bytes.length);
  }

  takeOrder(): ProcessorOrder | undefined {
    if (Atomics.load(this.words, Word.orderLength) === 0) return undefined;
    const length = Atomics.exchange(this.words, Word.orderLength, 0);
    return JSON.parse(
      new TextDecoder().decode(new Uint8Array(this.buffer, ORDER_OFFSET, length).slice()),
      unwrapBigInt,
    );
  }

  isHalted(cpu: number): boolean {
    return Atomics.load(this.words, Word.halted + cpu) !== 0;
  }

  setHalted(cpu: number, halted: boolean): void {
    Atomics.store(this.words, Word.halted + cpu, +halted);
  }
}
