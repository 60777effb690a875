// Files as other writers make them, where neither DuckDB nor Polars does.
import * as arrow from "apache-arrow";
import * as wasm from "parquet-wasm";
import { footerOf, groupOf, MAGIC } from "../../lib/formats/parquet/footer.ts";
import {
  BINARY,
  encode,
  type Entry,
  FALSE,
  I32,
  I64,
  LIST,
  STRUCT,
  Struct,
} from "../../lib/formats/parquet/thrift.ts";
import { bytesOf, concat, lengthOf, utf8, words } from "../../lib/storage/bytes.ts";
import { projectFile } from "../support/verified.ts";

/** A verified projection that changes nothing. */
export const copy = (input: string | string[], output: string, options = {}) =>
  projectFile({
    command: "owl",
    weights: "l1",
    radius: 1e9,
    input,
    output,
    force: true,
    threads: 1,
    ...options,
  });

export const dataOf = (type: arrow.DataType, data: unknown, rest = {}) =>
  arrow.makeData({ type, data, ...rest } as never) as arrow.Data;

export const structOf = (children: Record<string, arrow.Data>) =>
  arrow.makeData({
    type: new arrow.Struct(
      Object.entries(children).map(([name, { type }]) => new arrow.Field(name, type, true)),
    ),
    length: Object.values(children)[0].length,
    nullCount: 0,
    children: Object.values(children),
  });

/** A batch of these columns, and of a matrix `w`. */
export function batchOf(columns: Record<string, arrow.Data>) {
  const w = dataOf(new arrow.Float64(), new Float64Array(Object.values(columns)[0].length));
  return new arrow.RecordBatch({ ...columns, w });
}

export function writeStream(path: string, ...batches: arrow.RecordBatch[]) {
  Deno.writeFileSync(path, arrow.RecordBatchStreamWriter.writeAll(batches).toUint8Array(true));
  return path;
}

export function writeAsArrowRs(path: string, ...batches: arrow.RecordBatch[]) {
  const stream = arrow.RecordBatchStreamWriter.writeAll(batches).toUint8Array(true);
  Deno.writeFileSync(path, wasm.writeParquet(wasm.Table.fromIPCStream(stream)));
  return path;
}

export const readAsArrowRs = (path: string) =>
  arrow.tableFromIPC(wasm.readParquet(Deno.readFileSync(path)).intoIPCStream());

const numbers = (fields: Record<number, number>, type = I32) =>
  Object.entries(fields).map(([id, value]): Entry => [+id, type, value]);

/** A schema element, with its other fields by their ids in parquet.thrift. */
export const element = (name: string, fields: Record<number, number>) =>
  new Struct().with(...numbers(fields), [4, BINARY, utf8(name)]);

/** Each level as a run of one. */
export const levels = (values: number[]) => Uint8Array.from(values.flatMap((level) => [2, level]));

export function pageV1(
  count: number,
  allLevels: number[][],
  values: ArrayBufferView,
  compress = (raw: Uint8Array) => raw,
) {
  const raw = concat([
    ...allLevels.flatMap((own) => [words(2 * own.length), levels(own)]),
    bytesOf(values),
  ]);
  const body = compress(raw);
  const inner = new Struct(numbers({ 1: count, 2: 0, 3: 3, 4: 3 }));
  return concat([
    encode(new Struct([...numbers({ 1: 0, 2: raw.length, 3: body.length }), [5, STRUCT, inner]])),
    body,
  ]);
}

/** An uncompressed page whose header claims `rows`. */
export function pageV2(
  rows: number,
  repetitions: number[],
  definitions: number[],
  values: ArrayBufferView,
) {
  const body = concat([levels(repetitions), levels(definitions), bytesOf(values)]);
  const count = definitions.length;
  const inner = new Struct([
    ...numbers({ 1: count, 2: 0, 3: rows, 4: 0, 5: 2 * count, 6: 2 * count }),
    [7, FALSE, 0],
  ]);
  return concat([
    encode(new Struct([...numbers({ 1: 3, 2: body.length, 3: body.length }), [8, STRUCT, inner]])),
    body,
  ]);
}

export interface MadeChunk {
  path: string[];
  type: number;
  values: number;
  pages: Uint8Array[];
  codec?: number;
  encodings?: number[];
  /** How many of its bytes its metadata leaves out. */
  short?: number;
}

export function writeParquet(
  path: string,
  rows: number,
  schema: Struct[][],
  chunks: MadeChunk[],
  createdBy = "a test",
) {
  const parts = [MAGIC];
  const metas = chunks.map(
    ({ path, type, values, pages, codec = 0, encodings = [0, 3], short = 0 }) => {
      const start = lengthOf(parts);
      const size = lengthOf(pages) - short;
      parts.push(...pages);
      return new Struct().with(
        ...numbers({ 1: type, 4: codec }),
        ...numbers({ 5: values, 6: size, 7: size, 9: start }, I64),
        [2, LIST, { type: I32, items: encodings }],
        [3, LIST, { type: BINARY, items: path.map(utf8) }],
      );
    },
  );
  const rest = new Struct([[6, BINARY, utf8(createdBy)]]);
  Deno.writeFileSync(
    path,
    concat([...parts, footerOf(schema, [groupOf(metas, rows)], rows, new Map(), rest)]),
  );
  return path;
}

/** The schema and the chunk of a required column of doubles, `w`. */
export const W = [element("w", { 1: 5, 3: 0 })];
export const wChunk = (...values: number[]): MadeChunk => ({
  path: ["w"],
  type: 5,
  values: values.length,
  pages: [pageV1(values.length, [], Float64Array.from(values))],
});
