// The core: the interpreter's handlers and every routine. It is generated once, by the build.

import { coreRoutines } from "../cpu/core-routine.js";
import { noteUnknownInstruction } from "../cpu/guest-levels.js";
import { sharedEntryName } from "../cpu/millicode-entry.js";
import { PICOCODE_SLOT } from "../cpu/picoengine.js";
import { ProgramException } from "../cpu/program-exception.js";
import { raise } from "../cpu/raise.js";
import { instructions } from "../isa/instructions.js";
import { i32 } from "../wasm/index.js";
import type { FunctionBody } from "../wasm/ir.js";
import { encodeModule, type ModuleFunction } from "../wasm/module.js";
import "./dispatch.js";
import { HandlerBuilder } from "./handler-builder.js";
import { definitionAt } from "./handlers.js";
import { handlerType } from "./instruction-text.js";
import "./links.js";
import { Action, hardwareSlot } from "./protocol.js";
import "./region-calls.js";

const OPERATION_EXCEPTION = "operationException";

export function generateCore(): Uint8Array<ArrayBuffer> {
  const functions: ModuleFunction[] = [];
  const addHandler = (name: string, body: FunctionBody): string => {
    functions.push({ name, body, exported: false });
    return name;
  };
  addHandler(
    OPERATION_EXCEPTION,
    handlerType.build((text, origin) => {
      noteUnknownInstruction(text, origin);
      raise(ProgramException.Operation);
    }),
  );

  const table = Array.from({ length: hardwareSlot(instructions.length) }, (_, slot) => {
    const definition = definitionAt(slot);
    if (!definition) return OPERATION_EXCEPTION;
    const { instruction } = definition;
    const shared = slot === hardwareSlot(instruction.index) ? undefined : sharedEntryName(instruction);
    if (functions.some(({ name }) => name === shared)) return shared as string;
    const body = handlerType.build((text, origin) => {
      definition.semantics(new HandlerBuilder(instruction, text, origin));
      return i32(Action.Next);
    });
    return addHandler(shared ?? `${instruction.mnemonic}#${slot}`, body);
  });

  table[PICOCODE_SLOT] = OPERATION_EXCEPTION;

  for (const routine of coreRoutines)
    functions.push({ name: routine.name, body: routine.definition() as FunctionBody, exported: true });
  return encodeModule({ functions, table });
}
