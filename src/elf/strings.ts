import { InputError } from "../errors.js";

const LONGEST_NAME = 4096;
/** Linkers let a name be the end of another, so names add up to more than the bytes that hold them. */
const MAX_OVERLAP = 4;

const utf8 = new TextDecoder();

export function terminatedString(bytes: Uint8Array, offset: number): string {
  const rest = bytes.subarray(offset, offset + LONGEST_NAME);
  return utf8.decode(rest.subarray(0, rest.includes(0) ? rest.indexOf(0) : rest.length));
}

/** The names that tables refer to by offset. Their memory stays in proportion to the bytes that they come from. */
export class Strings {
  private readonly known = new Map<number, string>();
  private charactersLeft: number;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly fileName: string,
  ) {
    this.charactersLeft = MAX_OVERLAP * bytes.length;
  }

  at(offset: number): string {
    const known = this.known.get(offset);
    if (known !== undefined) return known;
    const name = terminatedString(this.bytes, offset);
    this.charactersLeft -= name.length;
    if (this.charactersLeft < 0)
      throw new InputError(
        `${this.fileName}: its names add up to more than ${MAX_OVERLAP} times its size; it is damaged`,
      );
    this.known.set(offset, name);
    return name;
  }
}
