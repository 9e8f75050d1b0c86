import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import { Request } from "../../cpu/requests.js";
import { StorageKey } from "../../storage/memory-map.js";
import type { SystemMemory } from "../../storage/system-memory.js";
import { attempt } from "../errno.js";
import type { FileStatus } from "../host.js";
import { alignDown } from "../struct.js";
import type { Frames } from "./frames.js";

/** What an area of memory shows. Each area holds it once. */
export interface Backing {
  /** The frame at an offset, or undefined beyond the end. */
  frameAt(offset: number): number | undefined;
  hold(): void;
  release(): void;
  sync(): void;
  /** The same as `frameAt`, but only if the page is in storage. */
  heldFrameAt(offset: number): number | undefined;
  /** Puts a page that is in storage into a frame that the caller has allocated. */
  move(offset: number, frame: number): void;
}

abstract class Pages {
  readonly pages = new Map<number, number>();
  holders = 0;

  constructor(protected readonly frames: Frames) {}

  heldFrameAt(offset: number): number | undefined {
    return this.pages.get(offset);
  }

  move(offset: number, frame: number): void {
    const { storage } = this.frames;
    const old = this.pages.get(offset) as number;
    storage.copy(frame, old, PAGE_SIZE);
    storage.setKey(frame, storage.key(old));
    this.pages.set(offset, frame);
    this.frames.release(old);
  }

  hold(): void {
    this.holders++;
  }
}

export interface MappableFile {
  readAt(into: Uint8Array, position: number): number;
  writeAt(bytes: Uint8Array, position: number): number;
  status(): FileStatus;
  hold(): void;
  release(): void;
}

/** Shared memory that belongs to no file. */
export class AnonymousPages extends Pages implements Backing {
  frameAt(offset: number): number {
    if (!this.pages.has(offset)) this.pages.set(offset, this.frames.allocate("zeros"));
    return this.pages.get(offset) as number;
  }

  release(): void {
    if (--this.holders > 0) return;
    for (const frame of this.pages.values()) this.frames.release(frame);
    this.pages.clear();
  }

  sync(): void {}
}

export const CLUSTER_SIZE = 16 * PAGE_SIZE;
const MAX_IDLE_PAGES = 2 ** 15;

export const identityOf = ({ dev, ino }: FileStatus): string => `${dev}:${ino}`;
const versionOf = ({ size, mtimeNs, ctimeNs }: FileStatus): string => `${size}:${mtimeNs}:${ctimeNs}`;

/** The pages of one file, which all processes share, and so share the translations of its code. */
class FilePages extends Pages implements Backing {
  /** Open while something maps it. */
  private file: MappableFile | undefined;
  private mayBeChanged = false;

  constructor(
    private readonly cache: PageCache,
    private version: string,
  ) {
    super(cache.frames);
  }

  use(file: MappableFile, status: FileStatus, forStores: boolean): void {
    if (this.version !== versionOf(status) && !this.mayBeChanged) this.drop(0);
    this.version = versionOf(status);
    if (this.file && (this.mayBeChanged || !forStores)) return;
    file.hold();
    this.file?.release();
    this.file = file;
    this.mayBeChanged = forStores;
  }

  frameAt(offset: number): number | undefined {
    if (!this.pages.has(offset)) this.readCluster(alignDown(offset, CLUSTER_SIZE));
    return this.pages.get(offset);
  }

  private readCluster(start: number): void {
    const { frames, buffer } = this.cache;
    const length = (this.file as MappableFile).readAt(buffer, start);
    buffer.fill(0, length);
    for (let at = 0; at < length; at += PAGE_SIZE) {
      if (this.pages.has(start + at)) continue;
      const frame = frames.allocate("any");
      frames.storage.write(frame, buffer.subarray(at, at + PAGE_SIZE));
      frames.storage.setKey(frame, 0);
      this.pages.set(start + at, frame);
    }
  }

  /** Writes back the pages whose change bits are set. */
  sync(): void {
    const { file } = this;
    if (!this.mayBeChanged || !file) return;
    const { memory } = this.cache;
    const changed = [...this.pages].filter(([, frame]) => memory.storage.key(frame) & StorageKey.Change);
    if (changed.length === 0) return;
    for (const [, frame] of changed) {
      memory.storage.setKey(frame, 0);
      memory.post(Request.PurgeFrame, frame >>> 12);
    }
    memory.awaitRequests();
    const size = Number(file.status().size);
    for (const [offset, frame] of changed)
      if (offset < size) file.writeAt(memory.storage.read(frame, Math.min(PAGE_SIZE, size - offset)), offset);
  }

  noteWrite(bytes: Uint8Array, position: number): void {
    for (let done = 0; done < bytes.length; ) {
      const within = (position + done) % PAGE_SIZE;
      const length = Math.min(PAGE_SIZE - within, bytes.length - done);
      const frame = this.pages.get(position + done - within);
      if (frame !== undefined) this.cache.memory.storage.write(frame + within, bytes.subarray(done, done + length));
      done += length;
    }
  }

  /** Forgets everything from an offset on. */
  drop(size: number): void {
    for (const [offset, frame] of this.pages) {
      if (offset >= size) {
        this.cache.frames.release(frame);
        this.pages.delete(offset);
      } else if (offset + PAGE_SIZE > size)
        this.cache.memory.storage.fill(frame + size - offset, offset + PAGE_SIZE - size);
    }
  }

  release(): void {
    if (--this.holders > 0) return;
    attempt(() => this.sync());
    if (this.mayBeChanged) this.drop(0);
    this.file?.release();
    this.file = undefined;
    this.mayBeChanged = false;
    this.cache.trim(MAX_IDLE_PAGES);
  }
}

/** Files that are mapped, or were lately. It keeps mappings and the system calls on a file consistent. */
export class PageCache {
  readonly buffer = new Uint8Array(CLUSTER_SIZE);
  /** The most recently mapped comes last. */
  private readonly files = new Map<string, FilePages>();

  constructor(
    readonly memory: SystemMemory,
    readonly frames: Frames,
  ) {
    frames.reclaim = (): void => this.trim(0);
  }

  /** The caller releases it. */
  backingOf(file: MappableFile, forStores: boolean): Backing {
    const status = file.status();
    const identity = identityOf(status);
    const pages = this.files.get(identity) ?? new FilePages(this, versionOf(status));
    this.files.delete(identity);
    this.files.set(identity, pages);
    pages.use(file, status, forStores);
    pages.hold();
    return pages;
  }

  find(identity: string): FilePages | undefined {
    return this.files.get(identity);
  }

  trim(idlePages: number): void {
    let room = idlePages;
    for (const [identity, file] of [...this.files].reverse()) {
      if (file.holders > 0) continue;
      room -= file.pages.size + CLUSTER_SIZE / PAGE_SIZE;
      if (room >= 0) continue;
      file.drop(0);
      this.files.delete(identity);
    }
  }
}
