import type { Data } from "apache-arrow";
import type { Floats, Matrix } from "../core/types.ts";
import { isList } from "../formats/arrow/columns.ts";
import { RowFault } from "../storage/faults.ts";
import type { Batch } from "../formats/format.ts";
import { nonFiniteFault, unpackColumns, type Unpacked, unpackList } from "./matrix_columns.ts";

/**
 * What to do with a missing value (null, NaN or an empty cell): stop; count it as 0 and keep it
 * missing; or pass its whole row through and leave that out of the norm.
 */
export type NullPolicy = "error" | "zero" | "skip";

/** Where the matrix is in a batch, and how to take it. Plain data. */
export interface Layout {
  /** The indices of the matrix's columns in the batch, and their names. */
  columns: number[];
  names: string[];
  /** The length of its rows. */
  cols: number;
  nulls: NullPolicy;
  /** Whether the chunk is to hold the batch too, with the matrix's columns in their own types. */
  own?: boolean;
}

/** A batch, split into a matrix of finite numbers and the other columns. */
export interface Chunk {
  /** It may share memory with the batch. */
  matrix: Matrix;
  /** The batch's number of rows, and which of them are in the matrix if some were skipped. */
  rows: number;
  matrixRows?: number[];
  /** The values of all the batch's rows, with NaN for the missing ones. */
  values: Floats;
  /** The indices of the missing values in `values`. */
  missing: number[];
  /** Whether a value in a row of the batch is null, and not just NaN. */
  isNull(row: number, col: number): boolean;
  /** The batch's columns outside the matrix, each in its place. */
  others: (Data | undefined)[];
  /** The batch itself, if the layout asked for it. */
  own?: Batch;
  /** Rebuilds the batch with new values for the matrix. */
  restore(values: Floats): Batch;
}

/** The places of the missing values. Throws for one that the policy does not allow, and for infinity. */
function findMissing({ values, place, isNull }: Unpacked, { cols, nulls }: Layout): number[] {
  const missing: number[] = [];
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue;
    const row = Math.floor(at / cols);
    const col = at % cols;
    if (!Number.isNaN(values[at])) throw nonFiniteFault(row, place(col), values[at]);
    if (nulls === "error") {
      const kind = isNull(row, col) ? "missing" : "NaN";
      const remedy = "Fill it in, or pass --nulls zero or --nulls skip";
      throw new RowFault("MISSING_VALUE", row, `${place(col)} is ${kind}. ${remedy}.`);
    }
    missing.push(at);
  }
  return missing;
}

/** Takes the matrix out of a batch. Rows in its faults count from the start of the batch. */
export function toChunk(batch: Batch, layout: Layout): Chunk {
  const { names } = layout;
  const own = layout.columns.map((i) => batch.columns[i]);
  const unpacked = isList(own[0].type)
    ? unpackList(own[0], names[0], layout.cols)
    : unpackColumns(own, names, batch.rows);
  const others: Chunk["others"] = [...batch.columns];
  for (const i of layout.columns) others[i] = undefined;
  const chunk = chunkOf(unpacked, { ...batch, columns: others as Data[] }, layout);
  return layout.own ? { ...chunk, own: batch } : chunk;
}

/** `rest` is the batch without the matrix's columns, so that their memory can be freed. */
function chunkOf(unpacked: Unpacked, rest: Batch, layout: Layout): Chunk {
  const { rows, columns: others } = rest;
  const { values } = unpacked;
  const { cols } = layout;
  const missing = unpacked.finite ? [] : findMissing(unpacked, layout);
  const base = { rows, values, missing, others, isNull: unpacked.isNull };
  function rebuild(values: Floats): Batch {
    const columns = [...others];
    unpacked.repack(values).forEach((column, i) => columns[layout.columns[i]] = column);
    return { ...rest, columns };
  }
  if (missing.length === 0) {
    return { ...base, matrix: { data: values, rows, cols }, restore: rebuild };
  }

  if (layout.nulls === "zero") {
    const data = values.slice();
    for (const at of missing) data[at] = 0;
    const restore = (result: Floats): Batch => {
      for (const at of missing) result[at] = NaN;
      return rebuild(result);
    };
    return { ...base, matrix: { data, rows, cols }, restore };
  }
  const skipped = new Set(missing.map((at) => Math.floor(at / cols)));
  const matrixRows = Array.from({ length: rows }, (_, row) => row).filter((row) =>
    !skipped.has(row)
  );
  const rowOf = (array: Floats, row: number): Floats =>
    array.subarray(row * cols, (row + 1) * cols);
  const data = values.slice(0, matrixRows.length * cols);
  matrixRows.forEach((row, i) => data.set(rowOf(values, row), i * cols));
  const restore = (result: Floats): Batch => {
    const whole = values.slice();
    matrixRows.forEach((row, i) => whole.set(rowOf(result, i), row * cols));
    return rebuild(whole);
  };
  return { ...base, matrixRows, matrix: { data, rows: matrixRows.length, cols }, restore };
}
