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

/** The matrix of a batch as one array, and the way back to columns. */
export interface Unpacked {
  /** The values, row after row, with NaN for null. It may be the column's own array. */
  values: Floats;
  /** True only if they are all finite. */
  finite: boolean;
  /** Whether a null is among them. */
  isNull(row: number, col: number): boolean;
  /** Names a column, for a message. */
  place(col: number): string;
  /** Makes columns like the original ones from these values. Nulls stay where they were. */
  repack(values: Floats): Data[];
}

type Repacker = Pick<Unpacked, "isNull" | "repack">;

export function inexact(row: number, place: string, value: bigint): never {
  const problem = `${place}: float64 would change the integer ${value}`;
  const remedy = "Leave the column out with --exclude, or cast it first";
  throw new RowFault("OUT_OF_RANGE", row, `${problem}. ${remedy}.`);
}

export function nonFiniteFault(row: number, place: string, value: number): RowFault {
  return new RowFault("NOT_FINITE", row, `${place} is ${value}. Replace it with a finite number.`);
}

/** Keeps a column's length and nulls but not its values, so that those can be freed. */
function withoutValues(data: Data): Data {
  return withValues(data, floatTypeFor(data.type), new Uint8Array());
}

export function unpackColumns(given: Data[], names: string[], rows: number): Unpacked {
  const columns = given.map(withoutDictionary);
  const cols = columns.length;
  const place = (col: number): string => `column "${names[col]}"`;
  const sources = columns.map((data, col) =>
    toFloats(data, (row, value) => inexact(row, place(col), value))
  );
  const narrow = sources.map((source) => source instanceof Float32Array);
  const float32 = !narrow.includes(false);
  const values = allocate<Floats>(float32 ? Float32Array : Float64Array, rows * cols);
  const skeletons = columns.map(withoutValues);
  const finite = Number.isFinite(interleave(sources, values, rows));
  return { values, finite, place, ...repacker(skeletons, narrow, rows) };
}

/** This is separate from `unpackColumns`, so that its closures do not keep the input alive. */
function repacker(skeletons: Data[], narrow: boolean[], rows: number): Repacker {
  const cols = skeletons.length;
  return {
    isNull: (row, col) => !skeletons[col].getValid(row),
    repack(values) {
      const { data } = transpose({ data: values, rows, cols }, allocateLike(values));
      return skeletons.map((like, col) => {
        const target = data.subarray(col * rows, (col + 1) * rows);
        const narrows = narrow[col] && target instanceof Float64Array;
        return withValues(
          like,
          like.type,
          narrows ? Float32Array.from(target, towardZero) : target,
        );
      });
    },
  };
}

function towardZero(value: number): number {
  return Math.sign(value) * floorToFloat32(Math.abs(value));
}

export function unpackList(column: Data, name: string, cols: number): Unpacked {
  const list = compact(column);
  const rows = list.length;
  const items = withoutDictionary(list.children[0]);
  const place = (col: number): string => `column "${name}"[${col}]`;
  // A null list may hold no values, or values that mean nothing.
  const starts = new Float64Array(rows);
  for (let row = 0; row < rows; row++) {
    const [from, to] = listRange(list, row);
    starts[row] = list.getValid(row) ? from : -1;
    if (starts[row] >= 0 && to - from !== cols) {
      const problem = `column "${name}" has ${to - from} values, but the first row has ${cols}`;
      throw new RowFault("RAGGED_ROW", row, `${problem}. Make the lists equally long.`);
    }
  }
  const flat = toFloats(items, (index, value) => {
    const row = starts.findIndex((start) => start >= 0 && index >= start && index < start + cols);
    if (row >= 0) inexact(row, place(index - starts[row]), value);
  });
  const dense = list.nullCount === 0;
  const type = flat instanceof Float32Array ? Float32Array : Float64Array;
  const values = dense ? flat : new type(rows * cols).fill(NaN);
  for (let row = 0; !dense && row < rows; row++) {
    if (starts[row] >= 0) values.set(flat.subarray(starts[row], starts[row] + cols), row * cols);
  }
  return {
    values,
    finite: kernelsFor(1).allFinite(values),
    place,
    isNull: (row, col) => starts[row] < 0 || !items.getValid(starts[row] + col),
    repack(values) {
      const out = dense ? values : new type(items.length);
      for (let row = 0; !dense && row < rows; row++) {
        if (starts[row] >= 0) out.set(values.subarray(row * cols, (row + 1) * cols), starts[row]);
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
