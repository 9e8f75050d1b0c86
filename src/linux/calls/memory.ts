import { PAGE_SIZE } from "../../cpu/cpu-block.js";
import { fail, failIf } from "../errno.js";
import { HostFile } from "../files/host-file.js";
import { TextFile } from "../files/text-file.js";
import { type Area, Protection } from "../memory/areas.js";
import { ADDRESS_LIMIT } from "../memory/dat-tables.js";
import { AnonymousPages, type Backing } from "../memory/page-cache.js";
import { Resource, UNLIMITED } from "../process.js";
import { alignDown, alignUp } from "../struct.js";
import type { SystemCall, SystemCalls, Task } from "../task.js";

const Mapping = {
  Type: 0xf,
  Shared: 1,
  Private: 2,
  Fixed: 0x10,
  Anonymous: 0x20,
  NoReserve: 0x4000,
  NoReplace: 0x100000,
};
const Remap = { MayMove: 1, Fixed: 2 } as const;
const Advice = { DontNeed: 4, Remove: 9, WipeOnFork: 18, KeepOnFork: 19, Last: 25 } as const;
const ALL_ACCESS = Protection.Read | Protection.Write | Protection.Execute;
const PROT_GROWSDOWN = 0x0100_0000;

function rangeOf(address: number, length: number): [number, number] {
  failIf(address % PAGE_SIZE !== 0, "EINVAL");
  failIf(address < 0 || length < 0 || address + length > ADDRESS_LIMIT, "ENOMEM");
  return [address, address + alignUp(length, PAGE_SIZE)];
}

function mappedRange({ memory }: Task, address: number, length: number): [number, number] {
  const range = rangeOf(address, length);
  return memory.areas.covers(...range) ? range : fail("ENOMEM");
}

/** Untouched pages are free, but a program that asks for more than it could ever touch expects to be refused. */
function checkCommitment({ kernel }: Task, size: number): void {
  if (size > kernel.system.storage.size) failIf(size > kernel.host.memory().total, "ENOMEM");
}

function mayGrowBy({ process: { limits, memory } }: Task, size: number): boolean {
  const [limit] = limits[Resource.AddressSpace];
  return limit === UNLIMITED || memory.areas.size + size <= limit;
}

function mmap(task: Task, [hint, length, wanted, flags, descriptor, offset]: number[]): number {
  const { memory, kernel } = task;
  const protection = wanted & ALL_ACCESS;
  failIf(
    length === 0 || offset % PAGE_SIZE !== 0 || (flags & Mapping.Type) === 0 || (flags & Mapping.Type) > 3,
    "EINVAL",
  );
  const [, size] = rangeOf(0, length);
  const shared = (flags & Mapping.Shared) !== 0;
  const opened = flags & Mapping.Anonymous ? undefined : task.process.files.get(descriptor);
  const file = opened instanceof HostFile ? opened : undefined;
  const copied = opened instanceof TextFile && !shared && opened.status().size > 0n ? opened : undefined;
  failIf(opened && !file && !copied && opened.name !== "/dev/zero", "ENODEV");
  const neverWritable = shared && file !== undefined && !file.isWritable;
  failIf(file && (!file.isReadable || (neverWritable && protection & Protection.Write)), "EACCES");
  failIf(file && offset < 0, "EOVERFLOW");
  if (!file && protection & Protection.Write && !(flags & Mapping.NoReserve)) checkCommitment(task, size);

  const isFixed = flags & (Mapping.Fixed | Mapping.NoReplace);
  failIf(!(flags & Mapping.Fixed) && !mayGrowBy(task, size), "ENOMEM");
  const [start, end] = rangeOf(isFixed ? hint : memory.findFree(size, alignDown(hint, PAGE_SIZE)), size);
  failIf(flags & Mapping.NoReplace && !memory.areas.isFree(start, end), "EEXIST");
  let backing: Backing | undefined;
  if (file) backing = kernel.pageCache.backingOf(file, shared && file.isWritable);
  else if (shared) {
    backing = new AnonymousPages(kernel.frames);
    backing.hold();
  }
  try {
    memory.map({
      start,
      end,
      protection,
      shared,
      neverWritable,
      backing,
      offset: file ? offset : 0,
      name: file?.name,
      inode: file?.hostInode,
    });
  } finally {
    backing?.release();
  }
  if (!(flags & Mapping.NoReserve)) memory.anticipate(start, end);
  if (copied) memory.patch(start, copied.read(size, task, offset));
  return start;
}

const mremap: SystemCall = (task, address, oldLength, newLength, flags, target) => {
  const { memory } = task;
  failIf(newLength <= 0 || flags & ~(Remap.MayMove | Remap.Fixed) || flags === Remap.Fixed, "EINVAL");
  const [[, oldEnd], [, size]] = [rangeOf(address, oldLength), rangeOf(0, newLength)];
  const area = memory.areas.at(address) ?? fail("EFAULT");
  const oldSize = oldEnd - address;
  if (!(flags & Remap.Fixed) && size <= oldSize) {
    memory.unmap(address + size, oldEnd);
    return address;
  }
  failIf(oldEnd > area.end, "EFAULT");
  failIf(!mayGrowBy(task, size - oldSize), "ENOMEM");
  if (!area.backing && area.protection & Protection.Write) checkCommitment(task, size - oldSize);
  const like = (start: number, end: number, from: number): Area => ({
    ...area,
    start,
    end,
    offset: area.offset + from - area.start,
  });
  if (!(flags & Remap.Fixed) && memory.areas.isFree(oldEnd, address + size) && oldSize > 0) {
    memory.map(like(oldEnd, address + size, oldEnd));
    return address;
  }
  failIf(!(flags & Remap.MayMove), "ENOMEM");
  const [start, end] = rangeOf(flags & Remap.Fixed ? target : memory.findFree(size), size);
  failIf(start < oldEnd && address < end, "EINVAL");
  memory.map(like(start, end, address));
  memory.movePages(address, start, Math.min(oldSize, size));
  memory.unmap(address, oldEnd);
  return start;
};

/** Nothing is ever paged out, so there is nothing to lock. */
const lock: SystemCall = (task, address, length) => {
  mappedRange(task, alignDown(address, PAGE_SIZE), length + (address % PAGE_SIZE));
  return 0;
};

export const memoryCalls: SystemCalls = {
  // On s390x the six arguments are in memory.
  mmap: (task, address) => mmap(task, task.memory.get(address, "6q")),
  mremap,
  mlock: lock,
  mlock2: lock,
  munlock: lock,
  mlockall: (_task, flags) => (flags & 3 ? 0 : fail("EINVAL")),
  munlockall: () => 0,
  munmap({ memory }, address, length) {
    failIf(length <= 0 || address < 0 || address + length > ADDRESS_LIMIT, "EINVAL");
    memory.sync(...rangeOf(address, length));
    memory.unmap(...rangeOf(address, length));
    return 0;
  },
  mprotect({ memory }, address, length, protection) {
    failIf(protection & ~(ALL_ACCESS | PROT_GROWSDOWN), "EINVAL");
    const [start, end] = rangeOf(address, length);
    const lowest = protection & PROT_GROWSDOWN ? (memory.areas.at(start)?.start ?? start) : start;
    if (end > start) memory.protect(lowest, end, protection & ALL_ACCESS);
    return 0;
  },
  msync(task, address, length) {
    task.memory.sync(...mappedRange(task, address, length));
    return 0;
  },
  madvise(task, address, length, advice) {
    const { memory } = task;
    failIf(advice >>> 0 > Advice.Last || advice === Advice.WipeOnFork || advice === Advice.KeepOnFork, "EINVAL");
    failIf(advice === Advice.Remove, "ENOTSUP");
    const range = mappedRange(task, address, length);
    if (advice === Advice.DontNeed) memory.discard(...range);
    return 0;
  },
  mincore(task, address, length, vector) {
    const [start, end] = mappedRange(task, address, length);
    for (let page = start; page < end; page += PAGE_SIZE)
      task.memory.put(vector + (page - start) / PAGE_SIZE, "B", +task.memory.isResident(page));
    return 0;
  },
  brk(task, address) {
    const { memory, kernel } = task;
    const { heap } = memory;
    const [oldEnd, end] = [alignUp(heap.end, PAGE_SIZE), alignUp(address, PAGE_SIZE)];
    if (address < heap.start || address - heap.start > kernel.system.storage.size) return heap.end;
    if (end <= oldEnd) memory.unmap(end, oldEnd);
    else if (!memory.areas.isFree(oldEnd, end) || !mayGrowBy(task, end - oldEnd)) return heap.end;
    else {
      memory.map({ start: oldEnd, end, protection: Protection.Read | Protection.Write, offset: 0, name: "[heap]" });
      memory.anticipate(oldEnd, end);
    }
    heap.end = address;
    return address;
  },
};
