import { SourceError } from "../diagnostics.js";
import { MAX_SUBSCRIPT } from "../limits.js";
import { scan, spanOf, splitOperands } from "../scanner.js";
import { Cost, type Footprint } from "./footprint.js";

export type SetType = "A" | "B" | "C";
export type SetValue = number | string;

/** A SET symbol. A scalar keeps its value at subscript 0. */
export interface SetSymbol {
  readonly type: SetType;
  readonly dimensioned: boolean;
  readonly values: Map<number, SetValue>;
  highest: number;
  /** Its share of the footprint. */
  bytes: number;
}

const costOf = (value: SetValue | undefined): number =>
  value === undefined ? 0 : Cost.element + (typeof value === "string" ? Cost.character * value.length : 0);

/** A substring would keep the whole string that it was cut from. */
const detached = (value: SetValue): SetValue => (typeof value === "string" ? ` ${value}`.slice(1) : value);

/** The entries of a macro operand such as (A,B,C). Any other operand is its own only entry. */
function sublist(operand: string): string[] {
  const enclosed = operand.startsWith("(") && scan(operand, 0, (_, depth) => depth === 0) === operand.length - 1;
  if (!enclosed) return operand === "" ? [] : [operand];
  return operand === "()" ? [""] : splitOperands(spanOf(operand.slice(1, -1))).map(({ text }) => text);
}

function select(operand: string, subscripts: readonly number[]): string {
  if (subscripts.some((subscript) => subscript < 1)) throw new SourceError("a sublist's subscripts start at 1");
  return subscripts.reduce((list, subscript) => sublist(list)[subscript - 1] ?? "", operand);
}

function elementIndex(name: string, symbol: SetSymbol, subscript: number | undefined): number {
  if (symbol.dimensioned !== (subscript !== undefined)) {
    throw new SourceError(`&${name} ${symbol.dimensioned ? "needs a" : "takes no"} subscript`);
  }
  if (subscript !== undefined && (subscript < 1 || subscript > MAX_SUBSCRIPT)) {
    throw new SourceError(`the subscript of &${name} must be 1 to ${MAX_SUBSCRIPT}, not ${subscript}`);
  }
  return subscript ?? 0;
}

/** The variable symbols of one macro call, or of open code. Names are in upper case, without the ampersand. */
export class Variables {
  private readonly symbols = new Map<string, SetSymbol>();
  /** Symbolic parameters, and the system variable symbols of this call. */
  readonly parameters = new Map<string, string>();
  /** &SYSLIST: the name field, then the positional operands. */
  operands?: readonly string[];

  constructor(
    private readonly globals: Map<string, SetSymbol>,
    private readonly footprint: Footprint,
    private readonly system: (name: string) => string | undefined,
  ) {}

  declare(name: string, type: SetType, dimensioned: boolean, global: boolean): SetSymbol {
    if (this.parameters.has(name)) throw new SourceError(`&${name} is a parameter, and cannot be set or declared`);
    const symbol = this.symbols.get(name) ??
      (global ? this.globals.get(name) : undefined) ?? { type, dimensioned, values: new Map(), highest: 0, bytes: 0 };
    if (symbol.type !== type) throw new SourceError(`&${name} is a SET${symbol.type} symbol`, "label");
    if (symbol.bytes === 0) this.grow(symbol, Cost.variable + Cost.character * name.length);
    this.symbols.set(name, symbol);
    if (global) this.globals.set(name, symbol);
    return symbol;
  }

  /** Sets consecutive elements, and leaves those alone whose value is undefined. */
  set(name: string, type: SetType, subscript: number | undefined, values: readonly (SetValue | undefined)[]): void {
    const symbol = this.declare(name, type, subscript !== undefined, false);
    if (subscript === undefined && values.findLastIndex((value) => value !== undefined) > 0)
      throw new SourceError(`&${name} takes one value`);
    for (const [position, value] of values.entries()) {
      if (value === undefined) continue;
      const index = elementIndex(name, symbol, subscript === undefined ? undefined : subscript + position);
      this.grow(symbol, costOf(value) - costOf(symbol.values.get(index)));
      symbol.values.set(index, detached(value));
      symbol.highest = Math.max(symbol.highest, index);
    }
  }

  private grow(symbol: SetSymbol, bytes: number): void {
    symbol.bytes += bytes;
    this.footprint.add(bytes);
  }

  /** The call has ended, and its local symbols with it. */
  release(): void {
    for (const [name, symbol] of this.symbols) if (this.globals.get(name) !== symbol) this.footprint.add(-symbol.bytes);
  }

  /** Whether a parenthesis after the name opens a subscript, or is just the next character. */
  takesSubscript(name: string): boolean {
    return this.symbols.get(name)?.dimensioned ?? (name === "SYSLIST" || !name.startsWith("SYS"));
  }

  get(name: string, subscripts: readonly number[]): SetValue {
    const symbol = this.symbols.get(name);
    if (symbol) return symbol.values.get(elementIndex(name, symbol, subscripts[0])) ?? (symbol.type === "C" ? "" : 0);
    if (name === "SYSLIST" && this.operands) {
      if (subscripts.length === 0) throw new SourceError("&SYSLIST needs a subscript");
      return select(this.operands[subscripts[0]] ?? "", subscripts.slice(1));
    }
    const operand = this.parameters.get(name) ?? this.system(name);
    if (operand === undefined) throw new SourceError(`&${name} is not defined; write && for an ampersand`);
    return select(operand, subscripts);
  }

  /** The number attribute. */
  count(name: string, subscripts: readonly number[]): number {
    const symbol = this.symbols.get(name);
    if (symbol) return symbol.highest;
    if (name === "SYSLIST" && this.operands && subscripts.length === 0) return this.operands.length - 1;
    return sublist(String(this.get(name, subscripts))).length;
  }
}
