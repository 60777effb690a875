import { Field, FixedSizeList, type Float, type Int, makeData, Schema } from "apache-arrow";
import { allocate } from "../../storage/spare_buffers.ts";
import { flatColumn } from "../arrow/columns.ts";
import { type Source, steps } from "../format.ts";

/** Presents a stored array as one list column. `fill` reads the values of rows from `from` on. */
export function arraySource(
  { name, item, cols }: { name: string; item: Float | Int; cols: number },
  fill: (values: Float32Array, from: number) => void,
): Pick<Source<[number, number]>, "schema" | "read"> {
  const type: FixedSizeList = new FixedSizeList(cols, new Field("item", item, true));
  return {
    schema: new Schema([new Field(name, type, true)]),
    *read([first, end], { chunkRows }) {
      for (const [from, to] of steps(first, end, chunkRows)) {
        const rows = to - from;
        const values = allocate(item.ArrayType as Float32ArrayConstructor, rows * cols);
        fill(values, from);
        const child = flatColumn(item, values, values.length);
        yield { rows, columns: [makeData({ type, length: rows, nullCount: 0, child })] };
      }
    },
  };
}
