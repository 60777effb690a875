// The chunk of a column of categories. pandas takes a categorical's categories, and their order, from
// the dictionary page; parquet-wasm would build that anew, in the order that values first appear.
import { type Data, type Field, Int32 } from "apache-arrow";
import { MergedDictionary } from "../arrow/dictionaries.ts";
import { rowsFrom } from "../arrow/gather.ts";
import { valueBytes } from "../arrow/values.ts";
import { bytesOf, concat, lengthOf, words } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { packedRun } from "./hybrid.ts";
import { type Chunk, CODECS, ENCODING, META } from "./metadata.ts";
import { pageHeader } from "./pages.ts";
import { stringStatistics } from "./statistics.ts";
import { I32, I64, LIST, STRUCT, Struct } from "./thrift.ts";

function page(kind: "v1" | "dictionary", fields: number[], body: Uint8Array): Uint8Array {
  return concat([pageHeader(kind, fields, body.length), body]);
}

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
  const levels = packedRun(present, indices.length, 1);
  const width = 8 * type.BYTES_PER_ELEMENT;
  const body = concat([
    ...nullable ? [words(levels.length), levels] : [],
    Uint8Array.of(width),
    packedRun(bytesOf(keys.subarray(0, count)), count, width),
  ]);
  return page("v1", [indices.length, ENCODING.dictionary, ENCODING.rle, ENCODING.rle], body);
}

/** The categories of all the parts, none of them null, and each part's indices into them. */
function categoriesOf(
  { type }: Field,
  parts: Data[],
): { strings: Uint8Array[]; indices: Int32Array[] } {
  const merged = new MergedDictionary();
  const moved = parts.map((part) => merged.indices(part, new Int32())!);
  const values = merged.values(type.dictionary);
  const strings: Uint8Array[] = [];
  const places = rowsFrom(0, values.length).map((i) =>
    values.getValid(i) ? strings.push(valueBytes(values, i)) - 1 : -1
  );
  const indices = moved.map((part) =>
    (part.values as Int32Array).map((key, row) => part.getValid(row) ? places[key] : -1)
  );
  return { strings, indices };
}

/** Encodes a dictionary of strings, uncompressed. Its metadata places it at offset 4. */
export function dictionaryChunk(field: Field, parts: Data[]): Chunk {
  const { strings, indices } = categoriesOf(field, parts);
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
  const dictionary = page("dictionary", [strings.length, ENCODING.plain], body);
  const all = [
    dictionary,
    ...indices.map((part) => dataPage(part, strings.length, field.nullable)),
  ];
  const meta = new Struct([
    [META.encodings, LIST, {
      type: I32,
      items: [ENCODING.plain, ENCODING.rle, ENCODING.dictionary],
    }],
    [META.codec, I32, CODECS.indexOf("none")],
    [META.values, I64, rows],
    [META.rawSize, I64, lengthOf(all)],
    [META.size, I64, lengthOf(all)],
    [META.data, I64, 4 + dictionary.length],
    [META.dictionary, I64, 4],
    [META.statistics, STRUCT, stringStatistics(strings.filter((_, i) => used[i]), nulls)],
  ]);
  return { bytes: concat(all), meta };
}
