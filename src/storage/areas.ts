const USUAL_COUNT = 16;

/** Ranges of storage that hold one run of bytes between them. It is filled again and again, and so makes no garbage. */
export class Areas {
  count = 0;
  /** Of all ranges together. */
  length = 0;
  /** The address and the length of each. */
  ranges = new Uint32Array(2 * USUAL_COUNT);

  clear(): void {
    this.count = this.length = 0;
  }

  add(address: number, length: number): void {
    const at = 2 * this.count++;
    if (at === this.ranges.length) this.grow();
    this.ranges[at] = address;
    this.ranges[at + 1] = length;
    this.length += length;
  }

  private grow(): void {
    const { ranges } = this;
    this.ranges = new Uint32Array(2 * ranges.length);
    this.ranges.set(ranges);
  }
}
