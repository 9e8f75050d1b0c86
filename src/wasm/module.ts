import { ByteWriter } from "./byte-writer.js";
import { type EncodedFunction, encodeFunction, type Indexes } from "./encode-function.js";
import { type Callee, type FunctionBody, type Signature, TYPE_CODES } from "./ir.js";
import { paddedConstant } from "./patchable.js";

export interface ModuleFunction {
  /** Shown by profilers, and what calls and exports go by. */
  readonly name: string;
  readonly body: FunctionBody;
  readonly exported: boolean;
}

/** All of it is exported. */
interface InstanceState {
  /** The functions that a growing `table` starts with, or the fixed size of one that starts empty. */
  readonly table?: readonly string[] | number | undefined;
  /** The names of words that the embedder sets. */
  readonly globals?: readonly string[];
}

/** Every import comes from `env`: a shared `memory`, and each callee that is not defined here. */
export interface ModuleDescription extends InstanceState {
  readonly functions: readonly ModuleFunction[];
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  global: 6,
  export: 7,
  element: 9,
  code: 10,
} as const;
const External = { function: 0, table: 1, memory: 2, global: 3 } as const;
const FUNCTION_TYPE = 0x60;
const SHARED_LIMITS = 3;
const MAXIMUM_PAGES = 65536;
const ACTIVE_AT_ZERO = [0, 0x41, 0, 0x0b];
const MUTABLE_WORD = [TYPE_CODES.i32, 1, 0x41, 0, 0x0b];
const FUNCTION_NAMES = 1;

interface Written extends EncodedFunction {
  readonly name: string;
  readonly type: number;
  readonly exported: boolean;
}

function writeTable(out: ByteWriter, table: readonly string[] | number): void {
  out.bytes([1, TYPE_CODES.funcref]);
  if (typeof table === "number") out.byte(1).unsigned(table).unsigned(table);
  else out.byte(0).unsigned(table.length);
}

/** Encodes each function as it is added, so that what it was built from need not be kept. */
export class ModuleWriter implements Indexes {
  private readonly out = new ByteWriter().bytes(HEADER);
  private readonly types = new Map<string, { signature: Signature; index: number }>();
  private readonly imports: Callee[] = [];
  private readonly functionIndexes = new Map<string, number>();
  private readonly functions: Written[] = [];

  get isEmpty(): boolean {
    return this.functions.length === 0;
  }

  /** Functions that call each other must all be declared first, as their numbers follow those of the imports. */
  declare(functions: readonly ModuleFunction[]): void {
    const defined = new Set(functions.map(({ name }) => name));
    if (defined.size < functions.length) throw new Error("two functions of a module have the same name");
    for (const { body } of functions)
      for (const callee of body.callees) if (!defined.has(callee.name)) this.ofFunction(callee);
    for (const name of defined) this.functionIndexes.set(name, this.functionIndexes.size);
  }

  add({ name, body, exported }: ModuleFunction): void {
    this.functions.push({ ...encodeFunction(body, this), name, type: this.ofType(body), exported });
  }

  ofFunction(callee: Callee): number {
    if (!this.functionIndexes.has(callee.name)) this.functionIndexes.set(callee.name, this.imports.push(callee) - 1);
    return this.indexOf(callee.name);
  }

  private indexOf(name: string): number {
    return this.functionIndexes.get(name) as number;
  }

  ofType(signature: Signature): number {
    const key = `${signature.parameters}:${signature.result}`;
    const type = this.types.get(key) ?? { signature, index: this.types.size };
    this.types.set(key, type);
    return type.index;
  }

  private section(id: number, write: (out: ByteWriter) => void): void {
    const contents = new ByteWriter();
    write(contents);
    this.out.byte(id).sized(contents.contents());
  }

  finish({ table, globals = [] }: InstanceState = {}): Uint8Array<ArrayBuffer> {
    const { functions, imports } = this;
    for (const [index, { name }] of functions.entries()) this.functionIndexes.set(name, imports.length + index);
    for (const { bytes, localCalls } of functions)
      for (const { offset, callee } of localCalls) bytes.set(paddedConstant(this.indexOf(callee.name)), offset);
    for (const signature of imports) this.ofType(signature);

    this.section(Section.type, (out) => this.writeTypes(out));
    this.section(Section.import, (out) => this.writeImports(out));
    this.section(Section.function, (out) => out.vector(functions, ({ type }) => out.unsigned(type)));
    if (table !== undefined) this.section(Section.table, (out) => writeTable(out, table));
    this.section(Section.global, (out) => out.vector(globals, () => out.bytes(MUTABLE_WORD)));
    this.section(Section.export, (out) => this.writeExports(out, table !== undefined, globals));
    if (typeof table === "object") {
      this.section(Section.element, (out) =>
        out
          .byte(1)
          .bytes(ACTIVE_AT_ZERO)
          .vector(table, (name) => out.unsigned(this.indexOf(name))),
      );
    }
    this.section(Section.custom, (out) => this.writeBranchHints(out));
    this.section(Section.code, (out) => out.vector(functions, ({ bytes }) => out.sized(bytes)));
    this.section(Section.custom, (out) => this.writeNames(out));
    return this.out.contents().slice();
  }

  private writeTypes(out: ByteWriter): void {
    out.vector([...this.types.values()], ({ signature: { parameters, result } }) => {
      out.byte(FUNCTION_TYPE);
      for (const types of [parameters, result ? [result] : []]) out.vector(types, (type) => out.byte(TYPE_CODES[type]));
    });
  }

  private writeImports(out: ByteWriter): void {
    const start = (name: string, kind: number): ByteWriter => out.name("env").name(name).byte(kind);
    out.unsigned(1 + this.imports.length);
    start("memory", External.memory).byte(SHARED_LIMITS).unsigned(1).unsigned(MAXIMUM_PAGES);
    for (const callee of this.imports) start(callee.name, External.function).unsigned(this.ofType(callee));
  }

  private writeExports(out: ByteWriter, hasTable: boolean, globals: readonly string[]): void {
    const exported = this.functions.filter(({ exported }) => exported);
    out.unsigned(exported.length + globals.length + (hasTable ? 1 : 0));
    for (const item of exported) out.name(item.name).byte(External.function).unsigned(this.indexOf(item.name));
    for (const [index, name] of globals.entries()) out.name(name).byte(External.global).unsigned(index);
    if (hasTable) out.name("table").byte(External.table).byte(0);
  }

  private writeBranchHints(out: ByteWriter): void {
    out.name("metadata.code.branch_hint").vector(this.functions, ({ hints }, index) => {
      out
        .unsigned(this.imports.length + index)
        .vector(hints, ({ offset, isLikely }) => out.unsigned(offset).byte(1).byte(+isLikely));
    });
  }

  private writeNames(out: ByteWriter): void {
    const names = new ByteWriter();
    names.vector(this.functions, (item) => names.unsigned(this.indexOf(item.name)).name(item.name));
    out.name("name").byte(FUNCTION_NAMES).sized(names.contents());
  }
}

export function encodeModule({ functions, ...state }: ModuleDescription): Uint8Array<ArrayBuffer> {
  const writer = new ModuleWriter();
  writer.declare(functions);
  for (const item of functions) writer.add(item);
  return writer.finish(state);
}
