import {
  type Callee,
  type Conditional,
  type Expectation,
  type FunctionBody,
  type Gap,
  type Label,
  LOCAL_SET,
  Motion,
  type Operation,
  type Signature,
  type Statement,
  type ValueType,
} from "./ir.js";

let active: FunctionBuilder | undefined;

/** The function being built. Values and statements add themselves to it, so that they read as expressions. */
export function builder(): FunctionBuilder {
  if (!active) throw new Error("WebAssembly values exist only while a function is being built");
  return active;
}

export class FunctionBuilder implements FunctionBody {
  readonly parameters: readonly ValueType[];
  readonly result: ValueType | undefined;
  readonly statements: Statement[] = [];
  readonly locals: ValueType[] = [];
  readonly callees = new Set<Callee>();
  /** False after a branch or return, until control can arrive again. */
  reachable = true;
  /** How many loops are open. */
  loopDepth = 0;
  /** How many effects there have been on anything but locals. */
  lastingEffects = 0;
  private epoch = 0;
  /** The conditional whose first side is being built. */
  private innermost: Conditional | undefined;
  private current = this.statements;
  private readonly enclosing: Statement[][] = [];
  private readonly targeted = new Set<Label>();

  private constructor({ parameters, result }: Signature) {
    this.parameters = parameters;
    this.result = result;
  }

  static build(signature: Signature, body: () => void): FunctionBody {
    const outer = active;
    const built = new FunctionBuilder(signature);
    active = built;
    try {
      body();
    } finally {
      active = outer;
    }
    return built;
  }

  /** How many control statements are open. */
  get depth(): number {
    return this.enclosing.length;
  }

  newLocal(type: ValueType): number {
    return this.parameters.length + this.locals.push(type) - 1;
  }

  add<T extends Operation>(operation: T): T {
    operation.epoch = this.epoch;
    if (operation.motion === Motion.Effect) {
      this.epoch++;
      if (operation.opcode !== LOCAL_SET && this.reachable) this.lastingEffects++;
    }
    if (this.reachable) this.current.push(operation);
    return operation;
  }

  private addControl(statement: Statement): void {
    if (this.reachable) this.current.push(statement);
  }

  /** Builds into `list`, and tells whether control reaches its end. */
  private within(list: Statement[], reachable: boolean, body: () => void): boolean {
    this.enclosing.push(this.current);
    this.current = list;
    this.reachable = reachable;
    this.epoch++;
    body();
    this.epoch++;
    this.current = this.enclosing.pop() as Statement[];
    return this.reachable;
  }

  scope(label: Label, body: () => void): void {
    const isLoop = label.kind === "loop";
    this.addControl(label);
    if (isLoop) this.loopDepth++;
    this.reachable = this.within(label.body, this.reachable, body) || (!isLoop && this.targeted.has(label));
    if (isLoop) this.loopDepth--;
  }

  conditional(operand: Operation, rarely: boolean, whenTrue: () => void, whenFalse?: () => void): void {
    const consequent: Statement[] = [];
    const alternative: Statement[] = [];
    const entered = this.reachable;
    const outer = this.innermost;
    const expectation = rarely ? "rarely" : undefined;
    this.innermost = { kind: "if", operand, epoch: this.epoch, position: 0, consequent, alternative, expectation };
    this.addControl(this.innermost);
    const consequentEnds = this.within(consequent, entered, whenTrue);
    this.innermost = outer;
    const alternativeEnds = whenFalse ? this.within(alternative, entered, whenFalse) : entered;
    this.reachable = consequentEnds || alternativeEnds;
  }

  /** Tells how often the innermost conditional takes the side that is being built. */
  expect(expectation: Expectation): void {
    if (this.innermost) this.innermost.expectation = expectation;
  }

  branch(target: Label): void {
    this.leave({ kind: "branch", target }, [target]);
  }

  switch(operand: Operation, targets: readonly Label[]): void {
    this.leave({ kind: "switch", operand, epoch: this.epoch, position: 0, targets }, targets);
  }

  private leave(statement: Statement, targets: readonly Label[]): void {
    if (this.reachable) for (const target of targets) this.targeted.add(target);
    this.addControl(statement);
    this.reachable = false;
  }

  gap(): Gap {
    const gap: Gap = { kind: "gap", body: [] };
    this.addControl(gap);
    this.epoch++;
    return gap;
  }

  /** Appends to a gap. The body may use only values that were defined ahead of the gap. */
  fill<T>(gap: Gap, body: () => T): T {
    const reachable = this.reachable;
    let result: T | undefined;
    this.within(gap.body, true, () => {
      result = body();
    });
    this.reachable = reachable;
    return result as T;
  }

  /** Builds ahead of the open control statement that was started at `depth`. */
  hoist(depth: number, body: () => void): void {
    const list = this.enclosing[depth];
    const gap: Gap = { kind: "gap", body: [] };
    list.splice(list.length - 1, 0, gap);
    this.fill(gap, body);
  }
}
