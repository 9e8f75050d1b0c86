import { type F32, type F64, Float, float } from "./float.js";
import { type I32, type I64, Int, int } from "./integer.js";
import { type Immediate, type Motion, Operation, type ValueType } from "./ir.js";
import { V128 } from "./vector.js";

export interface Values {
  i32: I32;
  i64: I64;
  f32: F32;
  f64: F64;
  v128: V128;
  funcref: Operation;
}

/** A value, or a plain number for a constant. */
export type ValueLike<T extends ValueType> = Values[T] | (T extends "v128" | "funcref" ? never : number | bigint);

/** An operation in the class that suits its type, not yet added to a function. */
export function typed<T extends ValueType>(
  type: T,
  opcode: number,
  operands: readonly Operation[],
  motion: Motion,
  immediate?: Immediate,
): Values[T] {
  if (type === "funcref") return new Operation(type, opcode, operands, motion, immediate) as Values[T];
  if (type === "v128") return new V128(opcode, operands, motion, immediate) as Values[T];
  const width = type === "i32" || type === "f32" ? 32 : 64;
  if (type === "f32" || type === "f64") return new Float(width, opcode, operands, motion, immediate) as Values[T];
  return new Int(width, opcode, operands, motion, immediate) as Values[T];
}

export function asValue(type: ValueType, value: Operation | number | bigint): Operation {
  if (typeof value === "object") {
    if (value.type !== type) throw new TypeError(`${type} expected, ${value.type} given`);
    return value;
  }
  if (type === "f32" || type === "f64") return float(type === "f32" ? 32 : 64, Number(value));
  return int(type === "i32" ? 32 : 64, value);
}
