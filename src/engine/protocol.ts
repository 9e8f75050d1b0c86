// What the interpreter, translated code and the host agree on.

/**
 * Running code returns the address that the guest returned to, so that a caller can check it, and always leaves that
 * address in the R-unit too. This odd value matches no caller, so it takes control back to the dispatcher.
 */
export const UNWOUND = 1;

/** How deep guest calls may nest as WebAssembly calls. */
export const CALL_DEPTH = 400;

/**
 * A code table has a word for each halfword of a page. Below this value it counts arrivals there. From it on, it has
 * a region's slot in the function table, and in the bits below this one the region's entry number.
 */
export const TRANSLATED = 0x1000;
export const SLOT_SHIFT = 12;
/** The entry number of a region that is only a linkage stub. */
export const STUB_ENTRY = TRANSLATED - 1;

/** What a handler tells the interpreter. With all but Next, the R-unit has the address to go on at. */
export const Action = {
  Next: 0,
  Jump: 1,
  ComputedJump: 2,
  Call: 3,
  Return: 4,
  Redispatch: 5,
  EnterMillicode: 6,
  EndMillicode: 7,
} as const;

/** The slots of handlers in the function table, which the dispatch tables hold. Regions follow them. */
export const OPERATION_EXCEPTION_SLOT = 0;
export const hardwareSlot = (instructionIndex: number): number => 1 + 2 * instructionIndex;
export const millicodeEntrySlot = (instructionIndex: number): number => 2 + 2 * instructionIndex;
export const instructionIndexAt = (slot: number): number => (slot - 1) >> 1;

/** The globals of a translated module: where its link records start, and the number by which they name it. */
export const LINK_GLOBALS = ["linkRecords", "linkOwner"] as const;

/** What the budget loses for a jump through a code table, and for an interpreted instruction. */
export const JUMP_COST = 8;
export const INTERPRETATION_COST = 8;

/**
 * An interpreter runs from an address while control stays in its page. It takes the page's pointer base and code table,
 * and the call depth that is left. It calls and returns as translated code does, so their frames mix freely.
 */
export const INTERPRETER_PARAMETERS = ["i64", "i32", "i32", "i32"] as const;
