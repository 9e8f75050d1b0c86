import { allocateLocals } from "./allocate.js";
import { ByteWriter } from "./byte-writer.js";
import {
  type Callee,
  type Conditional,
  type FunctionBody,
  type Immediate,
  type Label,
  Motion,
  Operation,
  type Signature,
  type Statement,
  TYPE_CODES,
} from "./ir.js";
import { paddedConstant } from "./patchable.js";

export interface Indexes {
  ofFunction(callee: Callee): number;
  ofType(signature: Signature): number;
}

export interface BranchHint {
  readonly offset: number;
  readonly isLikely: boolean;
}

export interface EncodedFunction {
  readonly bytes: Uint8Array;
  readonly hints: readonly BranchHint[];
  /** Where the numbers of local callees are still to be written, in five bytes each. */
  readonly localCalls: readonly { readonly offset: number; readonly callee: Callee }[];
}

const Code = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  branchTable: 0x0e,
  drop: 0x1a,
  localGet: 0x20,
  localSet: 0x21,
  noResult: 0x40,
} as const;

const UNKNOWN_INDEX = paddedConstant(0);

const leavesCode = (statement: Statement): boolean =>
  statement instanceof Operation
    ? statement.local >= 0 || statement.motion === Motion.Effect
    : statement.kind !== "gap" || statement.body.some(leavesCode);

class FunctionEncoder {
  readonly out = new ByteWriter();
  readonly hints: BranchHint[] = [];
  readonly localCalls: EncodedFunction["localCalls"][number][] = [];
  private readonly depths = new Map<Label, number>();
  private depth = 0;

  constructor(private readonly indexes: Indexes) {}

  statements(list: readonly Statement[]): void {
    for (let index = 0; index < list.length; index++) {
      const statement = list[index];
      if (statement instanceof Operation) {
        if (leavesCode(statement)) this.definition(statement);
        continue;
      }
      switch (statement.kind) {
        case "block":
        case "loop":
          this.out.byte(Code[statement.kind]).byte(Code.noResult);
          this.depths.set(statement, ++this.depth);
          this.statements(statement.body);
          this.end();
          break;
        case "if":
          this.conditional(statement);
          break;
        case "switch":
          this.value(statement.operand);
          this.out.byte(Code.branchTable).unsigned(statement.targets.length - 1);
          for (const target of statement.targets) this.target(target);
          break;
        case "branch":
          this.out.byte(Code.branch);
          this.target(statement.target);
          break;
        case "gap":
          this.statements(statement.body);
          break;
      }
    }
  }

  private end(): void {
    this.depth--;
    this.out.byte(Code.end);
  }

  private target(label: Label): void {
    this.out.unsigned(this.depth - (this.depths.get(label) as number));
  }

  private conditional({ operand, consequent, alternative, expectation }: Conditional): void {
    this.value(operand);
    const first = consequent.find(leavesCode);
    const target = first instanceof Operation || first?.kind !== "branch" ? undefined : first.target;
    if (expectation || target?.isRare)
      this.hints.push({ offset: this.out.length, isLikely: expectation === "usually" });
    if (target && alternative.length === 0) {
      this.out.byte(Code.branchIf);
      this.target(target);
      return;
    }
    this.out.byte(Code.if).byte(Code.noResult);
    this.depth++;
    this.statements(consequent);
    if (alternative.length > 0) this.out.byte(Code.else);
    this.statements(alternative);
    this.end();
  }

  private definition(operation: Operation): void {
    this.compute(operation);
    if (operation.local >= 0) this.out.byte(Code.localSet).unsigned(operation.local);
    else if (operation.type) this.out.byte(Code.drop);
  }

  private value(operation: Operation): void {
    if (operation.local >= 0) this.out.byte(Code.localGet).unsigned(operation.local);
    else this.compute(operation);
  }

  private compute({ opcode, operands, immediate }: Operation): void {
    for (let at = 0; at < operands.length; at++) this.value(operands[at]);
    if (opcode > 0xff) this.out.byte(opcode >> 16).unsigned(opcode & 0xffff);
    else this.out.byte(opcode);
    if (immediate) this.immediate(immediate);
  }

  private callee(callee: Callee): void {
    if (!callee.isLocal) this.out.unsigned(this.indexes.ofFunction(callee));
    else {
      this.localCalls.push({ offset: this.out.length, callee });
      this.out.bytes(UNKNOWN_INDEX);
    }
  }

  private immediate(immediate: Immediate): void {
    switch (immediate.kind) {
      case "bytes":
        this.out.bytes(immediate.bytes);
        break;
      case "integer":
        this.out.signed(immediate.value);
        break;
      case "memory":
        this.out.byte(immediate.alignment).unsigned(immediate.offset);
        if (immediate.lane !== undefined) this.out.byte(immediate.lane);
        break;
      case "index":
        this.out.unsigned(immediate.index);
        break;
      case "callee":
        this.callee(immediate.callee);
        break;
      case "indirect":
        this.out.unsigned(this.indexes.ofType(immediate.signature)).byte(0);
        break;
    }
  }
}

/** A body can be encoded once. */
export function encodeFunction(body: FunctionBody, indexes: Indexes): EncodedFunction {
  allocateLocals(body);
  const encoder = new FunctionEncoder(indexes);
  const { out, hints, localCalls } = encoder;
  out.vector(body.locals, (type) => out.byte(1).byte(TYPE_CODES[type]));
  encoder.statements(body.statements);
  if (body.result) out.byte(Code.unreachable);
  return { bytes: out.byte(Code.end).contents(), hints, localCalls };
}
