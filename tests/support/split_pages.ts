// A Parquet file as pyarrow writes lists: version 1 pages that end wherever they fill up, in the
// middle of a row too. Neither DuckDB nor Polars writes such pages, so they are made here.
import { crc32 } from "node:zlib";
import { concat, utf8, words } from "../../lib/storage/bytes.ts";
import { footerOf, groupOf, MAGIC } from "../../lib/formats/parquet/footer.ts";
import {
  BINARY,
  encode,
  type Entry,
  I32,
  I64,
  LIST,
  STRUCT,
  Struct,
} from "../../lib/formats/parquet/thrift.ts";

const numbers = (fields: Record<number, number>, type = I32) =>
  Object.entries(fields).map(([id, value]): Entry => [+id, type, value]);
const element = (name: string, fields: Record<number, number>) =>
  new Struct().with(...numbers(fields), [4, BINARY, utf8(name)]);
/** Each level as a run of one. */
const levels = (values: number[]) =>
  concat([words(2 * values.length), Uint8Array.from(values.flatMap((level) => [2, level]))]);

/** Columns `v` (floats) and `tags` (int32), both lists, with `perPage` values a page. */
export function splitPages(v: number[][], tags: number[][], perPage: number): Uint8Array {
  const parts = [MAGIC], schema: Struct[][] = [], metas: Struct[] = [];
  for (
    const [name, rows, type, array] of [["v", v, 4, Float32Array], [
      "tags",
      tags,
      1,
      Int32Array,
    ]] as const
  ) {
    const cells = rows.flatMap((row) => row.map((value, i) => ({ value, repeated: +(i > 0) })));
    const start = concat(parts).length;
    for (let from = 0; from < cells.length; from += perPage) {
      const page = cells.slice(from, from + perPage),
        values = new array(page.map(({ value }) => value));
      const body = concat([
        levels(page.map(({ repeated }) => repeated)),
        levels(page.map(() => 3)),
        new Uint8Array(values.buffer),
      ]);
      const inner = new Struct(numbers({ 1: page.length, 2: 0, 3: 3, 4: 3 }));
      parts.push(
        encode(
          new Struct([...numbers({ 1: 0, 2: body.length, 3: body.length, 4: crc32(body) | 0 }), [
            5,
            STRUCT,
            inner,
          ]]),
        ),
        body,
      );
    }
    const size = concat(parts).length - start;
    schema.push([
      element(name, { 3: 1, 5: 1, 6: 3 }),
      element("list", { 3: 2, 5: 1 }),
      element("element", { 1: type, 3: 1 }),
    ]);
    metas.push(new Struct().with(
      ...numbers({ 1: type, 4: 0 }),
      ...numbers({ 5: cells.length, 6: size, 7: size, 9: start }, I64),
      [2, LIST, { type: I32, items: [0, 3] }],
      [3, LIST, { type: BINARY, items: [name, "list", "element"].map(utf8) }],
    ));
  }
  return concat([...parts, footerOf(schema, [groupOf(metas, v.length)], v.length, new Map())]);
}
