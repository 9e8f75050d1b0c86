/** Items are known by their positions. */
export class DisjointSets<T> {
  private readonly leaders: number[];
  private readonly weights: number[];

  constructor(
    private readonly items: readonly T[],
    weightOf = (_item: T): number => 0,
  ) {
    this.leaders = items.map((_, position) => position);
    this.weights = items.map(weightOf);
  }

  private find(position: number): number {
    let found = position;
    while (this.leaders[found] !== found) found = this.leaders[found];
    this.leaders[position] = found;
    return found;
  }

  /** Tells whether the two are now in one set. */
  join(one: number, other: number, mostWeight = 0): boolean {
    const first = this.find(one);
    const second = this.find(other);
    if (first === second) return true;
    const weight = this.weights[first] + this.weights[second];
    if (weight > mostWeight) return false;
    this.leaders[second] = first;
    this.weights[first] = weight;
    return true;
  }

  /** Each in the order of the items. */
  groups(): T[][] {
    const groups = new Map<number, T[]>();
    for (let position = 0; position < this.items.length; position++) {
      const leader = this.find(position);
      if (!groups.get(leader)?.push(this.items[position])) groups.set(leader, [this.items[position]]);
    }
    return [...groups.values()];
  }
}
