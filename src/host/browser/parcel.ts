// Plain data in shared memory: JSON, behind the bytes of the typed arrays that it has.

const ARRAY_TYPES = { Uint8Array, Uint16Array, Uint32Array, Int8Array, Int16Array, Int32Array, Float64Array };

interface Packed {
  readonly $array?: keyof typeof ARRAY_TYPES;
  readonly $bigint?: string;
  readonly start: number;
  readonly end: number;
}

const Word = { textStart: 0, textEnd: 1 } as const;
const HEADER_SIZE = 8;

/** `space` starts at a multiple of four. */
export function pack(value: unknown, space: Uint8Array): void {
  let end = HEADER_SIZE;
  const append = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Packed => {
    space.set(new Uint8Array(buffer, byteOffset, byteLength), end);
    end += byteLength;
    return { start: end - byteLength, end };
  };
  const json = JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") return { $bigint: `${part}` };
    return ArrayBuffer.isView(part) ? { $array: part.constructor.name, ...append(part) } : part;
  });
  const text = append(new TextEncoder().encode(json));
  const header = new Uint32Array(space.buffer, space.byteOffset);
  [header[Word.textStart], header[Word.textEnd]] = [text.start, text.end];
}

/** Gives a copy, which outlasts the next parcel in `space`. */
export function unpack<Value>(space: Uint8Array): Value {
  const header = new Uint32Array(space.buffer, space.byteOffset);
  const text = new TextDecoder().decode(space.slice(header[Word.textStart], header[Word.textEnd]));
  // A reviver would be called for every number too, from outside JavaScript.
  const revive = (part: unknown): unknown => {
    if (typeof part !== "object" || part === null) return part;
    const { $array, $bigint, start, end } = part as Packed;
    if ($array) return new ARRAY_TYPES[$array](space.slice(start, end).buffer);
    if ($bigint) return BigInt($bigint);
    const members = part as Record<string, unknown>;
    for (const [name, member] of Object.entries(members))
      if (typeof member === "object") members[name] = revive(member);
    return part;
  };
  return revive(JSON.parse(text)) as Value;
}
