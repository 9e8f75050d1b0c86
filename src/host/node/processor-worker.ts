import { once } from "node:events";
import { type MessagePort, parentPort } from "node:worker_threads";
import { runProcessor } from "../../machine/processors/processor.js";
import { loadEngineParts } from "./engine-parts.js";
import type { Launch } from "./launch.js";

export async function main({ hasWarmedUp }: Launch): Promise<void> {
  const port = parentPort as MessagePort;
  const parts = loadEngineParts();
  const [setup] = await once(port, "message");
  await runProcessor(setup, parts, (message) => {
    if (message.kind === "sysop") hasWarmedUp();
    port.postMessage(message);
  });
}
