/** A growing buffer with WebAssembly's encodings of numbers, names and sized parts. */
export class ByteWriter {
  private buffer = new Uint8Array(1024);
  length = 0;

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }

  byte(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  bytes(values: ArrayLike<number>): this {
    this.reserve(values.length);
    this.buffer.set(values, this.length);
    this.length += values.length;
    return this;
  }

  unsigned(value: number): this {
    let rest = value >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  signed(value: number | bigint): this {
    let small = Number(value);
    if (small === (small | 0)) {
      for (; small < -0x40 || small >= 0x40; small >>= 7) this.byte((small & 0x7f) | 0x80);
      return this.byte(small & 0x7f);
    }
    let rest = BigInt(value);
    for (; rest < -0x40n || rest >= 0x40n; rest >>= 7n) this.byte(Number(rest & 0x7fn) | 0x80);
    return this.byte(Number(rest) & 0x7f);
  }

  sized(contents: Uint8Array): this {
    return this.unsigned(contents.length).bytes(contents);
  }

  /** Names here are ASCII. */
  name(text: string): this {
    this.unsigned(text.length);
    for (let index = 0; index < text.length; index++) this.byte(text.charCodeAt(index));
    return this;
  }

  vector<T>(items: readonly T[], write: (item: T, index: number) => void): this {
    this.unsigned(items.length);
    items.forEach(write);
    return this;
  }

  contents(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }
}
