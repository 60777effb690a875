import type { Schema } from "apache-arrow";
import { utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { isList } from "../arrow/columns.ts";
import { holdsJson } from "../arrow/extensions.ts";
import type { CellWriter } from "../csv/cells.ts";
import { LineBuffer } from "../csv/lines.ts";
import type { Batch, Joiner, JsonRow, Piece, WriteOptions, Writer } from "../format.ts";
import { recycling } from "../recycling.ts";
import { ARRAY_FRAME, type Frame, NAMED_FRAME } from "./frames.ts";
import { COLON, COMMA, SPACE } from "./scanner.ts";
import { checkColumn, valueWriter } from "./values.ts";
import type { VerbatimText } from "./verbatim.ts";

/** What a row is written as, and the text around the rows. */
interface Shape {
  row: JsonRow;
  frame?: Frame;
}

/** The text before a row's fields, and after them. */
const BRACKETS: Record<JsonRow, [string, string]> = {
  object: ["{", "}"],
  tuple: ["[", "]"],
  vector: ["", ""],
  named: ["", ""],
};

/** The input's kind of row if that can hold the columns. A bare matrix gets arrays, and all else objects. */
function rowOf({ fields }: Schema, { format, traits, matrix }: WriteOptions): JsonRow {
  if (traits.jsonRow === "named" && format === "json" && fields.length === 2) return "named";
  if (!traits.unnamed) return "object";
  if (traits.jsonRow === "tuple") return "tuple";
  if (fields.length > matrix.length) return "object";
  return isList(fields[0].type) ? "vector" : "tuple";
}

function shapeOf(schema: Schema, options: WriteOptions): Shape {
  const { jsonRow, jsonFrame } = options.traits;
  const row = rowOf(schema, options);
  if (options.format === "jsonl" || jsonFrame === "lines") return { row };
  if (row === "named") return { row, frame: NAMED_FRAME };
  return {
    row,
    frame: jsonFrame && jsonRow !== "named" ? JSON.parse(jsonFrame) : ARRAY_FRAME,
  };
}

/** Makes what writes the fields of a batch's rows, without the brackets around them. */
function fieldsWriter(
  { fields }: Schema,
  { columns, verbatim }: Batch,
  { row: kind, isCopy }: { row: JsonRow; isCopy: boolean },
  { lines, warnings }: { lines: LineBuffer; warnings: Set<string> },
): CellWriter {
  const text = isCopy ? verbatim?.text as VerbatimText | undefined : undefined;
  const spaced = text?.spaced ?? false, space = spaced ? " " : "";
  const separator = kind === "named" ? COLON : COMMA;
  function separate(): void {
    lines.addByte(separator);
    if (spaced) lines.addByte(SPACE);
  }
  const values = fields.map((field, i) =>
    valueWriter(columns[i], holdsJson(field), { lines, warnings, spaced, name: field.name })
  );
  const keys = fields.map(({ name }) =>
    kind === "object" ? `${JSON.stringify(name)}:${space}` : ""
  );
  // A column of the input may have been dropped, and the output may have more.
  const placeOf = new Map(fields.map(({ name }, i) => [name, i]));
  const places = text?.names.map((name) => placeOf.get(name) ?? -1) ?? [];
  const isEdited = places.map((_, column) => text!.edited.has(column));
  const copied = new Set(places);
  const others = [...fields.keys()].filter((i) => !copied.has(i));

  /** Copies the fields that a row had in the input, and returns how many. */
  function copy({ bytes, columns, offsets, firstFields }: VerbatimText, row: number): number {
    let count = 0;
    const source = verbatim!.rows[row];
    for (let field = firstFields[source]; field < firstFields[source + 1]; field++) {
      const column = columns[field];
      if (places[column] < 0) continue;
      if (count++ > 0) separate();
      lines.addBytes(bytes, offsets[field], offsets[field + 1]);
      if (isEdited[column]) values[places[column]](row);
    }
    return count;
  }

  return (row) => {
    let count = text ? copy(text, row) : 0;
    for (const i of others) {
      if (count++ > 0) separate();
      lines.add(keys[i]);
      values[i](row);
    }
  };
}

/** The wrapper of pandas' orient="table" declares types, to which pandas cuts the values it reads. */
function staleTypes(before: string, { fields }: Schema, { matrix }: WriteOptions): string[] {
  const integers = before.matchAll(/"name":\s*("(?:\\.|[^"\\])*"),\s*"type":\s*"integer"/g);
  const names = new Set(matrix.map((i) => fields[i].name));
  return [...integers].filter(([, name]) => names.has(JSON.parse(name))).map(([, name]) =>
    `The schema around the rows still calls column ${name} "integer". If it now has fractions, ` +
    'change that to "number", or pandas will cut them off.'
  );
}

function encode(schema: Schema, batches: Iterable<Batch>, options: WriteOptions): Piece<number> {
  const { row, frame } = shapeOf(schema, options);
  const [open, close] = BRACKETS[row];
  const lines = new LineBuffer();
  const warnings = new Set(schema.fields.flatMap((field) => checkColumn(field) ?? []));
  if (frame) { for (const warning of staleTypes(frame[0], schema, options)) warnings.add(warning); }
  const isCopy = row === options.traits.jsonRow;
  let count = 0;
  for (const batch of recycling(batches)) {
    const writeFields = fieldsWriter(schema, batch, { row, isCopy }, { lines, warnings });
    for (let i = 0; i < batch.rows; i++, count++) {
      if (frame && count > 0) {
        lines.addByte(COMMA);
        lines.endLine();
      }
      lines.add(open);
      writeFields(i);
      lines.add(close);
      if (!frame) lines.endLine();
    }
  }
  return { bytes: lines.finish(), index: count, warnings: [...warnings] };
}

function join(schema: Schema, options: WriteOptions): Joiner<number> {
  const { row, frame } = shapeOf(schema, options);
  schema.fields.forEach(checkColumn);
  const repeated = schema.names.toSorted().find((name, i, names) => name === names[i + 1]);
  if (row === "object" && repeated !== undefined) {
    throw unsupported(`JSON cannot hold two columns named "${String(repeated)}". Rename one.`);
  }
  if (!frame) return { head: () => [], add() {}, tail: () => [] };
  let rows = 0;
  return {
    head: () => [utf8(frame[0])],
    separator: (count) => rows > 0 && count > 0 ? [utf8(",\n")] : [],
    add: (count) => void (rows += count),
    tail: () => [utf8(frame[1])],
  };
}

/** Writes JSON and JSON Lines, with a row on each line. A piece's index is its number of rows. */
export const jsonWriter: Writer<number> = { encode, join };
