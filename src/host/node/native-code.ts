// V8's own way to keep optimised code, which Node reaches only through natives syntax.

export interface NativeCode {
  isOptimised(exported: unknown): boolean;
  /** V8 ends the process if no function of the module is optimised. */
  serialize(module: WebAssembly.Module): ArrayBuffer;
  /** Frees memory at once, so that the next file can use it without page faults. */
  discard(buffer: ArrayBufferLike): void;
  /** Undefined if another version, other flags or another processor made it. */
  deserialize(native: ArrayBuffer, code: Uint8Array): WebAssembly.Module | undefined;
}

/** Undefined where V8 has no such functions, or they are not allowed. */
export function nativeCode(): NativeCode | undefined {
  try {
    return new Function(`return {
      isOptimised: (exported) => %IsTurboFanFunction(exported),
      serialize: (module) => %SerializeWasmModule(module),
      discard: (buffer) => %ArrayBufferDetach(buffer),
      deserialize: (native, code) => %DeserializeWasmModule(native, code),
    }`)();
  } catch {
    return undefined;
  }
}
