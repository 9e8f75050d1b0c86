// What an instance has beside its memory: one table of functions, and words in globals.
import { effect } from "./control.js";
import { builder } from "./function-builder.js";
import { type I32, operation } from "./integer.js";
import { type Immediate, Motion, type Operation } from "./ir.js";
import { typed } from "./value.js";

const GLOBAL_GET = 0x23;
const TABLE_GET = 0x25;
const TABLE_SET = 0x26;
const TABLE: Immediate = { kind: "index", index: 0 };

export const globalAt = (index: number): I32 => operation(32, GLOBAL_GET, [], Motion.Reads, { kind: "index", index });

export const tableEntry = (slot: I32): Operation =>
  builder().add(typed("funcref", TABLE_GET, [slot], Motion.Reads, TABLE));

export const setTableEntry = (slot: I32, entry: Operation): void => effect(TABLE_SET, [slot, entry], TABLE);
