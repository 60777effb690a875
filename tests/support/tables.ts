// Arrow tables and .npy files, made without our writers.
import * as arrow from "apache-arrow";
import type { Matrix } from "../../mod.ts";

/** A table with the matrix as one FixedSizeList column `v`, in batches. */
export function listTable({ data, rows, cols }: Matrix, batchRows = rows) {
  const item = data instanceof Float32Array ? new arrow.Float32() : new arrow.Float64();
  const type = new arrow.FixedSizeList(cols, new arrow.Field("item", item, true)), batches = [];
  for (let from = 0; from < rows; from += batchRows) {
    const values = data.slice(from * cols, (from + batchRows) * cols);
    const child = arrow.makeData({ type: item, data: values });
    batches.push(
      new arrow.RecordBatch({ v: arrow.makeData({ type, length: values.length / cols, child }) }),
    );
  }
  return new arrow.Table(batches);
}

export function writeTable(path: string, table: arrow.Table) {
  Deno.writeFileSync(path, arrow.tableToIPC(table, path.endsWith(".arrows") ? "stream" : "file"));
  return path;
}

export const readTable = (path: string) => arrow.tableFromIPC(Deno.readFileSync(path));

/** The values of a column as plain data. */
export function valuesOf(table: arrow.Table, column: string | number) {
  const vector = typeof column === "number" ? table.getChildAt(column) : table.getChild(column);
  return JSON.parse(
    JSON.stringify([...vector!], (_, value) => typeof value === "bigint" ? `${value}` : value),
  );
}

export function npy(descr: string, shape: string, values: ArrayBufferView, fortran = false) {
  const header = `{'descr': '${descr}', 'fortran_order': ${
    fortran ? "True" : "False"
  }, 'shape': (${shape}), }`;
  const opening = [0x93, ...new TextEncoder().encode(`NUMPY\x01\0v\0${header.padEnd(117)}\n`)];
  const bytes = new Uint8Array(opening.length + values.byteLength);
  bytes.set(opening);
  bytes.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), opening.length);
  return bytes;
}

export function writeNpy(path: string, { data, rows, cols }: Matrix) {
  Deno.writeFileSync(
    path,
    npy(data instanceof Float32Array ? "<f4" : "<f8", `${rows}, ${cols}`, data),
  );
  return path;
}

export function readNpy(path: string) {
  const bytes = Deno.readFileSync(path), start = 10 + bytes[8] + 256 * bytes[9];
  const header = new TextDecoder().decode(bytes.subarray(10, start)).trim(),
    { buffer } = bytes.slice(start);
  return {
    header,
    data: header.includes("<f4") ? new Float32Array(buffer) : new Float64Array(buffer),
  };
}
