import type { Squares } from "./kernel_types.ts";
import { kernelsFor } from "./kernels.ts";
import type { Floats, Matrix } from "./types.ts";

/**
 * How much an operator changed some rows, as plain data. The fields are those of `Squares`, with
 * Euclidean lengths in place of sums of squares, and the number of values.
 */
export type Distortion = Squares & { values: number };

export const NO_DISTORTION: Readonly<Distortion> = {
  input: 0,
  output: 0,
  change: 0,
  survivors: 0,
  values: 0,
  zeros: 0,
  zeroRows: 0,
};

export function addDistortions(a: Distortion, b: Distortion): Distortion {
  return {
    input: Math.hypot(a.input, b.input),
    output: Math.hypot(a.output, b.output),
    change: Math.hypot(a.change, b.change),
    survivors: Math.hypot(a.survivors, b.survivors),
    values: a.values + b.values,
    zeros: a.zeros + b.zeros,
    zeroRows: a.zeroRows + b.zeroRows,
  };
}

/** The relative error, ‖input − output‖ / ‖input‖, which is 0 for an input of zeros. */
export function relativeError({ change, input }: Distortion): number {
  return change / input || 0;
}

/** Compares a matrix with an operator's result, which must be an array of the same type. */
export function measureDistortion(before: Matrix, after: Floats): Distortion {
  const { compare } = kernelsFor(before.cols);
  const unscaled = compare(before, after);
  // Tiny squares lose digits or vanish, and huge ones overflow, so such data is scaled first.
  const tiny = unscaled.input < 1e-260 && after instanceof Float64Array;
  const scale = tiny ? 2 ** 600 : unscaled.input === Infinity ? 2 ** -600 : 1;
  const scaled = (values: Floats): Floats => values.map((value) => value * scale);
  const { input, output, change, survivors } = scale === 1
    ? unscaled
    : compare({ ...before, data: scaled(before.data) }, scaled(after));
  return {
    input: Math.sqrt(input) / scale,
    output: Math.sqrt(output) / scale,
    change: Math.sqrt(change) / scale,
    survivors: Math.sqrt(survivors) / scale,
    values: after.length,
    zeros: unscaled.zeros,
    zeroRows: unscaled.zeroRows,
  };
}

/** Marks the rows that hold anything but zeros. */
export function nonZeroRows({ data, rows, cols }: Matrix): Uint8Array {
  const marks = new Uint8Array(rows);
  for (let row = 0; row < rows; row++) {
    let at = row * cols;
    const end = at + cols;
    while (at < end && data[at] === 0) at++;
    marks[row] = Number(at < end);
  }
  return marks;
}

export function countMarks(marks: Uint8Array): number {
  return marks.reduce((sum, mark) => sum + mark, 0);
}
