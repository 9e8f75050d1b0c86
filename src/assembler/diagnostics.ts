import { InputError, ZmillError } from "../errors.js";
import { positionOf, type Statement, textOf } from "./source.js";
import type { Assembly, Diagnostic, Severity } from "./types.js";

/** An offset in the operand field, or another field. */
export type Place = number | "label" | "operation";

/** A fault in one statement. Assembly goes on with the next. */
export class SourceError extends ZmillError {
  constructor(
    message: string,
    readonly place: Place = 0,
  ) {
    super(message);
  }
}

/** A limit was passed, and going on would only repeat the message. */
export class FatalSourceError extends SourceError {}

export class Diagnostics {
  readonly list: Diagnostic[] = [];

  report(statement: Statement, severity: Severity, message: string, place: Place = 0): void {
    const { source, index } = statement;
    const asWritten = !statement.substituted && statement.macroDepth === 0;
    // A long statement can have a fault in each operand, and those share its text.
    const last = this.list.at(-1);
    const generated = (): string => (last?.statement === index && last.generated) || textOf(statement).trim();
    this.list.push({
      severity,
      message,
      file: source.file,
      ...positionOf(source, asWritten || statement.macroDepth === 0 ? place : "operation", asWritten),
      ...(asWritten ? {} : { generated: generated() }),
      statement: index,
    });
  }

  /** Runs one statement's work, and turns its fault into a diagnostic. */
  attempt(statement: Statement, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!(error instanceof SourceError) || error instanceof FatalSourceError) throw error;
      this.report(statement, "error", error.message, error.place);
    }
  }
}

const SHOWN_COLUMNS = 160;

/** As compilers print them: the place and the message, the source line, and a caret. */
export function formatDiagnostic(diagnostic: Diagnostic): string {
  const { file, line, column, severity, message, sourceLine, generated } = diagnostic;
  const skipped = Math.max(0, column - SHOWN_COLUMNS);
  const shown = sourceLine.slice(skipped, skipped + SHOWN_COLUMNS).replace(/\p{Cc}/gu, "?");
  const gutter = " ".repeat(String(line).length);
  return [
    `${file}:${line}:${column}: ${severity}: ${message.slice(0, 2 * SHOWN_COLUMNS)}`,
    ` ${line} | ${shown}`,
    ` ${gutter} | ${" ".repeat(column - skipped - 1)}^`,
    ...(generated ? [` ${gutter} + ${generated.slice(0, SHOWN_COLUMNS)}`] : []),
  ].join("\n");
}

/** For callers that cannot go on with errors: throws an InputError that shows them all. */
export function withoutErrors(assembly: Assembly): Assembly {
  if (assembly.ok) return assembly;
  const errors = assembly.diagnostics.filter(({ severity }) => severity === "error");
  throw new InputError(errors.map(formatDiagnostic).join("\n"));
}
