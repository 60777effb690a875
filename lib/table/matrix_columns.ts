// The two ways in which columns hold a matrix: side by side, or as one column of lists.
import type { Data } from "apache-arrow";
import { kernelsFor } from "../core/kernels.ts";
import { floorToFloat32 } from "../core/rounding.ts";
import { interleave, transpose } from "../core/transpose.ts";
import type { Floats } from "../core/types.ts";
import { withChildData, withValues } from "../formats/arrow/columns.ts";
import { compact } from "../formats/arrow/compact.ts";
import { withoutDictionary } from "../formats/arrow/gather.ts";
import { listRange } from "../formats/arrow/values.ts";
import { RowFault } from "../storage/faults.ts";
import { allocate, allocateLike } from "../storage/spare_buffers.ts";
import { floatTypeFor } from "./output_schema.ts";
import { toFloats } from "./to_floats.ts";

/** A batch's matrix columns, taken apart. */
export interface Unpacked {
  /** The values, row after row, with NaN for null. It may be the column's own array. */
  values: Floats;
  /** True only if they are all finite. */
  finite: boolean;
  /** Whether a null is among them. */
  isNull(row: number, col: number): boolean;
  /** Names a column, for a message. */
  place(col: number): string;
  /** Columns like the first ones, with these values. Nulls stay where they were. */
  repack(values: Floats): Data[];
}

export function inexact(row: number, place: string, value: bigint): never {
  throw new RowFault(
    "OUT_OF_RANGE",
    row,
    `${place}: float64 would change the integer ${value}. Leave the column out with --exclude, or cast it first.`,
  );
}

/** A column without its values, so that they can be freed. */
function husk(data: Data): Data {
  return withValues(data, floatTypeFor(data.type), new Uint8Array());
}

export function unpackColumns(given: Data[], names: string[], rows: number): Unpacked {
  const columns = given.map(withoutDictionary);
  const cols = columns.length, place = (col: number): string => `column "${names[col]}"`;
  const sources = columns.map((data, col) =>
    toFloats(data, (row, value) => inexact(row, place(col), value))
  );
  const narrow = sources.map((source) => source instanceof Float32Array),
    float32 = !narrow.includes(false);
  const values = allocate<Floats>(float32 ? Float32Array : Float64Array, rows * cols),
    husks = columns.map(husk);
  const finite = Number.isFinite(interleave(sources, values, rows));
  return { values, finite, place, ...packer(husks, narrow, rows) };
}

/** Apart from `unpackColumns`, so that its closures do not keep the first values alive. */
function packer(
  husks: Data[],
  narrow: boolean[],
  rows: number,
): Pick<Unpacked, "isNull" | "repack"> {
  const cols = husks.length;
  return {
    isNull: (row, col) => !husks[col].getValid(row),
    repack(values) {
      const { data } = transpose({ data: values, rows, cols }, allocateLike(values));
      return husks.map((like, col) => {
        const target = data.subarray(col * rows, (col + 1) * rows);
        return withValues(
          like,
          like.type,
          narrow[col] && target instanceof Float64Array
            ? Float32Array.from(target, towardZero)
            : target,
        );
      });
    },
  };
}

function towardZero(value: number): number {
  return Math.sign(value) * floorToFloat32(Math.abs(value));
}

export function unpackList(column: Data, name: string, cols: number): Unpacked {
  const list = compact(column), rows = list.length, items = withoutDictionary(list.children[0]);
  const place = (col: number): string => `column "${name}"[${col}]`;
  // A null list may hold no values, or values that mean nothing.
  const starts = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const [from, to] = listRange(list, row);
    starts[row] = list.getValid(row) ? from : -1;
    if (starts[row] >= 0 && to - from !== cols) {
      throw new RowFault(
        "RAGGED_ROW",
        row,
        `column "${name}" has ${
          to - from
        } values, but the first row has ${cols}. Make the lists equally long.`,
      );
    }
  }
  const flat = toFloats(items, (index, value) => {
    const row = starts.findIndex((start) => start >= 0 && index >= start && index < start + cols);
    if (row >= 0) inexact(row, place(index - starts[row]), value);
  });
  const dense = list.nullCount === 0,
    type = flat instanceof Float32Array ? Float32Array : Float64Array;
  const values = dense ? flat : new type(rows * cols).fill(NaN);
  if (!dense) {
    starts.forEach((start, row) =>
      start >= 0 && values.set(flat.subarray(start, start + cols), row * cols)
    );
  }
  return {
    values,
    finite: kernelsFor(1).allFinite(values),
    place,
    isNull: (row, col) => starts[row] < 0 || !items.getValid(starts[row] + col),
    repack(values) {
      const out = dense ? values : new type(items.length);
      if (!dense) {
        starts.forEach((start, row) =>
          start >= 0 && out.set(values.subarray(row * cols, (row + 1) * cols), start)
        );
      }
      return [withChildData(list, [withValues(items, floatTypeFor(items.type), out)])];
    },
  };
}

/** The length of a list column's first row that is not null. */
export function firstLength(list: Data): number | undefined {
  for (let row = 0; row < list.length; row++) {
    const [from, to] = listRange(list, row);
    if (list.getValid(row)) return to - from;
  }
}
