// The chunk of a dictionary column. pandas takes a categorical's categories, and their order, from
// the dictionary page; parquet-wasm would build that anew, in the order that values first appear.
import { type Data, type Dictionary, Field, Schema } from "apache-arrow";
import { MergedDictionary } from "../arrow/dictionaries.ts";
import { bytesOf, concat, lengthOf, memoryBytes, words } from "../../storage/bytes.ts";
import { encodeFile } from "./engine.ts";
import { packedRun } from "./hybrid.ts";
import { ENCODING, FILE, META, metasOf, readFooter, startOf } from "./metadata.ts";
import { pageHeader, pagesIn } from "./pages.ts";
import { I32, I64, LIST, Struct } from "./thrift.ts";
import { toWritable } from "./types.ts";

function page(kind: "v1" | "dictionary", fields: number[], body: Uint8Array): Uint8Array {
  return concat([pageHeader(kind, fields, body.length), body]);
}

function dataPage(indices: Data, values: Data, nullable: boolean): Uint8Array {
  const type = values.length <= 256
    ? Uint8Array
    : values.length <= 65536
    ? Uint16Array
    : Uint32Array;
  const present = new Uint8Array(Math.ceil(indices.length / 8)), keys = new type(indices.length);
  let count = 0;
  for (let i = 0; i < indices.length; i++) {
    if (!indices.getValid(i) || !values.getValid(Number(indices.values[i]))) continue;
    present[i >> 3] |= 1 << (i & 7);
    keys[count++] = Number(indices.values[i]);
  }
  const levels = packedRun(present, indices.length, 1), width = 8 * type.BYTES_PER_ELEMENT;
  const body = concat([
    ...nullable ? [words(levels.length), levels] : [],
    Uint8Array.of(width),
    packedRun(bytesOf(keys.subarray(0, count)), count, width),
  ]);
  return page("v1", [
    indices.length,
    ENCODING.dictionary,
    ENCODING.rle,
    ENCODING.rle,
  ], body);
}

/** Encodes a dictionary column, uncompressed. Its metadata places it at offset 4. */
export function dictionaryChunk(
  field: Field<Dictionary>,
  parts: Data<Dictionary>[],
): { bytes: Uint8Array; meta: Struct } {
  const merged = new MergedDictionary(), indices = parts.map((part) => merged.indices(part));
  const values = merged.values(field.type.dictionary), writable = toWritable(values);
  // The plain pages of a column without nulls are the body of its dictionary page.
  const dense = writable.clone(
    writable.type,
    0,
    writable.length,
    0,
    [writable.valueOffsets, writable.values] as never,
  );
  const schema = new Schema([new Field(field.name, dense.type, false)]);
  const file = memoryBytes(
    encodeFile(schema, [{ rows: dense.length, columns: [dense] }], "none", false),
  );
  const [plain] = metasOf(readFooter(file).structs(FILE.groups)[0]);
  const pages = [...pagesIn(file, startOf(plain), startOf(plain) + plain.number(META.size))];
  const body = concat(pages.map(({ body, end }) => file.read(body, end - body)));

  const dictionary = page(
    "dictionary",
    [values.length, ENCODING.plain],
    body,
  );
  const all = [dictionary, ...indices.map((part) => dataPage(part, values, field.nullable))];
  const meta = new Struct(plain.entries.filter(([id]) => id <= META.codec)).with(
    [META.encodings, LIST, {
      type: I32,
      items: [ENCODING.plain, ENCODING.rle, ENCODING.dictionary],
    }],
    [META.values, I64, indices.reduce((rows, part) => rows + part.length, 0)],
    [META.rawSize, I64, lengthOf(all)],
    [META.size, I64, lengthOf(all)],
    [META.data, I64, 4 + dictionary.length],
    [META.dictionary, I64, 4],
  );
  return { bytes: concat(all), meta };
}
