import { encodeModule } from "../../src/wasm/module.js";

export const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });

export function functionOf(body) {
  const module = new WebAssembly.Module(encodeModule({ functions: [{ name: "run", body, exported: true }] }));
  return new WebAssembly.Instance(module, { env: { memory } }).exports.run;
}
