// The cipher coprocessor's inner loops are WebAssembly, which is ten times as fast at them. Each has a small memory.
import { type I32, Variable, whileTrue } from "../../wasm/index.js";
import { encodeModule } from "../../wasm/module.js";
import { FunctionType } from "../../wasm/routine.js";

/** Offsets in that memory. The data can be several pages of storage long. */
export const KernelArea = { state: 0, key: 0x100, constants: 0x200, data: 0x1000 } as const;

/** Works in place on a state and on data, and takes a number of its own choice. */
export class Kernel {
  private made: { readonly bytes: Uint8Array; readonly run: (length: number, parameter: number) => void } | undefined;

  /** Nothing is built until it is used. */
  constructor(
    private readonly name: string,
    private readonly write: (length: I32, parameter: I32) => void,
    private readonly constants = (): Uint8Array => new Uint8Array(),
  ) {}

  private make(): NonNullable<Kernel["made"]> {
    const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
    const body = new FunctionType(["i32", "i32"]).build(this.write);
    const module = new WebAssembly.Module(encodeModule({ functions: [{ name: this.name, body, exported: true }] }));
    const bytes = new Uint8Array(memory.buffer);
    bytes.set(this.constants(), KernelArea.constants);
    return { bytes, run: new WebAssembly.Instance(module, { env: { memory } }).exports[this.name] as () => void };
  }

  /** Updates the state, and gives the data until the next call. */
  run(state: Uint8Array, data: Uint8Array, parameter = 0, key?: Uint8Array): Uint8Array {
    this.made ??= this.make();
    const { bytes, run } = this.made;
    bytes.set(state, KernelArea.state);
    bytes.set(data, KernelArea.data);
    if (key) bytes.set(key, KernelArea.key);
    run(data.length, parameter);
    state.set(bytes.subarray(KernelArea.state, KernelArea.state + state.length));
    return bytes.subarray(KernelArea.data, KernelArea.data + data.length);
  }
}

/** Runs the body for each multiple of `size` below `end`. */
export function inStepsOf(size: I32 | number, end: I32 | number, body: (offset: I32) => void): void {
  const next = new Variable("i32", 0);
  whileTrue(
    () => next.get().ltU(end),
    () => {
      const offset = next.get();
      body(offset);
      next.set(offset.add(size));
    },
  );
}
