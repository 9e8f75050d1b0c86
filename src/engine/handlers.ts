import { millicodeEntry } from "../cpu/millicode-entry.js";
import { ProgramException } from "../cpu/program-exception.js";
import { Mode } from "../cpu/psw.js";
import type { Instruction } from "../isa/instruction.js";
import { instructions } from "../isa/instructions.js";
import type { Semantics } from "../semantics/cpu-builder.js";
import { hostedArithmetic } from "../semantics/hosted-arithmetic.js";
import { semanticsTable } from "../semantics/index.js";
import { hardwareSlot, instructionIndexAt } from "./protocol.js";

export interface Definition {
  readonly instruction: Instruction;
  readonly semantics: Semantics;
}

const performHosted: Semantics = (cpu) => cpu.performHosted();

export function hardwareSemanticsOf({ mnemonic, execution }: Instruction): Semantics | undefined {
  if (execution === "millicode") return undefined;
  return (
    semanticsTable[mnemonic] ?? (mnemonic in hostedArithmetic || mnemonic === "COPRUN" ? performHosted : undefined)
  );
}

function define(slot: number): Definition | undefined {
  const instruction = instructions[instructionIndexAt(slot)];
  const body =
    instruction &&
    (slot === hardwareSlot(instruction.index) ? hardwareSemanticsOf(instruction) : millicodeEntry(instruction));
  if (!body) return undefined;
  return {
    instruction,
    semantics(cpu) {
      if (instruction.privileged) cpu.raiseIf(cpu.inMode(Mode.Problem), ProgramException.PrivilegedOperation);
      body(cpu);
    },
  };
}

const definitions = new Array<Definition | undefined>(hardwareSlot(instructions.length)).fill(undefined);

/** What the handler in a slot does. Without a definition, it raises an operation exception. */
export function definitionAt(slot: number): Definition | undefined {
  definitions[slot] ??= define(slot);
  return definitions[slot];
}
