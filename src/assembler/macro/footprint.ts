import { FatalSourceError } from "../diagnostics.js";
import { GENERATED_BYTES_PER_CHARACTER, MAX_GENERATED_BYTES } from "../limits.js";
import { type Statement, textOf } from "../source.js";

/** Bytes of the host's memory, by the end of the listing, with what the garbage collector has not yet taken. */
export const Cost = {
  listed: 600,
  assembled: 3500,
  operand: 1600,
  literal: 3200,
  diagnostic: 800,
  character: 6,
  variable: 500,
  element: 80,
} as const;

/** An assembled statement's cost covers this many. */
const USUAL_OPERANDS = 4;

function occurrences(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** An estimate of the memory that an assembly takes. It depends only on the source, so every host refuses alike. */
export class Footprint {
  private bytes = 0;
  private limit = MAX_GENERATED_BYTES;

  /** A long source may generate more. */
  allowFor(source: string): void {
    this.limit += GENERATED_BYTES_PER_CHARACTER * source.length;
  }

  add(bytes: number): void {
    this.bytes += bytes;
  }

  addStatement(statement: Statement): void {
    const { listedOnly, operands } = statement;
    this.bytes += Cost.character * textOf(statement).length;
    if (listedOnly) this.bytes += Cost.listed;
    else {
      this.bytes += Cost.assembled + Cost.literal * occurrences(operands, "=");
      this.bytes += Cost.operand * Math.max(0, occurrences(operands, ",") + 1 - USUAL_OPERANDS);
    }
  }

  check(): void {
    if (this.bytes <= this.limit) return;
    const message = `what macros and loops generate may take ${Math.floor(this.limit / 2 ** 20)} MB of memory; does this loop for ever?`;
    throw new FatalSourceError(message, "operation");
  }
}
