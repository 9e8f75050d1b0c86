// A host predicts far fewer indirect jumps than conditional ones: on Zen 5, a run of some 1,000 against 16,000. So a
// switch that goes somewhere else each time is faster as a tree of comparisons.
import { cases, when } from "./control.js";
import type { I32 } from "./integer.js";

/** The rarest cases stay in a switch. */
const CASES_IN_TREE = 24;

/** By Zipf's law. */
const weightOf = (rank: number): number => (rank + 1) ** -1.2;

/** `cases`, for bodies that are ordered by how often they run. */
export function rankedCases(index: I32, bodies: readonly (() => void)[]): void {
  const weightBefore = [0];
  for (const [rank] of bodies.entries()) weightBefore.push(weightBefore[rank] + weightOf(rank));
  const among = (first: number, end: number): void => {
    if (first + 1 === end) bodies[first]();
    else if (first >= CASES_IN_TREE) cases(index.sub(first), bodies.slice(first, end));
    else {
      const half = (weightBefore[first] + weightBefore[end]) / 2;
      const balanced = weightBefore.findIndex((weight, rank) => rank > first && weight + weightOf(rank) / 2 >= half);
      const middle = Math.min(balanced, end - 1, CASES_IN_TREE);
      when(
        index.ltU(middle),
        () => among(first, middle),
        () => among(middle, end),
      );
    }
  };
  among(0, bodies.length);
}
