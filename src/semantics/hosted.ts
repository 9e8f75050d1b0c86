import type { HostedTable } from "../cpu/hosted-cpu.js";
import { hostedArithmetic } from "./hosted-arithmetic.js";
import { coprocessor } from "./milli/coprocessor.js";

/** Rare, heavy instructions in plain TypeScript, by mnemonic. They are loaded when the first of them runs. */
export const hostedInstructions: HostedTable = { ...coprocessor, ...hostedArithmetic };
