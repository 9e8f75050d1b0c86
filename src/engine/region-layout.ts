// Arranges a region's blocks as nested loops with forward jumps between them, which is all that WebAssembly has.
import type { BasicBlock, Region } from "./region-finder.js";

/**
 * A basic block, or without one a switch: at the region's start, and at the head of a loop that has several ways in.
 * A switch goes to the block whose number the jump to it has left in a local.
 */
export interface Node {
  readonly block: BasicBlock | undefined;
  /** For each block that control may want next, the node to jump to. */
  readonly routes: Map<BasicBlock, Node>;
}

export interface Loop {
  readonly head: Node;
  /** Starts with the head. */
  readonly items: Item[];
}

export type Item = Node | Loop;

export const isLoop = (item: Item): item is Loop => "head" in item;
export const headOf = (item: Item): Node => (isLoop(item) ? item.head : item);

export interface Layout {
  /** Starts with the region's switch. Every jump but one to the head of an enclosing loop goes forward. */
  readonly items: Item[];
  /** The roots, and every loop's start, where a hot loop is joined or resumed. */
  readonly entries: BasicBlock[];
}

/** Tarjan's strongly connected components, each before those that it leads to. Edges to `start` do not count. */
function components(start: Node, members: ReadonlySet<Node>): Node[][] {
  const found: Node[][] = [];
  const stack: Node[] = [];
  const lowest = new Map<Node, number>();
  const visit = (node: Node): number => {
    const position = stack.push(node) - 1;
    lowest.set(node, position);
    let reach = position;
    for (const next of node.routes.values()) {
      if (next !== start && members.has(next)) reach = Math.min(reach, lowest.get(next) ?? visit(next));
    }
    if (reach < position) {
      lowest.set(node, reach);
      return reach;
    }
    const component = stack.splice(position);
    for (const member of component) lowest.set(member, Number.POSITIVE_INFINITY);
    found.push(component);
    return Number.POSITIVE_INFINITY;
  };
  visit(start);
  return found.reverse();
}

class Arranger {
  readonly loopStarts = new Set<BasicBlock>();
  readonly items: Item[];

  constructor(blocks: readonly BasicBlock[], entries: readonly BasicBlock[]) {
    const nodes = new Map<BasicBlock, Node>(blocks.map((block) => [block, { block, routes: new Map() }]));
    const start: Node = { block: undefined, routes: new Map() };
    for (const node of [start, ...nodes.values()]) {
      for (const target of node.block?.successors ?? entries) node.routes.set(target, nodes.get(target) as Node);
    }
    this.items = this.arrange(start, new Set([start, ...nodes.values()]));
  }

  private arrange(start: Node, members: Set<Node>): Item[] {
    return components(start, members).map((component) => {
      const [first] = component;
      const loops = component.length > 1 || (first !== start && [...first.routes.values()].includes(first));
      if (!loops) return first;
      const inside = new Set(component);
      const head = this.headFor(inside, members);
      return { head, items: this.arrange(head, inside.add(head)) };
    });
  }

  /** Adds a switch to `members` if the loop has several ways in. */
  private headFor(inside: Set<Node>, members: Set<Node>): Node {
    const waysIn: { from: Node; target: BasicBlock; node: Node }[] = [];
    for (const from of members)
      if (!inside.has(from))
        from.routes.forEach((node, target) => {
          if (inside.has(node)) waysIn.push({ from, target, node });
        });
    const main = waysIn.find(({ from }) => from.block) ?? waysIn[0];
    this.loopStarts.add(main.target);
    if (waysIn.every(({ node }) => node === main.node)) return main.node;

    const head: Node = { block: undefined, routes: new Map([[main.target, main.node]]) };
    for (const { from, target, node } of waysIn) {
      head.routes.set(target, node);
      from.routes.set(target, head);
    }
    for (const node of inside) if (node.routes.has(main.target)) node.routes.set(main.target, head);
    members.add(head);
    return head;
  }
}

export function layOut(regions: readonly Region[]): Layout {
  const [blocks, roots] = [regions.flatMap(({ blocks }) => blocks), regions.flatMap(({ roots }) => roots)];
  const first = new Arranger(blocks, roots);
  const entries = [...new Set([...roots, ...first.loopStarts])];
  return { entries, items: (entries.length === roots.length ? first : new Arranger(blocks, entries)).items };
}
