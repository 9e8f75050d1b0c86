const MAX_SLOTS = 1 << 17;
const TABLE_GROWTH = 1024;

/** The places of translated functions in the core's table. Several pages may hold one. */
export class Slots {
  private readonly free: number[] = [];
  /** A function knows itself by its slot, so no other gets that while it may still be running. */
  private readonly released: number[] = [];
  private readonly byFunction = new Map<unknown, number>();
  private readonly holders = new Map<number, number>();

  constructor(private readonly table: WebAssembly.Table) {}

  get count(): number {
    return this.holders.size;
  }

  get areUsedUp(): boolean {
    return this.count >= MAX_SLOTS;
  }

  hold(exported: WebAssembly.ExportValue): number {
    let slot = this.byFunction.get(exported);
    if (slot === undefined) {
      if (this.free.length === 0) {
        const first = this.table.grow(TABLE_GROWTH);
        for (let next = first + TABLE_GROWTH - 1; next >= first; next--) this.free.push(next);
      }
      slot = this.free.pop() as number;
      this.table.set(slot, exported);
      this.byFunction.set(exported, slot);
    }
    this.holders.set(slot, (this.holders.get(slot) ?? 0) + 1);
    return slot;
  }

  release(slot: number): void {
    const holders = (this.holders.get(slot) as number) - 1;
    this.holders.set(slot, holders);
    if (holders > 0) return;
    this.holders.delete(slot);
    this.byFunction.delete(this.table.get(slot));
    this.table.set(slot, null);
    this.released.push(slot);
  }

  /** Only while no translated code is running. Tells whether there were enough to do it. */
  recycle(): boolean {
    if (this.released.length < TABLE_GROWTH) return false;
    while (this.released.length > 0) this.free.push(this.released.pop() as number);
    return true;
  }
}
