// Encodes a categorical column's chunk. pandas takes the categories and their order from the
// dictionary page, which parquet-wasm would rebuild in order of first appearance.
import { type Data, type Dictionary, type Field, Int32 } from "apache-arrow";
import { MergedDictionary } from "../arrow/dictionaries.ts";
import { rowRange } from "../arrow/gather.ts";
import { valueBytes } from "../arrow/values.ts";
import { bytesOf, concat, words } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { packedRun } from "./hybrid.ts";
import { type ColumnChunk, ENCODING, META, newChunkMeta } from "./metadata.ts";
import { dataPageHeader, dictionaryPage, levelSections } from "./page_header.ts";
import { stringStatistics } from "./statistics.ts";
import { I64, STRUCT } from "./thrift.ts";

/** The page of indices into a dictionary of `size` values. -1 is a null. */
function dataPage(indices: Int32Array, size: number, nullable: boolean): Uint8Array {
  const type = size <= 256 ? Uint8Array : size <= 65536 ? Uint16Array : Uint32Array;
  const present = new Uint8Array(Math.ceil(indices.length / 8));
  const keys = new type(indices.length);
  let count = 0;
  for (let i = 0; i < indices.length; i++) {
    if (indices[i] < 0) continue;
    present[i >> 3] |= 1 << (i & 7);
    keys[count++] = indices[i];
  }
  const width = 8 * type.BYTES_PER_ELEMENT;
  const body = concat([
    ...levelSections(undefined, nullable ? packedRun(present, indices.length, 1) : undefined),
    Uint8Array.of(width),
    packedRun(bytesOf(keys.subarray(0, count)), count, width),
  ]);
  return concat([dataPageHeader(indices.length, ENCODING.dictionary, body.length), body]);
}

/** The categories of all the parts, none of them null, and each part's indices into them. */
function categoriesOf(
  type: Dictionary,
  parts: Data[],
): { strings: Uint8Array[]; indices: Int32Array[] } {
  const merged = new MergedDictionary();
  const moved = parts.map((part) => merged.indices(part, new Int32())!);
  const values = merged.values(type.dictionary);
  const strings: Uint8Array[] = [];
  const places = rowRange(0, values.length).map((i) =>
    values.getValid(i) ? strings.push(valueBytes(values, i)) - 1 : -1
  );
  const indices = moved.map((part) =>
    (part.values as Int32Array).map((key, row) => part.getValid(row) ? places[key] : -1)
  );
  return { strings, indices };
}

/** Encodes a dictionary of strings, uncompressed. Its metadata places it at offset 4. */
export function dictionaryChunk(field: Field, parts: Data[]): ColumnChunk {
  const { strings, indices } = categoriesOf(field.type, parts);
  const used = new Uint8Array(strings.length);
  let rows = 0;
  let nulls = 0;
  for (const part of indices) {
    rows += part.length;
    for (const index of part) {
      if (index < 0) nulls++;
      else used[index] = 1;
    }
  }
  if (nulls > 0 && !field.nullable) {
    throw unsupported(
      `Column "${field.name}" has nulls, but its field is not nullable. Make it so, or write Arrow.`,
    );
  }
  const body = concat(strings.flatMap((string) => [words(string.length), string]));
  const dictionary = dictionaryPage(strings.length, body);
  const pages = indices.map((part) => dataPage(part, strings.length, field.nullable));
  const bytes = concat([dictionary, ...pages]);
  const sizes = { values: rows, rawSize: bytes.length, size: bytes.length };
  const meta = newChunkMeta("none", [ENCODING.plain, ENCODING.rle, ENCODING.dictionary], sizes)
    .with(
      [META.data, I64, 4 + dictionary.length],
      [META.dictionary, I64, 4],
      [META.statistics, STRUCT, stringStatistics(strings.filter((_, i) => used[i]), nulls)],
    );
  return { bytes, meta };
}
