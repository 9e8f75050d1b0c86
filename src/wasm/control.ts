import { builder } from "./function-builder.js";
import { type I32, type IntLike, i32 } from "./integer.js";
import { type Immediate, type Label, LOCAL_SET, Motion, Operation, type ValueType } from "./ir.js";
import { asValue, typed, type ValueLike, type Values } from "./value.js";

const UNREACHABLE = 0x00;
const RETURN = 0x0f;
const LOCAL_GET = 0x20;

export function effect(opcode: number, operands: readonly Operation[], immediate?: Immediate): void {
  builder().add(new Operation(undefined, opcode, operands, Motion.Effect, immediate));
}

/** An effect that control does not come back from. */
export function terminate(opcode: number, operands: readonly Operation[], immediate?: Immediate): void {
  effect(opcode, operands, immediate);
  builder().reachable = false;
}

export const unreachable = (): void => terminate(UNREACHABLE, []);

export function returns(value?: Operation | number | bigint): void {
  const { result } = builder();
  terminate(RETURN, result && value !== undefined ? [asValue(result, value)] : []);
}

export function parameter<T extends ValueType>(type: T, index: number): Values[T] {
  return typed(type, LOCAL_GET, [], Motion.Repeatable, { kind: "index", index });
}

/** Carries a value out of a conditional, or round a loop. */
export class Variable<T extends ValueType> {
  private readonly local: Immediate;

  constructor(
    private readonly type: T,
    initial?: ValueLike<T>,
  ) {
    this.local = { kind: "index", index: builder().newLocal(type) };
    if (initial !== undefined) this.set(initial);
  }

  get(): Values[T] {
    return builder().add(typed(this.type, LOCAL_GET, [], Motion.Reads, this.local));
  }

  set(value: ValueLike<T>): void {
    effect(LOCAL_SET, [asValue(this.type, value)], this.local);
  }
}

function decide(condition: I32, rare: boolean, whenTrue: () => void, whenFalse?: () => void): void {
  if (condition.known === undefined) builder().conditional(condition, rare, whenTrue, whenFalse);
  else if (condition.known !== 0) whenTrue();
  else whenFalse?.();
}

/** If and else. A constant condition leaves only the side that it selects. A value built inside stays inside. */
export const when = (condition: I32, whenTrue: () => void, whenFalse?: () => void): void =>
  decide(condition, false, whenTrue, whenFalse);

/** `when`, with a hint to keep the first side out of the way. */
export const rarely = (condition: I32, whenTrue: () => void, whenFalse?: () => void): void =>
  decide(condition, true, whenTrue, whenFalse);

/** A conditional expression that computes only the side that it needs. */
export function choose<V extends Operation>(condition: I32, whenTrue: () => V, whenFalse: () => V): V {
  if (condition.known !== undefined) return condition.known === 0 ? whenFalse() : whenTrue();
  let result: Variable<ValueType> | undefined;
  const assign = (side: () => V) => (): void => {
    const value = side();
    result ??= new Variable(value.type as ValueType);
    result.set(value as Operation as Values[ValueType]);
  };
  when(condition, assign(whenTrue), assign(whenFalse));
  return result?.get() as Operation as V;
}

export const newLabel = (kind: Label["kind"], isRare = false): Label => ({ kind, body: [], isRare, start: 0, end: 0 });

function scope(kind: Label["kind"], body: (label: Label) => void): void {
  const label = newLabel(kind);
  builder().scope(label, () => body(label));
}

/** A jump to the label goes to the end of the block. */
export const block = (body: (end: Label) => void): void => scope("block", body);

/** A jump to the label goes to the start of the loop. Reaching the end leaves it. */
export const loop = (body: (again: Label) => void): void => scope("loop", body);

export const jump = (target: Label): void => builder().branch(target);

export const jumpIf = (condition: I32, target: Label): void => when(condition, () => jump(target));

export function whileTrue(condition: () => I32, body: () => void): void {
  loop((again) =>
    when(condition(), () => {
      body();
      jump(again);
    }),
  );
}

const UNROLL_LIMIT = 16;

/** Runs the body for 0 to `count` - 1. A small constant count is unrolled, with constant indexes. */
export function repeat(count: IntLike<32>, body: (index: I32) => void): void {
  const limit = i32(count);
  if (limit.known !== undefined && limit.known <= UNROLL_LIMIT) {
    for (let index = 0; index < limit.known; index++) body(i32(index));
    return;
  }
  const counter = new Variable("i32", 0);
  whileTrue(
    () => counter.get().ltU(limit),
    () => {
      const index = counter.get();
      body(index);
      counter.set(index.add(1));
    },
  );
}

/** Runs the case at `index`; the last case serves every larger index too. Cases with one body share its code. */
export function cases(index: I32, bodies: readonly (() => void)[]): void {
  if (index.known !== undefined) {
    bodies[Math.min(index.known >>> 0, bodies.length - 1)]();
    return;
  }
  const distinct = [...new Set(bodies)];
  const labels = distinct.map(() => newLabel("block"));
  const targets = bodies.map((body) => labels[distinct.indexOf(body)]);
  block((end) => {
    const nest = (last: number): void => {
      builder().scope(labels[last], () => (last === 0 ? builder().switch(index, targets) : nest(last - 1)));
      distinct[last]();
      jump(end);
    };
    nest(distinct.length - 1);
  });
}
