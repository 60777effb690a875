// What the passes of regression share: a partition's batches as cells, and their missing values.
import type { Matrix } from "../../../core/types.ts";
import type { PassInput } from "../../../engine/execute/pass.ts";
import type { Dialect } from "../../../formats/csv/dialect.ts";
import { MissingMarks } from "../../../formats/csv/missing_marks.ts";
import type { Batch } from "../../../formats/format.ts";
import { about, inChunk, RowFault } from "../../../storage/faults.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Cells, type Feature, invalidValue } from "../../../table/features.ts";
import { textsOf } from "../../../table/levels.ts";

/** A batch's cells, with the number of its partition's rows that come before it. */
export interface PlacedCells extends Cells {
  batch: Batch;
  first: number;
}

/** Reads the columns at some places, or all of them, and yields what `work` makes of each batch. */
export function* mapCells<T>(
  { partition: { file }, names, batches }: PassInput,
  { places, length }: { places?: number[]; length: number },
  work: (cells: PlacedCells) => T,
): Generator<T> {
  const inFile = (place: number): number => file.order?.[place] ?? place;
  const columns = [...new Set(places?.map(inFile) ?? names.keys())].sort((a, b) => a - b);
  const inBatch = new Map(columns.map((column, i) => [column, i]));
  const dialect = file.settled as Partial<Dialect> | undefined;
  const mark = dialect?.mark ?? ".";
  const missing = dialect?.missing && new MissingMarks(dialect.missing, mark);
  let first = 0;
  for (const batch of batches(columns)) {
    const columnAt: Cells["columnAt"] = (place) => batch.columns[inBatch.get(inFile(place))!];
    const { rows, notes } = batch;
    const cells = { batch, first, rows, columnAt, length, mark, missing, notes };
    try {
      yield inChunk(cells, () => work(cells));
    } catch (error) {
      throw about(file.label, error);
    }
    first += batch.rows;
  }
}

/** Applies `--nulls` to the features, which are a matrix's first columns, and returns the rows to skip. */
export function applyNullPolicy(
  { data, rows, cols }: Matrix,
  features: Feature[],
  nulls: NullPolicy,
): Set<number> {
  const skipped = new Set<number>();
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < features.length; col++) {
      const value = data[row * cols + col];
      if (Number.isFinite(value)) continue;
      if (nulls === "error" || !Number.isNaN(value)) {
        throw invalidValue(row, features[col], value, "--nulls zero or --nulls skip");
      }
      if (nulls === "zero") data[row * cols + col] = 0;
      else skipped.add(row);
    }
  }
  return skipped;
}

/** Returns a function that gives each row's task. */
export function tasksIn(
  { columnAt, missing }: Cells,
  { place, column }: Feature,
): (row: number) => string {
  const labels = textsOf(columnAt(place), missing);
  return (row) => {
    if (labels[row] !== null) return labels[row];
    throw new RowFault(
      "MISSING_VALUE",
      row,
      `column "${column}" is missing. Give each row its task.`,
    );
  };
}
