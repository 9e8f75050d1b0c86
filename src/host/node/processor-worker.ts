import { once } from "node:events";
import { type MessagePort, parentPort } from "node:worker_threads";
import type { ProcessorMessage } from "../../machine/processors/link.js";
import { runProcessor } from "../../machine/processors/processor.js";
import { filesByDescriptor } from "./descriptors.js";
import { loadEngineParts } from "./engine-parts.js";
import type { Launch } from "./launch.js";

export async function main({ hasWarmedUp }: Launch): Promise<void> {
  const port = parentPort as MessagePort;
  const parts = loadEngineParts();
  const [setup] = await once(port, "message");
  const post = (message: ProcessorMessage): void => {
    if (message.kind === "sysop") hasWarmedUp();
    port.postMessage(message);
  };
  await runProcessor(setup, parts, post, filesByDescriptor);
}
