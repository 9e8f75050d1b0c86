// An assembler for the syntax of IBM's High Level Assembler. It is pure: files come through `readMember`.
import { parseConstant } from "./constants/operand.js";
import { FatalSourceError, SourceError } from "./diagnostics.js";
import { directives } from "./directives/index.js";
import { type Attributes, type Scope, sectionOf } from "./expression.js";
import { assembleInstruction, findMnemonic, operationTypeOf } from "./instructions.js";
import { Layout } from "./layout.js";
import { MAX_LAYOUT_PASSES } from "./limits.js";
import { type Consumer, MacroProcessor } from "./macro/processor.js";
import { Output } from "./output.js";
import { spanOf, splitOperands } from "./scanner.js";
import { readStatements, type SourceStatement, type Statement } from "./source.js";
import type { SymbolTable } from "./symbols.js";
import type { AssembledSymbol, Assembly, AssemblyOptions } from "./types.js";

export { formatDiagnostic, withoutErrors } from "./diagnostics.js";
export type * from "./types.js";

function place(layout: Layout, statement: Statement): void {
  const step = layout.begin(statement);
  if (statement.listedOnly) return;
  const directive = directives.get(step.record.operation);
  layout.diagnostics.attempt(statement, () => (directive ?? assembleInstruction)(step));
}

/** The attributes of a literal, or of a symbol that a statement further down will define. */
function expectedAttributes(layout: Layout, operation: string, operands: string): Attributes | undefined {
  const length = findMnemonic(operation, layout.options)?.instruction.format.length;
  if (length) return { length, type: "I" };
  if (/^(START|[CDR]SECT|LOCTR)$/.test(operation)) return { length: 1, type: "J" };
  if (operation.startsWith("CCW")) return { length: 8, type: "W" };
  if (operation !== "DC" && operation !== "DS") return { length: 1, type: directives.has(operation) ? "U" : "M" };
  const unknown = (): never => {
    throw new SourceError("not known yet");
  };
  const scope: Scope = {
    codePage: layout.codePage,
    location: unknown,
    symbol: (name) => layout.symbols.known(name) ?? unknown(),
  };
  try {
    return parseConstant(splitOperands(spanOf(operands))[0] ?? unknown(), scope).attributes;
  } catch (error) {
    if (error instanceof SourceError) return undefined;
    throw error;
  }
}

/** The first layout runs in step with the macro processor, which may ask it about symbols. */
function consumerOf(layout: Layout, lookAhead: (name: string) => SourceStatement | undefined): Consumer {
  const { symbols, sections, modes } = layout;
  return {
    codePage: layout.codePage,
    accept: (statement) => place(layout, statement),
    builtInType: (name) => {
      const mnemonic = findMnemonic(name, layout.options);
      return directives.has(name) ? "A" : mnemonic && operationTypeOf(mnemonic);
    },
    isDefined: (name) => symbols.entries.has(name),
    absoluteValue: (name) => {
      const symbol = symbols.known(name);
      return symbol?.terms.length === 0 ? symbol.value : undefined;
    },
    attributes: (name) => {
      if (name.startsWith("=")) return expectedAttributes(layout, "DC", name.slice(1));
      const known = symbols.known(name);
      const ahead = known ? undefined : lookAhead(name);
      return ahead ? expectedAttributes(layout, ahead.operation.toUpperCase(), ahead.operands) : known;
    },
    sectionVariables: () => ({
      SYSECT: sections.current?.section.name ?? "",
      SYSLOC: sections.current?.name.trim() ?? "",
      SYSSTYP: sections.current ? (sections.current.section.kind === "dummy" ? "DSECT" : "CSECT") : "",
      SYSCCW: modes.CCW,
      SYSPSW: modes.PSW,
    }),
  };
}

function impliedEnd(statements: readonly Statement[], name: string): Statement {
  const source = statements.at(-1)?.source ?? readStatements(name, " END")[0];
  const fields = { label: "", operation: "END", operands: "" };
  return { ...fields, index: statements.length, source, macroDepth: 0, substituted: true, listedOnly: false };
}

function sameValues(a: SymbolTable, b: SymbolTable): boolean {
  return [...a.entries].every(([name, { value }]) => {
    const other = b.entries.get(name)?.value;
    return value?.value === other?.value && value?.length === other?.length;
  });
}

/** Lays the statements out again for as long as addresses depend on later statements and still change. */
function settle(first: Layout, statements: readonly Statement[]): Layout {
  let [layout, earlier]: [Layout, SymbolTable | undefined] = [first, undefined];
  for (let pass = 1; ; pass++) {
    const { symbols, sections } = layout;
    symbols.close();
    const { starts, settled } = sections.close();
    if (settled && (!symbols.lookedAhead || (earlier && sameValues(symbols, earlier)))) return layout;
    if (pass === MAX_LAYOUT_PASSES) {
      const moving = [...symbols.entries].find(([name, { value }]) => value?.value !== earlier?.known(name)?.value);
      const message = "addresses never settle: a length or an ORG depends on its own result";
      layout.diagnostics.report(moving?.[1].statement ?? statements[0], "error", message, "label");
      layout.jobs.length = 0;
      return layout;
    }
    layout.jobs.length = layout.records.length = 0;
    [layout, earlier] = [new Layout(layout.options, starts, layout), symbols];
    for (const statement of statements) place(layout, statement);
  }
}

function generate(layout: Layout, last: Statement): Output {
  const { diagnostics } = layout;
  const output = new Output(layout);
  if (output.fault) diagnostics.report(last, "error", output.fault, "operation");
  for (const { statement, work } of layout.jobs) {
    try {
      diagnostics.attempt(statement, () => work(output));
    } catch (error) {
      if (!(error instanceof FatalSourceError)) throw error;
      diagnostics.report(statement, "error", error.message, error.place);
      break;
    }
  }
  return output;
}

function symbolsOf(layout: Layout): Map<string, AssembledSymbol> {
  const symbols = new Map<string, AssembledSymbol>();
  for (const [name, { value, statement }] of layout.symbols.entries) {
    if (!value) continue;
    symbols.set(name, {
      name,
      value: Number(value.value),
      exact: value.value,
      length: value.length,
      type: value.type,
      section: sectionOf(value),
      definition: statement?.index,
      references: [...(layout.references.get(name) ?? [])].sort((a, b) => a - b),
    });
  }
  return symbols;
}

/** Faults in the source are diagnostics, never exceptions. `withoutErrors(assemble(...))` throws them. */
export function assemble(source: string, options: AssemblyOptions = {}): Assembly {
  const first = new Layout(options);
  const consumer = consumerOf(first, (name) => macros.lookAhead(name));
  const macros: MacroProcessor = new MacroProcessor(options, consumer);
  macros.run(source);
  const { statements } = macros;
  if (statements.at(-1)?.operation.toUpperCase() !== "END") {
    statements.push(impliedEnd(statements, options.name ?? "source"));
    place(first, statements[statements.length - 1]);
  }
  const layout = settle(first, statements);
  // Its code would be of no use, and its symbols are not all defined.
  if (macros.hasGivenUp) layout.jobs.length = 0;
  const output = generate(layout, statements[statements.length - 1]);
  const diagnostics = [...macros.diagnostics.list, ...layout.diagnostics.list].sort(
    (a, b) => a.statement - b.statement,
  );
  return {
    ok: diagnostics.every(({ severity }) => severity !== "error"),
    image: output.image,
    origin: output.origin,
    entry: output.entry ?? output.origin,
    hasEntry: output.entry !== undefined,
    symbols: symbolsOf(layout),
    diagnostics,
    statements: layout.records,
    sections: [...layout.sections.all, ...layout.externals.values()],
    relocations: output.relocations,
    entryNames: output.entryNames,
    addressingMode: output.addressingMode,
  };
}
