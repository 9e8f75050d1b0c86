import { viewOf } from "../bytes.js";
import { terminatedString } from "./strings.js";

/** Throws a RangeError at the end of its bytes. */
export class Reader {
  at = 0;
  private readonly view: DataView;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
  }

  byte(): number {
    return this.view.getUint8(this.at++);
  }

  number(size: number): number {
    let value = 0;
    for (let index = 0; index < size; index++) value = value * 256 + this.byte();
    return value;
  }

  leb128(signed = false): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return signed && byte & 0x40 ? value - 128 * scale : value;
    }
    throw new RangeError("a number does not end");
  }

  string(): string {
    const start = this.at;
    while (this.byte() !== 0);
    return terminatedString(this.bytes, start);
  }
}
