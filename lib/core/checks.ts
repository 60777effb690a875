import { ArgumentError, DataError } from "./errors.ts";
import type { Floats, FloatsOf, Matrix, OutputOptions, Vector } from "./types.ts";

function isFloats(value: unknown): value is Floats {
  return value instanceof Float64Array || value instanceof Float32Array;
}

/** The vector as a typed array: itself, or a float64 copy of a plain array. */
export function toFloats<T extends Vector>(vector: T, name: string): FloatsOf<T> {
  if (isFloats(vector)) return vector as Floats as FloatsOf<T>;
  if (!Array.isArray(vector)) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      `${name} must be a Float64Array, a Float32Array or an array of numbers.`,
    );
  }
  const wrong = vector.findIndex((value) => typeof value !== "number");
  if (wrong >= 0) {
    throw new DataError(
      "NOT_A_NUMBER",
      `${name}[${wrong}] is not a number. Convert or replace it first.`,
    );
  }
  return Float64Array.from(vector) as FloatsOf<T>;
}

/** A vector seen as a matrix of one row. */
export const asRow = (data: Floats): Matrix => ({ data, rows: 1, cols: data.length });

/** Refuses a matrix whose shape and data disagree. */
export function checkMatrix(matrix: Matrix): void {
  if (!isFloats(matrix?.data)) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      "A matrix is { data, rows, cols }, with data a Float64Array or a Float32Array.",
    );
  }
  const { data, rows, cols } = matrix;
  const whole = Number.isInteger(rows) && Number.isInteger(cols) && rows >= 0 && cols >= 0;
  if (!whole || rows * cols !== data.length) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      `A matrix of ${rows} x ${cols} cannot hold ${data.length} values. Check rows and cols.`,
    );
  }
}

/** Refuses a radius or step that is negative or not a number. Infinity is allowed. */
export function checkRadius(radius: number, name = "The radius"): void {
  if (typeof radius !== "number" || !(radius >= 0)) {
    throw new ArgumentError("INVALID_RADIUS", `${name} is ${radius}; give a number of 0 or more.`);
  }
}

/** Refuses options that would be silently ignored: a misspelt one, or an array in their place. */
export function checkKeys(options: object, known: string[]): void {
  const plain = typeof options === "object" && options !== null && !("length" in options);
  const wrong = plain ? Object.keys(options).find((key) => !known.includes(key)) : undefined;
  if (plain && wrong === undefined) return;
  const problem = plain ? `There is no option ${wrong} here` : "The options are not an object";
  throw new ArgumentError("INVALID_OPTION", `${problem}. Give { ${known.join(", ")} }.`);
}

/** The array to write a result to: the caller's, once checked, or a new one. */
export function outputFor<T extends Floats>(input: T, options: OutputOptions, known = ["out"]): T {
  checkKeys(options, known);
  const type = input instanceof Float32Array ? Float32Array : Float64Array, { out } = options;
  if (out === undefined) return new type(input.length) as T;
  if (!(out instanceof type) || out.length !== input.length) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      `out must be a ${type.name} of length ${input.length}. To work in place, pass the input's own typed array.`,
    );
  }
  const distance = Math.abs(out.byteOffset - input.byteOffset);
  if (out.buffer === input.buffer && distance > 0 && distance < input.byteLength) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      "out overlaps part of the input. Pass the input itself, or a separate array.",
    );
  }
  return out as T;
}

export function tooLargeToSum(): DataError {
  return new DataError("OUT_OF_RANGE", "The values are too large to sum. Scale them down.");
}

/** The error for a matrix whose sums are not finite. It names the first value at fault. */
export function notFinite({ data, rows, cols }: Matrix): DataError {
  const at = data.findIndex((value) => !Number.isFinite(value));
  if (at < 0) return tooLargeToSum();
  const place = rows > 1 ? `row ${Math.floor(at / cols)}, column ${at % cols}` : `index ${at}`;
  return new DataError(
    "NOT_FINITE",
    `The value at ${place} is ${data[at]}. Replace it with a finite number.`,
  );
}
