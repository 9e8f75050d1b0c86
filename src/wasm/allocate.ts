import { type FunctionBody, type Label, Motion, Operation, type Statement, type ValueType } from "./ir.js";

const isNeeded = (operation: Operation): boolean => operation.uses > 0 || operation.motion === Motion.Effect;

/**
 * Decides where each value lives: nowhere if nothing uses it, on the stack if its one use can compute it, and
 * otherwise in a local. Locals are reused, because V8's compile time grows with their number. Both passes run
 * backward, so that they meet a value's uses before its definition.
 */
class Allocator {
  private position = 0;
  private readonly loops: Label[] = [];
  /** Free locals, each with the position at which its next value is defined. */
  private readonly free: Record<ValueType, { local: number; until: number }[]> = {
    i32: [],
    i64: [],
    f32: [],
    f64: [],
    v128: [],
    funcref: [],
  };

  constructor(private readonly body: FunctionBody) {}

  countUses(statements: readonly Statement[]): void {
    for (let index = statements.length - 1; index >= 0; index--) {
      const statement = statements[index];
      if (statement instanceof Operation) {
        statement.position = --this.position;
        const { operands } = statement;
        if (isNeeded(statement)) for (let at = 0; at < operands.length; at++) operands[at].uses++;
        continue;
      }
      switch (statement.kind) {
        case "if":
        case "switch":
          if (statement.kind === "if") {
            this.countUses(statement.alternative);
            this.countUses(statement.consequent);
          }
          statement.position = --this.position;
          statement.operand.uses++;
          break;
        case "block":
        case "loop":
          statement.end = --this.position;
          this.countUses(statement.body);
          statement.start = --this.position;
          break;
        case "gap":
          this.countUses(statement.body);
          break;
      }
    }
  }

  assign(statements: readonly Statement[]): void {
    for (let index = statements.length - 1; index >= 0; index--) {
      const statement = statements[index];
      if (statement instanceof Operation) {
        this.define(statement);
        continue;
      }
      switch (statement.kind) {
        case "if":
        case "switch":
          if (statement.kind === "if") {
            this.assign(statement.alternative);
            this.assign(statement.consequent);
          }
          this.use(statement.operand, statement.position, statement.epoch);
          break;
        case "loop":
          this.loops.push(statement);
          this.assign(statement.body);
          this.loops.pop();
          break;
        case "block":
        case "gap":
          this.assign(statement.body);
          break;
      }
    }
  }

  private define({ local, type, motion, operands, position, epoch }: Operation): void {
    if (local >= 0) this.free[type as ValueType].push({ local, until: position });
    else if (motion !== Motion.Effect) return;
    this.useAll(operands, position, epoch);
  }

  private useAll(values: readonly Operation[], position: number, epoch: number): void {
    for (let at = 0; at < values.length; at++) this.use(values[at], position, epoch);
  }

  private use(value: Operation, position: number, epoch: number): void {
    if (value.motion === Motion.Repeatable || value.local >= 0) return;
    if (
      value.uses === 1 &&
      (value.motion === Motion.Pure || (value.motion === Motion.Reads && value.epoch === epoch))
    ) {
      this.useAll(value.operands, position, epoch);
      return;
    }
    value.local = this.localUntil(value.type as ValueType, this.endOfLoopsAfter(value.position) ?? position);
  }

  /** A value from outside a loop must survive to the loop's end, for the next time round. */
  private endOfLoopsAfter(position: number): number | undefined {
    return this.loops.find((loop) => loop.start > position)?.end;
  }

  private localUntil(type: ValueType, lastUse: number): number {
    const free = this.free[type];
    const index = free.findLastIndex(({ until }) => until >= lastUse);
    if (index >= 0) return free.splice(index, 1)[0].local;
    return this.body.parameters.length + this.body.locals.push(type) - 1;
  }
}

export function allocateLocals(body: FunctionBody): void {
  const allocator = new Allocator(body);
  allocator.countUses(body.statements);
  allocator.assign(body.statements);
}
