// Macro expansion and conditional assembly: turns source statements into the statements that are assembled.
import { Diagnostics, FatalSourceError, SourceError } from "../diagnostics.js";
import { DEFAULT_BRANCH_COUNT, MAX_EXPANDED_STATEMENTS, MAX_NESTING, MAX_REPEATED_ERRORS } from "../limits.js";
import { isSymbol, Scanner, type Span, spanOf, splitOperands, undoubled } from "../scanner.js";
import { type Fields, operandsEnd, readStatements, type SourceStatement, type Statement } from "../source.js";
import type { AssemblyOptions } from "../types.js";
import { Block, bindParameters, defineMacro, type Macro } from "./definition.js";
import { Evaluator, type OrdinarySymbols } from "./evaluator.js";
import { Cost, Footprint } from "./footprint.js";
import { type SetSymbol, type SetType, Variables } from "./variables.js";

/** The assembler proper, as the macro processor sees it. */
export interface Consumer extends Omit<OrdinarySymbols, "operationType"> {
  /** The operation-code attribute of an instruction or directive; undefined for any other name. */
  builtInType(operation: string): string | undefined;
  /** &SYSECT, &SYSLOC and &SYSSTYP. */
  sectionVariables(): Record<string, string>;
  accept(statement: Statement): void;
}

/** Open code, or one call of a macro. */
interface Activation {
  readonly variables: Variables;
  readonly depth: number;
  readonly name: string;
  /** The outermost call. */
  readonly call?: SourceStatement;
  branchesLeft: number;
}

/** A COPY member has a frame of its own, in the activation that copied it. */
interface Frame {
  readonly block: Block;
  readonly activation: Activation;
  next: number;
}

const MAX_FIELD_LENGTH = 1 << 16;
const MNOTE_WARNING = 4;
const MNOTE_ERROR = 8;

export class MacroProcessor {
  readonly statements: Statement[] = [];
  readonly diagnostics = new Diagnostics();
  /** After an error that leaves the rest of the source unread. */
  hasGivenUp = false;
  private readonly frames: Frame[] = [];
  /** Macros, and what OPSYN has made of names: another operation, or nothing. */
  private readonly operations = new Map<string, Macro | string | null>();
  private readonly members = new Map<string, Block | undefined>();
  private readonly globals = new Map<string, SetSymbol>();
  private readonly symbols: OrdinarySymbols;
  private readonly footprint = new Footprint();
  private calls = 0;
  private repeatedErrors = 0;
  private readonly faulty = new Set<SourceStatement>();
  private budget = MAX_EXPANDED_STATEMENTS;

  private readonly conditionals = new Map<string, (model: SourceStatement) => void>([
    ...(["A", "B", "C"] as const).flatMap((type): [string, (model: SourceStatement) => void][] => [
      [`SET${type}`, (model) => this.set(model, type)],
      [`LCL${type}`, (model) => this.declare(model, type, false)],
      [`GBL${type}`, (model) => this.declare(model, type, true)],
    ]),
    ["AIF", (model) => this.branchIf(model)],
    ["AIFB", (model) => this.branchIf(model)],
    ["AGO", (model) => this.branchAlways(model)],
    ["AGOB", (model) => this.branchAlways(model)],
    ["ACTR", (model) => this.setBranchCount(model)],
    ["AREAD", (model) => this.readRecord(model)],
    ["MACRO", () => this.define()],
    ["MEND", () => this.exit()],
    ["MEXIT", () => this.exit()],
    ...["ANOP", "AEJECT", "ASPACE", "MHELP"].map((name): [string, () => void] => [name, () => {}]),
  ]);

  constructor(
    private readonly options: AssemblyOptions,
    private readonly consumer: Consumer,
  ) {
    this.symbols = {
      codePage: consumer.codePage,
      absoluteValue: (name) => consumer.absoluteValue(name),
      isDefined: (name) => consumer.isDefined(name),
      attributes: (name) => consumer.attributes(name),
      operationType: (name) => this.operationType(name),
    };
  }

  run(text: string): void {
    const variables = this.newVariables();
    const openCode = { variables, depth: 0, name: "OPEN CODE", branchesLeft: DEFAULT_BRANCH_COUNT };
    this.push(this.read(this.options.name ?? "source", text), openCode);
    while (this.frames.length > 0) {
      const { frame } = this;
      const model = frame.block.statements[frame.next++];
      if (!model) this.frames.pop();
      else this.step(model, frame.activation);
    }
  }

  /** The statement of open code that has this label, for the attributes of a symbol that is not defined yet. */
  lookAhead(label: string): SourceStatement | undefined {
    for (const { block, activation } of this.frames) {
      const at = activation.depth === 0 ? block.find(label) : undefined;
      if (at !== undefined) return block.statements[at];
    }
    return undefined;
  }

  private get frame(): Frame {
    return this.frames[this.frames.length - 1];
  }

  private step(model: SourceStatement, activation: Activation): void {
    const recorded = this.statements.length;
    try {
      if (--this.budget < 0) {
        throw new FatalSourceError(`macros and loops may run ${MAX_EXPANDED_STATEMENTS} statements`, "operation");
      }
      this.footprint.check();
      const conditional = this.conditionals.get(model.operation.toUpperCase());
      if (!conditional && model.operation !== "") this.generate(model, activation);
      else if (activation.depth === 0) this.record(model, model, activation, true);
      else if (model.lines[0].startsWith("*")) {
        this.record({ label: "", operation: "", operands: model.lines[0] }, model, activation, true);
      }
      if (model.operation === "" && model.label !== "" && !/^\/[*&/]/.test(model.label)) {
        throw new SourceError("an operation must follow the label; an operation cannot start in column 1", "label");
      }
      conditional?.(model);
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      const statement = this.statements[recorded] ?? this.record(model, model, activation, true);
      const within = activation.depth > 0 ? ` (in macro ${activation.name}, at ${model.file}:${model.line})` : "";
      this.diagnostics.report(statement, "error", error.message + within, error.place);
      if (this.faulty.has(model)) this.repeatedErrors++;
      this.faulty.add(model);
      this.hasGivenUp = error instanceof FatalSourceError || this.repeatedErrors === MAX_REPEATED_ERRORS;
      if (this.hasGivenUp) this.frames.length = 0;
    }
  }

  private record(fields: Fields, model: SourceStatement, activation: Activation, listedOnly: boolean): Statement {
    const { label, operation, operands } = fields;
    const statement = {
      index: this.statements.length,
      label,
      operation,
      operands,
      source: activation.call ?? model,
      macroDepth: activation.depth,
      substituted: operands !== model.operands || operation !== model.operation || model.label.includes("&"),
      listedOnly,
    };
    this.statements.push(statement);
    this.footprint.addStatement(statement);
    this.consumer.accept(statement);
    return statement;
  }

  private generate(model: SourceStatement, activation: Activation): void {
    const label = model.label.startsWith(".") ? "" : this.substitute(model.label).trim();
    const operation = this.substitute(model.operation).trim();
    let operands = this.substitute(model.operands);
    const name = operation.toUpperCase();
    const meaning = this.meaningOf(name);
    if (typeof meaning === "string" && operands !== model.operands) {
      const { length } = operands;
      operands = operands.trimStart().slice(0, operandsEnd(operands.trimStart(), 0, operation));
      // A part of a string keeps the whole.
      this.footprint.add(Cost.character * (length - operands.length));
    }
    const fields = {
      label,
      operation: typeof meaning === "string" && meaning !== name ? meaning : operation,
      operands,
    };
    const handledHere = typeof meaning !== "string" || ["COPY", "MNOTE", "OPSYN"].includes(meaning);
    const statement = this.record(fields, model, activation, handledHere);
    if (meaning === undefined) throw new SourceError(`${operation} is no instruction, directive or macro`, "operation");
    if (typeof meaning === "object") this.call(meaning, statement, activation);
    else if (meaning === "COPY") this.copy(operands, activation);
    else if (meaning === "MNOTE") this.note(statement);
    else if (meaning === "OPSYN") this.equateOperation(statement);
    else if (meaning === "END") this.frames.length = 0;
  }

  private evaluator(span: Span): Evaluator {
    return new Evaluator(span, this.frame.activation.variables, this.symbols);
  }

  private evaluate<T>(span: Span, read: (evaluator: Evaluator) => T): T {
    const evaluator = this.evaluator(span);
    const value = read(evaluator);
    evaluator.scanner.expectEnd();
    return value;
  }

  private substitute(field: string): string {
    if (!field.includes("&")) return field;
    const text = this.evaluator(spanOf(field)).substituted();
    if (text.length > MAX_FIELD_LENGTH) throw new FatalSourceError(`a field may have ${MAX_FIELD_LENGTH} characters`);
    return text;
  }

  private newVariables(): Variables {
    const given = this.options.systemVariables ?? {};
    // Source that is written for two assemblers tells them apart by this name.
    const SYSASM = this.options.dialect === "asma" ? "A SMALL MAINFRAME ASSEMBLER" : "ZMILL";
    const system = { SYSASM, SYSPARM: "", ...given } as Record<string, string>;
    return new Variables(
      this.globals,
      this.footprint,
      (name) => system[name] ?? this.consumer.sectionVariables()[name],
    );
  }

  private read(file: string, text: string): Block {
    const block = new Block(readStatements(file, text));
    this.footprint.allowFor(text);
    this.budget += block.statements.length;
    return block;
  }

  private member(name: string, kind: "copy" | "macro"): Block | undefined {
    const key = `${kind} ${name}`;
    if (!this.members.has(key)) {
      const member = this.options.readMember?.(name, kind);
      this.members.set(key, member && this.read(member.name, member.text));
    }
    return this.members.get(key);
  }

  private push(block: Block, activation: Activation): void {
    if (this.frames.length > MAX_NESTING) {
      const message = `macro calls and COPY may be nested ${MAX_NESTING} deep; does this recurse for ever?`;
      throw new FatalSourceError(message, "operation");
    }
    this.frames.push({ block, activation, next: 0 });
  }

  private copy(operand: string, activation: Activation): void {
    const name = operand.replace(/^(['"])(.*)\1$/, "$2");
    const block = name === "" ? undefined : this.member(name, "copy");
    if (!block) throw new SourceError(`cannot find the member ${operand} to copy`);
    this.push(block, activation);
  }

  /** A macro, or the name of an instruction or directive. */
  private meaningOf(name: string): Macro | string | undefined {
    const defined = this.operations.get(name);
    if (defined) return defined;
    const builtIn = name === "COPY" || name === "MNOTE" || name === "OPSYN" || this.consumer.builtInType(name);
    if (builtIn && defined !== null) return name;
    const block = isSymbol(name) ? this.member(name, "macro") : undefined;
    if (!block) return undefined;
    const start = block.statements.findIndex(({ operation }) => operation !== "");
    if (block.statements[start]?.operation.toUpperCase() !== "MACRO") return undefined;
    const macro = this.definitionAt(block, start);
    this.operations.set(name, macro);
    return macro;
  }

  private operationType(name: string): string {
    const known = this.operations.has(name);
    const meaning = this.conditionals.has(name) ? name : this.meaningOf(name);
    if (typeof meaning === "object") return known ? "M" : "S";
    return meaning === undefined ? "U" : (this.consumer.builtInType(meaning) ?? "A");
  }

  private equateOperation({ label, operands }: Statement): void {
    if (!isSymbol(label)) throw new SourceError("OPSYN needs the new name as its label", "label");
    const meaning = operands === "" || operands === "," ? null : this.meaningOf(operands.toUpperCase());
    if (meaning === undefined) throw new SourceError(`${operands} is no instruction, directive or macro`);
    this.operations.set(label.toUpperCase(), meaning);
  }

  private definitionAt(block: Block, start: number): Macro {
    const end = block.endOfDefinition(start);
    const { file, line } = block.statements[start];
    if (end === undefined) throw new FatalSourceError(`the MACRO at ${file}:${line} has no MEND`, "operation");
    return defineMacro(block.statements.slice(start + 1, end + 1));
  }

  private define(): void {
    const { frame } = this;
    const start = frame.next - 1;
    frame.next = (frame.block.endOfDefinition(start) ?? start) + 1;
    if (frame.activation.depth === 0) {
      for (const line of frame.block.statements.slice(start + 1, frame.next)) {
        this.record(line, line, frame.activation, true);
      }
    }
    const macro = this.definitionAt(frame.block, start);
    this.operations.set(macro.name, macro);
  }

  private call(macro: Macro, statement: Statement, caller: Activation): void {
    const variables = this.newVariables();
    const depth = caller.depth + 1;
    const system = { SYSNDX: String(++this.calls).padStart(4, "0"), SYSNEST: String(depth), SYSMAC: macro.name };
    for (const [name, value] of Object.entries({ ...system, ...this.consumer.sectionVariables() })) {
      variables.parameters.set(name, value);
    }
    for (const keyword of bindParameters(macro, statement, variables)) {
      this.footprint.add(Cost.diagnostic);
      this.diagnostics.report(statement, "warning", `${macro.name} has no keyword ${keyword}; taken as positional`);
    }
    const branchesLeft = DEFAULT_BRANCH_COUNT;
    this.push(macro.body, { variables, depth, name: macro.name, call: statement.source, branchesLeft });
  }

  private exit(): void {
    const { activation } = this.frame;
    if (activation.depth === 0) throw new SourceError("this statement belongs in a macro definition", "operation");
    while (this.frame.activation === activation) this.frames.pop();
    activation.variables.release();
  }

  private note(statement: Statement): void {
    const operands = splitOperands(spanOf(statement.operands));
    const message = undoubled(new Scanner(operands.at(-1) ?? spanOf("")).quoted().text);
    if (operands.length < 2 || operands[0].text === "*") return;
    const code = this.evaluate(operands[0].text === "" ? spanOf("1") : operands[0], (value) => value.arithmetic());
    const severity = code >= MNOTE_ERROR ? "error" : code >= MNOTE_WARNING ? "warning" : "note";
    this.footprint.add(Cost.diagnostic);
    this.diagnostics.report(statement, severity, message, "operation");
  }

  private declare(model: SourceStatement, type: SetType, global: boolean): void {
    for (const { text, offset } of splitOperands(spanOf(model.operands))) {
      const span = text.startsWith("&") ? spanOf(text, offset) : spanOf(`&${text}`, offset - 1);
      const [name, dimensions] = this.evaluate(span, (target) => [target.variableName(), target.subscripts()] as const);
      this.frame.activation.variables.declare(name, type, dimensions.length > 0, global);
    }
  }

  private assign(model: SourceStatement, type: SetType, values: (number | string | undefined)[]): void {
    if (!model.label.startsWith("&")) throw new SourceError("the label must be a variable such as &NAME", "label");
    const read = (target: Evaluator): [string, number[]] => [target.variableName(), target.subscripts()];
    const [name, subscripts] = this.evaluate(spanOf(model.label), read);
    this.frame.activation.variables.set(name, type, subscripts[0], values);
  }

  private set(model: SourceStatement, type: SetType): void {
    const read = (value: Evaluator): number | string =>
      type === "A" ? value.arithmetic() : type === "B" ? value.boolean() : value.characters();
    const operands = splitOperands(spanOf(model.operands));
    if (operands.length === 0) throw new SourceError("the value is missing");
    const values = operands.map((span) => (span.text === "" ? undefined : this.evaluate(span, read)));
    this.assign(model, type, values);
  }

  private readRecord(model: SourceStatement): void {
    const frame = this.frames.findLast(({ activation }) => activation.depth === 0);
    const card = frame?.block.statements[frame.next++]?.lines[0];
    this.assign(model, "C", [card?.padEnd(80) ?? ""]);
  }

  private setBranchCount(model: SourceStatement): void {
    this.frame.activation.branchesLeft = this.evaluate(spanOf(model.operands), (count) => count.arithmetic());
  }

  private branchIf(model: SourceStatement): void {
    for (const span of splitOperands(spanOf(model.operands))) {
      const evaluator = this.evaluator(span);
      if (!evaluator.condition()) continue;
      this.branch(spanOf(span.text.slice(evaluator.scanner.position), evaluator.scanner.offset));
      return;
    }
  }

  private branchAlways(model: SourceStatement): void {
    const scanner = new Scanner(spanOf(model.operands));
    const choice = scanner.peek() === "(" ? this.evaluate(scanner.parenthesized(), (index) => index.arithmetic()) : 1;
    const targets = splitOperands(spanOf(model.operands.slice(scanner.position), scanner.offset));
    if (targets.length === 0) throw scanner.expected("a sequence symbol such as .NEXT");
    if (targets[choice - 1]) this.branch(targets[choice - 1]);
  }

  private branch({ text, offset }: Span): void {
    const { activation } = this.frame;
    if (!text.startsWith(".")) throw new SourceError("expected a sequence symbol such as .NEXT", offset);
    const label = text.toUpperCase();
    const level = this.frames.findLastIndex(
      (frame) => frame.activation === activation && frame.block.find(label) !== undefined,
    );
    if (level < 0) throw new SourceError(`the sequence symbol ${text} is not defined`, offset);
    if (--activation.branchesLeft < 0) {
      throw new FatalSourceError("too many branches: this loops for ever, or needs a higher ACTR", "operation");
    }
    this.frames.length = level + 1;
    this.frame.next = this.frame.block.find(label) as number;
  }
}
