export const MAX_IMAGE_BYTES = 64 << 20;
export const MAX_DUMMY_SECTION_BYTES = 2 ** 31 - 1;
export const MAX_ORIGIN = 2 ** 48;
/** Macro calls and COPY members inside each other. */
export const MAX_NESTING = 255;
export const MAX_EXPRESSION_DEPTH = 100;
export const MAX_CONTINUATION_LINES = 1000;
/** Statements that macros and loops may run in all, conditional assembly included. */
export const MAX_EXPANDED_STATEMENTS = 1_000_000;
/** Of memory, for the statements and SET symbols that they make; and how much more for each character of source. */
export const MAX_GENERATED_BYTES = 240 << 20;
export const GENERATED_BYTES_PER_CHARACTER = 1024;
/** How often macros and loops may run into errors that have been reported before. */
export const MAX_REPEATED_ERRORS = 10_000;
export const MAX_CHARACTER_VALUE = 4064;
export const MAX_SUBSCRIPT = 1_000_000;
/** The branches that one macro call, or open code, may take until ACTR gives another number. */
export const DEFAULT_BRANCH_COUNT = 4096;
export const MAX_LAYOUT_PASSES = 16;
/** Duplicated constants that are encoded one by one: addresses and bit fields. */
export const MAX_DISTINCT_CONSTANTS = 1 << 19;
