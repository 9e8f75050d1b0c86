import { createHash } from "node:crypto";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Codec } from "../../snapshot/container.js";

const SMALLEST_CHUNK = 64;

export const nodeCodec: Codec = {
  deflate: (bytes) => deflateRawSync(bytes, { level: 1 }),
  inflate: (bytes, length) =>
    inflateRawSync(bytes, { chunkSize: length + SMALLEST_CHUNK, maxOutputLength: length || 1 }),
  sha256: (bytes) => createHash("sha256").update(bytes).digest(),
};
