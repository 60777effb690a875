// An array of any rank as a matrix: its first axis is the rows, and the rest are flattened.
import * as arrow from "apache-arrow";
import { unsupported } from "../../storage/faults.ts";
import type { Traits, WriteOptions } from "../format.ts";

/** Arrow's number types by NumPy's code for them, which is a kind and a size in bytes. */
export const NUMBER_TYPES: Record<string, new () => arrow.Float | arrow.Int> = {
  f2: arrow.Float16,
  f4: arrow.Float32,
  f8: arrow.Float64,
  i1: arrow.Int8,
  i2: arrow.Int16,
  i4: arrow.Int32,
  i8: arrow.Int64,
  u1: arrow.Uint8,
  u2: arrow.Uint16,
  u4: arrow.Uint32,
  u8: arrow.Uint64,
};

/** A type's key in `NUMBER_TYPES`. */
export function nameOf(type: arrow.DataType): string {
  const kind = !arrow.DataType.isInt(type) ? "f" : type.isSigned ? "i" : "u";
  return kind + type.ArrayType.BYTES_PER_ELEMENT;
}

export function productOf(sizes: number[]): number {
  return sizes.reduce((product, size) => product * size, 1);
}

/** The rows and columns of an array. A vector is one row, as in NumPy's `atleast_2d`. */
export function matrixOf(shape: number[]): { rows: number; cols: number } {
  const rows = shape.length < 2 ? 1 : shape[0];
  const cols = productOf(shape.length < 2 ? shape : shape.slice(1));
  if (cols < 1 || cols >= 2 ** 30) {
    throw unsupported(`Its rows have ${cols} values. Give from 1 to a billion.`);
  }
  return { rows, cols };
}

export function shapeTraits(shape: number[]): Traits {
  if (shape.length === 0) return { dimensions: 1, rowShape: "scalar" };
  if (shape.length < 3) return { dimensions: shape.length };
  return { dimensions: shape.length, rowShape: shape.slice(1).join() };
}

/** The shape to write a matrix in. It is the input's shape, if the matrix still fits that. */
export function shapeOf(
  rows: number,
  cols: number,
  { traits, vector }: Pick<WriteOptions, "traits" | "vector">,
): number[] {
  const { dimensions, rowShape } = traits;
  if (vector) return [rows];
  if (dimensions === 1 && rows === 1) return rowShape === "scalar" ? [] : [cols];
  const inner = rowShape?.split(",").map(Number);
  return inner && productOf(inner) === cols ? [rows, ...inner] : [rows, cols];
}
