import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { MessageChannel, type MessagePort } from "node:worker_threads";
import { deflateRawSync, inflateRaw, inflateRawSync, type ZlibOptions } from "node:zlib";
import type { Codec } from "../../snapshot/container.js";

const SMALLEST_CHUNK = 64;

const limitedTo = (length: number): ZlibOptions => ({
  chunkSize: length + SMALLEST_CHUNK,
  maxOutputLength: length || 1,
});

let closedPort: MessagePort | undefined;

/** Frees memory without waiting for the collector. Using it again costs far less than touching fresh pages. */
function release({ buffer }: Uint8Array): void {
  if (buffer.byteLength <= Buffer.poolSize) return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [buffer as ArrayBuffer]);
}

export const nodeCodec: Codec = {
  deflate: (bytes) => deflateRawSync(bytes, { level: 1 }),
  inflate: (bytes, length) => inflateRawSync(bytes, limitedTo(length)),
  async inflateFor(bytes, length, use) {
    const inflated = await promisify(inflateRaw)(bytes, limitedTo(length));
    use(inflated);
    release(inflated);
  },
  sha256: (bytes) => createHash("sha256").update(bytes).digest(),
};
