import type { MachineHost } from "../../machine/machine.js";
import { loadMillicode } from "./engine-parts.js";
import { takeProcessorThread } from "./threads.js";

export const nodeHost: MachineHost = {
  builtInMillicode: loadMillicode,
  startProcessor(setup, receive) {
    const worker = takeProcessorThread();
    worker.postMessage(setup);
    worker.on("message", receive).on("error", (error) => receive({ kind: "failed", error }));
    return async () => void (await worker.terminate());
  },
};
