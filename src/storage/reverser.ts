// Moves bytes into and out of mirrored storage with WebAssembly's SIMD, which reaches only the shared memory.
import { load, store, Variable, v128, whileTrue } from "../wasm/index.js";
import { encodeModule } from "../wasm/module.js";
import { FunctionType } from "../wasm/routine.js";

const VECTOR_SIZE = 16;
/** Lengths are multiples of this. */
export const REVERSAL_UNIT = 4 * VECTOR_SIZE;

/** Bytes from outside the memory pass through the stage, which threads take in turn. */
const STAGE_SIZE = 0x8000;
const BUFFER_SIZE = 0x200000;
export const TransferArea = {
  stageLock: 0,
  loanLock: 0x40,
  loans: 0x80,
  stage: 0x1000,
  buffers: 0x10000,
  size: 0x410000,
} as const;

/** The thread that has the devices, or the CPU that is using a loan. */
export type BufferUser = "devices" | "cpus";

type CopyReversed = (to: number, fromEnd: number, length: number) => void;

function reversalModule(): WebAssembly.Module {
  const body = new FunctionType(["i32", "i32", "i32"]).build((to, fromEnd, length) => {
    const backward = new Variable("v128", v128(Array.from({ length: VECTOR_SIZE }, (_, at) => VECTOR_SIZE - 1 - at)));
    const done = new Variable("i32", 0);
    whileTrue(
      () => done.get().ltU(length),
      () => {
        const [target, source] = [to.add(done.get()), fromEnd.sub(done.get()).sub(REVERSAL_UNIT)];
        for (let at = 0; at < REVERSAL_UNIT; at += VECTOR_SIZE)
          store("v128", target, at, load("v128", source, REVERSAL_UNIT - VECTOR_SIZE - at).swizzle(backward.get()));
        done.set(done.get().add(REVERSAL_UNIT));
      },
    );
  });
  return new WebAssembly.Module(encodeModule({ functions: [{ name: "copyReversed", body, exported: true }] }));
}

let module: WebAssembly.Module | undefined;

/** Positions are offsets in the memory. A call that gives false has done nothing, as another thread has the stage. */
export class Reverser {
  /** Bytes that lie here need no stage. Each is its user's until that next waits. */
  readonly buffers: Readonly<Record<BufferUser, Uint8Array>>;
  private readonly bytes: Uint8Array;
  private readonly lock: Int32Array;
  private compiled: CopyReversed | undefined;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly area: number,
  ) {
    this.bytes = new Uint8Array(memory.buffer);
    this.lock = new Int32Array(memory.buffer, area + TransferArea.stageLock, 1);
    const bufferAt = (offset: number): Uint8Array =>
      new Uint8Array(memory.buffer, area + TransferArea.buffers + offset, BUFFER_SIZE);
    this.buffers = { devices: bufferAt(0), cpus: bufferAt(BUFFER_SIZE) };
  }

  /** Fills the memory from `to` on with the bytes that lie backward before `fromEnd`. */
  get copyReversed(): CopyReversed {
    module ??= reversalModule();
    this.compiled ??= new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports
      .copyReversed as CopyReversed;
    return this.compiled;
  }

  /** Where bytes lie in the memory, or -1. */
  positionOf(bytes: Uint8Array): number {
    return bytes.buffer === this.bytes.buffer ? bytes.byteOffset : -1;
  }

  /** Puts the first `length` bytes of `source` backward before `end`. */
  write(end: number, source: Uint8Array, length: number): boolean {
    const { bytes, copyReversed } = this;
    if (source.buffer !== bytes.buffer) {
      return this.throughStage(source, length, (stage, done, size) => {
        bytes.set(source.subarray(done, done + size), stage);
        copyReversed(end - done - size, stage + size, size);
      });
    }
    copyReversed(end - length, source.byteOffset + length, length);
    return true;
  }

  /** Fills the first `length` bytes of `target` with those that lie backward before `end`. */
  read(end: number, target: Uint8Array, length: number): boolean {
    const { bytes, copyReversed } = this;
    if (target.buffer !== bytes.buffer) {
      return this.throughStage(target, length, (stage, done, size) => {
        copyReversed(stage, end - done, size);
        target.set(bytes.subarray(stage, stage + size), done);
      });
    }
    copyReversed(target.byteOffset, end, length);
    return true;
  }

  private throughStage(
    outside: Uint8Array,
    length: number,
    move: (stage: number, done: number, size: number) => void,
  ): boolean {
    if (Atomics.exchange(this.lock, 0, 1) !== 0) return false;
    // V8 copies shared memory by single bytes, unless both sides are aligned alike.
    const stage = this.area + TransferArea.stage + (outside.byteOffset % VECTOR_SIZE);
    try {
      for (let done = 0; done < length; done += STAGE_SIZE) move(stage, done, Math.min(STAGE_SIZE, length - done));
    } finally {
      Atomics.store(this.lock, 0, 0);
    }
    return true;
  }
}
