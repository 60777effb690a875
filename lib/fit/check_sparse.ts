// A sparse design as a caller gives it.
import { toFloats } from "../core/checks.ts";
import { ArgumentError, DataError } from "../core/errors.ts";
import type { SparseRows } from "./designs/sparse_rows.ts";
import type { SparseMatrix } from "./fit_types.ts";

/** Indices are held as 32-bit integers. */
const MAX_INDEX = 2 ** 31 - 1;

function refuseShape(message: string): never {
  throw new ArgumentError("INVALID_SHAPE", message);
}

/** A copy of a list of whole numbers from 0 to `most`. */
function wholeNumbers(given: SparseMatrix["indices"], name: string, most: number): Int32Array {
  if (!Array.isArray(given) && !(ArrayBuffer.isView(given) && "length" in given)) {
    refuseShape(`x.${name} is not a list. A sparse x is { values, indices, offsets, rows, cols }.`);
  }
  const numbers = new Int32Array(given.length);
  for (let at = 0; at < numbers.length; at++) {
    const own = given[at], value = typeof own === "bigint" ? Number(own) : own;
    if (!Number.isInteger(value) || value < 0 || value > most) {
      refuseShape(`x.${name}[${at}] is ${value}; give whole numbers from 0 to ${most}.`);
    }
    numbers[at] = value;
  }
  return numbers;
}

/** Puts a row's entries in the order of their columns, in place, and refuses a column that recurs. */
function sortRow(indices: Int32Array, values: Float64Array, row: number): void {
  const order = [...indices.keys()].sort((a, b) => indices[a] - indices[b]);
  values.set(order.map((at) => values[at]));
  indices.sort();
  const twice = indices.find((column, at) => column === indices[at + 1]);
  if (twice === undefined) return;
  refuseShape(`Row ${row} of x has column ${twice} twice. Add those values up, or keep one.`);
}

/** A checked copy, whose indices rise in each row. */
export function checkSparse(x: SparseMatrix): SparseRows {
  const { rows, cols } = x;
  if (![rows, cols].every((size) => Number.isInteger(size) && size >= 0 && size <= MAX_INDEX)) {
    refuseShape(`x is ${rows} x ${cols}; give rows and cols as whole numbers below 2³¹.`);
  }
  const values = new Float64Array(toFloats(x.values, "x.values"));
  const indices = wholeNumbers(x.indices, "indices", cols - 1);
  if (indices.length !== values.length) {
    refuseShape(`x has ${indices.length} indices for ${values.length} values. Give one each.`);
  }
  const offsets = wholeNumbers(x.offsets, "offsets", values.length);
  if (offsets.length !== rows + 1) {
    refuseShape(
      `x has ${offsets.length} offsets for ${rows} rows. Compress it by rows, and give ${
        rows + 1
      }: ` +
        "where each row starts, and where the last ends.",
    );
  }
  if (offsets[0] !== 0 || offsets[rows] !== values.length) {
    refuseShape(
      `x.offsets go from ${offsets[0]} to ${
        offsets[rows]
      }; they must go from 0 to the ${values.length} values.`,
    );
  }
  for (let row = 0; row < rows; row++) {
    const from = offsets[row], to = offsets[row + 1];
    if (to < from) {
      refuseShape(
        `x.offsets fall from ${from} to ${to} at row ${row}. Give where each row starts.`,
      );
    }
    let rises = true;
    for (let at = from; at < to; at++) {
      if (at > from && indices[at] <= indices[at - 1]) rises = false;
      if (Number.isFinite(values[at])) continue;
      const message = `The value at row ${row}, column ${indices[at]} is ${values[at]}.`;
      throw new DataError("NOT_FINITE", `${message} Replace it with a finite number.`);
    }
    if (!rises) sortRow(indices.subarray(from, to), values.subarray(from, to), row);
  }
  return { values, indices, offsets, rows, cols };
}
