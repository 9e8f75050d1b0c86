// An access near one that has passed its TLB check needs only to show that it lies in the same page.
import type { Address } from "../semantics/cpu-builder.js";
import { Access, POINTER_BIAS } from "../storage/memory-map.js";
import { pageSize } from "../storage/page-size.js";
import type { Probe } from "../storage/tlb-entry.js";
import { type I32, type I64, i32 } from "../wasm/index.js";

/** An access that passed its check. It holds until other code runs, as only that can take a translation away. */
export interface Anchor {
  /** The address is this value plus the displacement. */
  readonly root: I64;
  readonly displacement: number;
  readonly length: number;
  readonly context: I32;
  readonly allowsStores: boolean;
  readonly pointer: I32;
  /** How many bytes before the operand are as good, and how many from its first byte on, less one. */
  readonly before: I32;
  readonly after: I32;
}

/** Further apart than this, two operands lie in different pages too often. */
const REACH = 512;
const MOST_ANCHORS = 12;

export function withAnchor(
  anchors: readonly Anchor[],
  address: Address,
  length: number,
  context: I32,
  access: Access,
  { pointer, above }: Probe,
): readonly Anchor[] {
  const { root, addend: displacement } = address.sum ?? address.value;
  if (!Number.isSafeInteger(displacement)) return anchors;
  // Storage is mirrored, so the pointer's place in its page tells how much of the page is left.
  const after = pointer.add(POINTER_BIAS - 1).and(pageSize().sub(1));
  const allowsStores = access !== Access.Fetch;
  const anchor = { root, displacement, length, context, allowsStores, pointer, before: above.low(), after };
  return [anchor, ...anchors.slice(0, MOST_ANCHORS - 1)];
}

/** A check by an earlier access, which may be none at all. Undefined if no access was near. */
export function checkByAnchor(
  anchors: readonly Anchor[],
  address: Address,
  length: number,
  context: I32,
  access: Access,
): Pick<Probe, "missed" | "pointer"> | undefined {
  const { root, addend: displacement } = address.sum ?? address.value;
  for (const anchor of anchors) {
    const distance = displacement - anchor.displacement;
    if (anchor.root !== root || anchor.context !== context || !(Math.abs(distance) <= REACH)) continue;
    if (access !== Access.Fetch && !anchor.allowsStores) continue;
    const below = distance < 0 ? anchor.before.ltU(-distance) : i32(0);
    const beyond = distance + length > anchor.length ? anchor.after.ltU(distance + length - 1) : i32(0);
    return { missed: below.or(beyond), pointer: anchor.pointer.sub(distance) };
  }
  return undefined;
}
