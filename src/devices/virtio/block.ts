import { resized, viewOf } from "../../bytes.js";
import type { MediumPart } from "../../channel/device.js";
import { InputError } from "../../errors.js";
import { hex } from "../../text/hex.js";
import type { Warn } from "../basic-device.js";
import type { BlockVolume } from "../images/block-volume.js";
import { partsOfBlocks } from "../images/medium.js";
import { answerLengthOf, blockRequestOf, Request, SECTOR_SIZE, Status } from "./block-request.js";
import { loadFromBootMap } from "./boot-map.js";
import { MAX_QUEUE_SIZE, MAX_REQUEST_BYTES, type QueueRequest } from "./queue.js";
import { VirtioDevice } from "./virtio-device.js";

const Feature = { SegmentSize: 1 << 1, SegmentCount: 1 << 2, ReadOnly: 1 << 5, Flush: 1 << 9 } as const;

export class VirtioBlock extends VirtioDevice {
  protected override bufferFor = (length: number): Uint8Array => this.port.storage.transferBuffer(length);

  constructor(
    readonly volume: BlockVolume,
    warn: Warn,
  ) {
    const features = Feature.SegmentSize | Feature.SegmentCount | (volume.writable ? Feature.Flush : Feature.ReadOnly);
    // Linux's largest request then fits, even in single pages.
    super({ name: "block", id: 2, queues: 1, queueSize: MAX_QUEUE_SIZE, features }, warn);
  }

  medium(): Iterable<MediumPart> {
    return partsOfBlocks(this.volume);
  }

  describe(): string {
    const { fileNames, sectors, writable } = this.volume;
    return `${fileNames.join(" ")} [${sectors} sectors]${writable ? "" : " read-only"}`;
  }

  protected configuration(): Uint8Array {
    const bytes = new Uint8Array(16);
    const view = viewOf(bytes);
    view.setBigUint64(0, BigInt(this.volume.sectors), true);
    view.setUint32(8, MAX_REQUEST_BYTES / MAX_QUEUE_SIZE, true);
    view.setUint32(12, MAX_QUEUE_SIZE - 2, true);
    return bytes;
  }

  protected notified(queue: number): void {
    this.serve(queue, (request) => {
      const dataLength = answerLengthOf(request);
      const result = this.attempt(request, dataLength);
      return typeof result === "number"
        ? [new Uint8Array(dataLength), Uint8Array.of(result)]
        : [result, Uint8Array.of(Status.Done)];
    });
    const { sharedHandle: handle, sectors, writable } = this.volume;
    if (handle !== undefined) this.lend({ handle, sectors, writable: +writable });
  }

  /** Gives the data that was asked for, or a status. */
  private attempt(request: QueueRequest, dataLength: number): Uint8Array | number {
    const { volume } = this;
    const asked = blockRequestOf(request, volume.sectors, volume.writable);
    if (!asked) return Status.Failed;
    try {
      switch (asked.kind) {
        case Request.Read:
          return volume.read(asked.sector, dataLength / SECTOR_SIZE, this.bufferFor(dataLength));
        case Request.Write:
          volume.write(asked.sector, asked.data);
          return Status.Done;
        case Request.Flush:
          if (volume.writable) volume.sync();
          return Status.Done;
        case Request.Identify:
          return resized(new TextEncoder().encode(`zmill-${hex(this.port.deviceNumber, 4)}`), dataLength);
        default:
          return Status.Unsupported;
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.report(error);
      return Status.Failed;
    }
  }

  loadProgram(parameter: string): void {
    loadFromBootMap(this.volume, this.port.storage, parameter);
  }

  override close(): void {
    this.recall();
    this.volume.close();
  }
}
