// Regions that jump to each other become one function, where such a jump costs a lookup but no call. So a guest
// function stays whole though it lies in several pages, or has jump tables.
import { NEIGHBOURHOOD } from "../cpu/cpu-block.js";
import { DisjointSets } from "./disjoint-sets.js";
import type { PageCode, Region, Step } from "./region-finder.js";

/** V8 takes too long over more instructions than this. */
const MOST_STEPS = 3000;
/** Shorter regions that jump by register are stubs, which lead elsewhere. */
const FEWEST_STEPS_FOR_TABLE = 5;

export interface Cluster {
  readonly regions: readonly Region[];
  /** The instructions whose way out of their region may lead back into the cluster. */
  readonly inward: ReadonlySet<Step>;
}

/** Finds the regions of the page that lies some pages from another, if control has gone from one to the other. */
export type RegionsNear = (page: PageCode, distance: number) => readonly Region[];

const DISTANCES = Array.from({ length: 2 * NEIGHBOURHOOD }, (_, index) => index - NEIGHBOURHOOD);

const tableJumpsOf = ({ steps, jumpingByRegister }: Region): readonly Step[] =>
  steps.length < FEWEST_STEPS_FOR_TABLE ? [] : jumpingByRegister;

export function clustersOf(regions: readonly Region[], near: RegionsNear): Cluster[] {
  const sets = new DisjointSets(regions, ({ steps }) => steps.length);
  const positions = new Map(regions.map((region, position) => [region, position]));
  const join = (one: Region, other: Region): boolean =>
    sets.join(positions.get(one) as number, positions.get(other) as number, MOST_STEPS);
  const inward = new Map<Region, Step[]>();
  for (const region of regions) {
    const size = region.page.bytes.length;
    for (const step of region.leavingPage) {
      for (const offset of [step.target, step.fallsThrough ? step.offset + step.length : undefined]) {
        if (offset === undefined || (offset >= 0 && offset < size)) continue;
        const isTarget = ({ roots }: Region): boolean => roots.some((root) => root.offset === (offset & (size - 1)));
        const other = near(region.page, Math.floor(offset / size)).find(isTarget);
        if (other && join(region, other)) inward.set(region, [...(inward.get(region) ?? []), step]);
      }
    }
  }
  const withTables = new Set(regions.filter((region) => tableJumpsOf(region).length > 0));
  for (const region of withTables)
    for (const distance of DISTANCES)
      for (const other of near(region.page, distance)) if (withTables.has(other)) join(region, other);

  return sets.groups().map((members) => {
    const hasSeveralRoots = members.length > 1 || (members[0].roots.length > 1 && near(members[0].page, 0).length > 0);
    const all = members.flatMap((region) => [
      ...(inward.get(region) ?? []),
      ...(hasSeveralRoots && withTables.has(region) ? tableJumpsOf(region) : []),
    ]);
    return { regions: members, inward: new Set(all) };
  });
}
