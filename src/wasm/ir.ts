// The form in which a function is held between building and encoding: structured statements over values that are
// each defined once.

export type ValueType = "i32" | "i64" | "f32" | "f64" | "v128" | "funcref";

export const TYPE_CODES: Readonly<Record<ValueType, number>> = {
  i32: 0x7f,
  i64: 0x7e,
  f32: 0x7d,
  f64: 0x7c,
  v128: 0x7b,
  funcref: 0x70,
};

export const LOCAL_SET = 0x21;

export interface Signature {
  readonly parameters: readonly ValueType[];
  readonly result?: ValueType | undefined;
}

/** A function that is called by name, in this module or through an import. */
export interface Callee extends Signature {
  readonly name: string;
  /** Whether every module that calls it defines it. */
  readonly isLocal?: boolean;
}

/** How freely an operation may move. */
export const Motion = {
  /** Repeated at every use: constants and parameters. */
  Repeatable: 0,
  Pure: 1,
  /** Reads what an effect may change, or may trap, so it never moves past an effect. */
  Reads: 2,
  Effect: 3,
} as const;
export type Motion = (typeof Motion)[keyof typeof Motion];

/** What follows an opcode in the encoding. */
export type Immediate =
  | { readonly kind: "bytes"; readonly bytes: readonly number[] }
  | { readonly kind: "integer"; readonly value: number | bigint }
  | { readonly kind: "memory"; readonly alignment: number; readonly offset: number; readonly lane?: number }
  | { readonly kind: "index"; readonly index: number }
  | { readonly kind: "callee"; readonly callee: Callee }
  | { readonly kind: "indirect"; readonly signature: Signature };

/** One WebAssembly instruction and its operands. An opcode above 0xff is a prefix byte, then 16 bits. */
export class Operation {
  /** Operations of one epoch have no effect or change of control between them. */
  epoch = 0;
  uses = 0;
  position = 0;
  /** The local that holds the result; -1 if it is computed where it is used. */
  local = -1;

  constructor(
    readonly type: ValueType | undefined,
    readonly opcode: number,
    readonly operands: readonly Operation[],
    readonly motion: Motion,
    readonly immediate?: Immediate,
  ) {}
}

/** A block or a loop, and so the target of branches. */
export interface Label {
  readonly kind: "block" | "loop";
  readonly body: Statement[];
  /** Whether a conditional jump to it is rarely taken. */
  readonly isRare: boolean;
  start: number;
  end: number;
}

/** A statement that consumes one value to decide where to go. */
interface Decision {
  readonly operand: Operation;
  readonly epoch: number;
  position: number;
}

export type Expectation = "rarely" | "usually" | undefined;

export interface Conditional extends Decision {
  readonly kind: "if";
  readonly consequent: Statement[];
  readonly alternative: Statement[];
  /** How often the condition holds. */
  expectation: Expectation;
}

export interface Switch extends Decision {
  readonly kind: "switch";
  /** The last is taken for every larger index too. */
  readonly targets: readonly Label[];
}

export interface Branch {
  readonly kind: "branch";
  readonly target: Label;
}

/** A place that statements can be added to after building has moved on. */
export interface Gap {
  readonly kind: "gap";
  readonly body: Statement[];
}

export type Statement = Operation | Label | Conditional | Switch | Branch | Gap;

export interface FunctionBody extends Signature {
  readonly statements: Statement[];
  /** The types of the locals that follow the parameters. */
  readonly locals: ValueType[];
  readonly callees: Set<Callee>;
}

export const prefixed = (prefix: number, opcode: number): number => (prefix << 16) | opcode;
