// How generated code reads and writes the block of the CPU that runs it.
import { FIRST_CPU_BLOCK, Shared, SystemArea } from "../storage/memory-map.js";
import {
  type Cells,
  type CellValue,
  type I32,
  type I64,
  type IntLike,
  i32,
  load,
  sizeOf,
  store,
} from "../wasm/index.js";
import { patchableConstant } from "../wasm/integer.js";
import { type BlockField, Latch } from "./cpu-block.js";
import { Psw } from "./psw.js";
import { ArchitectureMode, RUnit } from "./r-unit.js";

let knownBlock: number | undefined;

/** Translated code is built for one CPU, so its addresses are constants. The core is patched for each CPU but the first. */
export function forCpuBlock<T>(block: number, build: () => T): T {
  knownBlock = block;
  try {
    return build();
  } finally {
    knownBlock = undefined;
  }
}

export const cpuBlock = (): I32 => (knownBlock === undefined ? patchableConstant(FIRST_CPU_BLOCK) : i32(knownBlock));

export const addressOf = ({ offset }: BlockField): I32 => cpuBlock().add(offset);

/** The field's offset is part of the sum, as a negative index would otherwise wrap below the first CPU's block. */
function elementAddress({ cell, offset }: BlockField, index: IntLike<32>): I32 {
  const { known } = i32(index);
  // A short cut, as every use of a register comes here.
  if (knownBlock !== undefined && known !== undefined) return i32(knownBlock + offset + known * sizeOf(cell));
  return cpuBlock().add(
    i32(index)
      .shl(Math.log2(sizeOf(cell)))
      .add(offset),
  );
}

export const read = <C extends BlockField["cell"]>(field: BlockField<C>, index: IntLike<32> = 0): Cells[C] =>
  load(field.cell, elementAddress(field, index));

export const write = <C extends BlockField["cell"]>(
  field: BlockField<C>,
  value: CellValue<C>,
  index: IntLike<32> = 0,
): void => store(field.cell, elementAddress(field, index), 0, value);

/** The right half of a doubleword. */
export const readLow = (field: BlockField<"i64">, index: IntLike<32> = 0): I32 =>
  load("i32", elementAddress(field, index));

export const readHigh = (field: BlockField<"i64">, index: IntLike<32> = 0): I32 =>
  load("i32", elementAddress(field, index), 4);

export const writeLow = (field: BlockField<"i64">, value: IntLike<32>, index: IntLike<32> = 0): void =>
  store("i32", elementAddress(field, index), 0, value);

/** Advances an instrumentation counter. */
export const count = (counter: BlockField<"i64">): void => write(counter, read(counter).add(1));

const accessRegisters: BlockField<"i32"> = { offset: RUnit.AR0.offset, cell: "i32" };

/** Numbers 16 to 31 are millicode's. */
export const readAr = (number: I32): I32 => read(accessRegisters, number.xor(1));
export const writeAr = (number: I32, value: IntLike<32>): void => write(accessRegisters, value, number.xor(1));

export const controlRegister = (number: IntLike<32>): I64 => read(RUnit.CR0, number);

export const isZArchitecture = (): I32 => readLow(RUnit.ARCHMODE).eq(ArchitectureMode.z);

export const isS370 = (): I32 => readLow(RUnit.ARCHMODE).eq(ArchitectureMode.s370);

export const isBcMode = (): I32 => isS370().and(read(RUnit.PSW).hasAny(Psw.Short));

export const askForRedispatch = (): void => write(Latch.redispatch, 1);

export const storageSize = (): I32 => load("i32", Shared.storageSize);

/** Where the `size` bytes at an absolute address lie in memory. */
export const mirrorOf = (absolute: I32, size: number): I32 => load("i32", Shared.storageTop).sub(absolute).sub(size);

/** By its position in the facility list. */
export const facilityBit = (bit: number): I32 =>
  load("u8", mirrorOf(storageSize().add(SystemArea.facilityList + (bit >> 3)), 1)).hasAny(0x80 >> (bit & 7));
