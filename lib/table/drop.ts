// Takes rows, columns, or a list's dimensions out of a table.
import { type Data, DataType, FixedSizeList, Schema } from "apache-arrow";
import { filterMetadata, withType } from "../formats/arrow/columns.ts";
import { compact } from "../formats/arrow/compact.ts";
import { listOf, rowsIn, type Runs, runsOf, takeRuns } from "../formats/arrow/take.ts";
import { listRange } from "../formats/arrow/values.ts";
import type { Batch } from "../formats/format.ts";
import { untypedMetadata } from "./output_schema.ts";
import { dropPandasRangeIndex, keepPandasColumns } from "./pandas.ts";

/** The rows of a batch that are marked. */
export function takeRows({ columns, verbatim }: Batch, marks: Uint8Array): Batch {
  const runs = runsOf(marks);
  return {
    rows: rowsIn(runs),
    columns: columns.map((column) => takeRuns(column, runs)),
    verbatim: verbatim && { ...verbatim, rows: verbatim.rows.filter((_, row) => marks[row]) },
  };
}

/** The columns of a batch at these places. */
export function takeColumns(batch: Batch, places: number[]): Batch {
  return { ...batch, columns: places.map((place) => batch.columns[place]) };
}

function withLength(type: DataType, length: number): DataType {
  return DataType.isFixedSizeList(type) ? new FixedSizeList(length, type.children[0]) : type;
}

/** The marked dimensions of a list column whose lists are equally long, or null. */
export function takeDimensions(column: Data, marks: Uint8Array): Data {
  const list = compact(column);
  const own = runsOf(marks);
  const width = rowsIn(own);
  const runs: Runs = [];
  const lengths: number[] = [];
  for (let row = 0; row < list.length; row++) {
    // A null list of a fixed size still has its values.
    const filled = !list.valueOffsets || list.getValid(row);
    const [start] = listRange(list, row);
    for (const [from, to] of filled ? own : []) runs.push([start + from, start + to]);
    lengths.push(filled ? width : 0);
  }
  return listOf(list, withLength(list.type, width), lengths, takeRuns(list.children[0], runs));
}

/** The schema once rows have gone. A range of row numbers in its metadata would be false. */
export function withFewerRows(schema: Schema): Schema {
  const metadata = new Map(schema.metadata);
  dropPandasRangeIndex(metadata);
  return new Schema(schema.fields, metadata);
}

/** The schema with the columns at these places, and metadata that is still true. */
export function withColumns(schema: Schema, places: number[]): Schema {
  const fields = places.map((place) => schema.fields[place]);
  const metadata = untypedMetadata(schema);
  keepPandasColumns(metadata, new Set(fields.map(({ name }) => name)));
  return new Schema(fields, metadata);
}

/** The schema with shorter lists in one column. An extension type would give their old shape. */
export function withDimensions(schema: Schema, place: number, length: number): Schema {
  const old = schema.fields[place];
  const shorter = withType(old, withLength(old.type, length));
  const field = filterMetadata(shorter, (key) => !key.startsWith("ARROW:extension:"));
  return new Schema(schema.fields.with(place, field), untypedMetadata(schema));
}
