import { PAGE_SIZE } from "../cpu/cpu-block.js";
import { CpuRegisters } from "../cpu/registers.js";
import { Request, RequestQueue } from "../cpu/requests.js";
import { InputError } from "../errors.js";
import { BYTES_PER_BITMAP_BYTE, CodeMap } from "./code-map.js";
import { Change, type Journal } from "./journal.js";
import { MainStorage } from "./main-storage.js";
import { cpuBlockOf, MAX_CPUS, MAX_STORAGE_SIZE, Shared, SYSTEM_AREA_SIZE, SystemArea } from "./memory-map.js";
import { MirroredBytes } from "./mirrored-bytes.js";
import { Reverser, TransferArea } from "./reverser.js";

const WASM_PAGE_SIZE = 0x10000;
const MAX_MEMORY_SIZE = 2 ** 32 - WASM_PAGE_SIZE;
const MIN_STORAGE_SIZE = 2 * PAGE_SIZE;

export interface MemorySize {
  /** Bytes of main storage, a multiple of 4 KB. */
  readonly storageSize: number;
  readonly cpuCount: number;
}

/** What another thread needs in order to attach. It can be posted. */
export interface SharedMemory extends MemorySize {
  readonly memory: WebAssembly.Memory;
}

function layOut({ storageSize, cpuCount }: MemorySize): { transferArea: number; codeBitmap: number; top: number } {
  const transferArea = cpuBlockOf(cpuCount);
  const codeBitmap = transferArea + TransferArea.size;
  const mirrored = storageSize + SYSTEM_AREA_SIZE;
  const end = codeBitmap + mirrored / BYTES_PER_BITMAP_BYTE + PAGE_SIZE + mirrored;
  return { transferArea, codeBitmap, top: Math.ceil(end / WASM_PAGE_SIZE) * WASM_PAGE_SIZE };
}

/** The memory that all threads of a machine share: main storage, the system area and every CPU's state. */
export class SystemMemory {
  readonly storage: MainStorage;
  readonly systemArea: MirroredBytes;
  /** Main storage, then the system area, as the TLB numbers their frames. */
  readonly frames: MirroredBytes;
  readonly codeMap: CodeMap;
  readonly cpus: readonly CpuRegisters[];
  readonly requestQueues: readonly RequestQueue[];
  readonly view: DataView;
  /** Its offset in the memory. */
  readonly transferArea: number;
  private noting: Journal | undefined;

  /** The host commits only the memory that is touched. */
  static create(size: MemorySize): SystemMemory {
    const { storageSize, cpuCount } = size;
    if (!(storageSize >= MIN_STORAGE_SIZE && storageSize <= MAX_STORAGE_SIZE && storageSize % PAGE_SIZE === 0)) {
      throw new InputError(`main storage must be a multiple of 4K, from 8K to ${MAX_STORAGE_SIZE / 2 ** 30}G`);
    }
    if (!(Number.isInteger(cpuCount) && cpuCount >= 1 && cpuCount <= MAX_CPUS)) {
      throw new InputError(`a machine has from 1 to ${MAX_CPUS} CPUs`);
    }
    const { codeBitmap, top } = layOut(size);
    // One page beyond the top takes the reads that overshoot an operand.
    const pages = top / WASM_PAGE_SIZE + 1;
    if (top > MAX_MEMORY_SIZE)
      throw new InputError(`${cpuCount} CPUs and this much storage exceed 4G: choose less of either`);
    const created = new SystemMemory({
      ...size,
      memory: new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }),
    });
    created.view.setUint32(Shared.storageSize, storageSize, true);
    created.view.setUint32(Shared.storageTop, top, true);
    created.view.setUint32(Shared.codeBitmap, codeBitmap, true);
    created.view.setUint32(Shared.pageSize, PAGE_SIZE, true);
    return created;
  }

  /** Attaches to memory that `create` made, on this thread or another. */
  constructor(readonly shared: SharedMemory) {
    const { storageSize, cpuCount } = shared;
    const { buffer } = shared.memory;
    const { transferArea, codeBitmap, top } = layOut(shared);
    const reverser = new Reverser(shared.memory, transferArea);
    const stored = (address: number, length: number): void => this.noteStore(address, length);
    this.transferArea = transferArea;
    this.view = new DataView(buffer);
    this.storage = new MainStorage(buffer, reverser, top, storageSize, stored);
    this.systemArea = new MirroredBytes(buffer, reverser, top - storageSize, SYSTEM_AREA_SIZE, (address, length) =>
      stored(storageSize + address, length),
    );
    this.frames = new MirroredBytes(buffer, reverser, top, storageSize + SYSTEM_AREA_SIZE, stored);
    this.codeMap = new CodeMap(buffer, codeBitmap, this.frames.size / PAGE_SIZE);
    const blocks = Array.from({ length: cpuCount }, (_, address) => cpuBlockOf(address));
    this.cpus = blocks.map((block) => new CpuRegisters(buffer, block));
    this.requestQueues = blocks.map((block) => new RequestQueue(buffer, block));
  }

  /** The TOD clock's value at running time zero. */
  get todEpoch(): bigint {
    return this.view.getBigUint64(Shared.todEpoch, true);
  }

  set todEpoch(value: bigint) {
    this.view.setBigUint64(Shared.todEpoch, value, true);
    this.view.setBigUint64(Shared.lastTod, 0n, true);
  }

  /** While it is set, it gets every change that is made through this object. */
  set journal(journal: Journal | undefined) {
    const noter = (kind: number, origin: number): MirroredBytes["beforeStore"] =>
      journal && ((address, length): void => journal.note(kind, origin + address, length));
    this.noting = journal;
    this.storage.beforeStore = noter(Change.Frames, 0);
    this.storage.beforeKeysChange = noter(Change.Keys, 0);
    this.systemArea.beforeStore = noter(Change.Frames, this.storage.size);
    this.frames.beforeStore = this.storage.beforeStore;
    for (const cpu of this.cpus) cpu.beforeChange = journal && ((): void => journal.exclude());
  }

  /** By its position in the facility list. */
  hasFacility(bit: number): boolean {
    return (this.systemArea.getUint8(SystemArea.facilityList + (bit >> 3)) & (0x80 >> (bit & 7))) !== 0;
  }

  /** Changes whenever any CPU is woken. */
  get wakeups(): number {
    return this.cpus.reduce((sum, cpu) => sum + cpu.wakeups, 0);
  }

  private noteStore(address: number, length: number): void {
    for (let start = address; start < address + length; ) {
      const end = Math.min(address + length, start - (start % PAGE_SIZE) + PAGE_SIZE);
      if (this.codeMap.overlaps(start, end - start)) this.invalidateCode(start >>> 12);
      start = end;
    }
  }

  invalidateCode(frame: number): void {
    this.codeMap.clear(frame);
    this.post(Request.DropCode, frame);
  }

  /** Asks every CPU. Each serves the request before it runs again, or within a time slice if it is running. */
  post(request: Request, operand = 0): void {
    if (request !== Request.DropCode) this.noting?.note(Change.Request, request, operand);
    for (const queue of this.requestQueues) queue.post(request, operand);
  }

  /** Waits until no running CPU has a request left from before. A CPU that waits must go on serving its own. */
  awaitRequests(meanwhile?: () => void): void {
    for (const queue of this.requestQueues) queue.awaitServed(meanwhile);
  }
}
