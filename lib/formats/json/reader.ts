import { isUtf8 } from "node:buffer";
import { Schema } from "apache-arrow";
import type { Bytes } from "../../storage/bytes.ts";
import { allocate, recycle } from "../../storage/spare_buffers.ts";
import { PART_BYTES, type RowRange } from "../csv/ranges.ts";
import type { FormatName, OpenOptions, Part, Reader, Source, Traits } from "../format.ts";
import { listSome } from "../patterns.ts";
import { type Columns, offeredTypes, settledTypes, warnOfChoice } from "./choose_types.ts";
import { located } from "./cursor.ts";
import { readRows, type RowLayout } from "./read_rows.ts";
import { RowSurvey } from "./rows.ts";
import { PADDING, Scanner, TextFault } from "./scanner.ts";
import { surveyOf } from "./survey.ts";
import { fieldOf } from "./tally.ts";

/** How to read one file. Plain data. */
interface JsonLayout extends RowLayout {
  format: FormatName;
  traits: Traits;
}

/**
 * What the survey found beyond a layout. Only the thread that plans needs it, and it grows with the
 * file, so it does not travel to the others with each task.
 */
const surveys = new WeakMap<JsonLayout, { rows: RowSurvey; columns: Columns }>();

/** The layout for a file's rows, with its own columns or with those of all its data set. */
function withColumns(
  base: Omit<JsonLayout, "names" | "types" | "lengths">,
  rows: RowSurvey,
  columns: Columns,
): JsonLayout {
  const { names, table } = columns;
  const lengths = table.members.map(({ length }) => length ?? 0);
  const layout = { ...base, names, lengths, types: offeredTypes(columns) };
  surveys.set(layout, { rows, columns });
  return layout;
}

function detectLayout(bytes: Bytes, { named, missing }: OpenOptions): JsonLayout {
  const { rows, frame, wrapper } = surveyOf(bytes, named);
  const { row, cuts: [[start] = [0]], end } = rows;
  const opening = new TextDecoder().decode(bytes.read(start, Math.min(end - start, 4096)));
  // JSON Lines in a .json file, as DuckDB and Spark write them, stay so in a .json output.
  const lines = named === "json" ? "lines" : undefined;
  const traits: Traits = {
    untyped: true,
    unnamed: row === "vector" || row === "tuple",
    dimensions: row === "vector" ? 2 : undefined,
    jsonRow: row,
    jsonFrame: frame ? JSON.stringify(frame) : lines,
    jsonWrapper: wrapper.length > 0 ? listSome(wrapper, (key) => JSON.stringify(key)) : undefined,
  };
  const format = frame || lines ? "json" : "jsonl";
  const spaced = /^[^,:]*[,:]\s/.test(opening.replace(/"(\\.|[^"\\])*"?/g, ""));
  return withColumns({ format, traits, row, spaced, missing, numbers: [] }, rows, rows);
}

/** Gives files the fields of them all, since a field may be absent from a whole file. */
function unite(settled: unknown[]): unknown[] {
  const layouts = settled as JsonLayout[];
  const files = layouts.map((layout) => surveys.get(layout)!.rows);
  const filled = files.filter(({ rows }) => rows > 0);
  if (!filled.every(({ row }) => row === filled[0].row)) return settled;
  const all = new RowSurvey(filled[0]?.row ?? "object", Infinity);
  for (const { names, table, samples } of filled) {
    all.table.merge(table);
    for (const [i, name] of names.entries()) {
      const sample = samples.get(table.members[i]);
      if (sample) all.samples.getOrInsert(all.table.memberNamed(name), sample);
    }
  }
  // A file without rows takes after the others.
  const like = layouts[files.indexOf(filled[0])];
  return layouts.map((layout, i) => {
    if (files[i].rows > 0 || !like) return withColumns(layout, files[i], all);
    const { jsonFrame, jsonWrapper } = layout.traits;
    const traits = { ...like.traits, jsonFrame, jsonWrapper };
    return withColumns({ ...layout, traits }, files[i], all);
  });
}

/** Groups the rows between cuts into parts of about `packed` bytes once decoded. */
function partsOf(survey: RowSurvey, columns: number, packed: number): Part<RowRange>[] {
  const { cuts, table: { members } } = survey;
  const floatBytes = members.reduce((sum, { floatBytes }) => sum + floatBytes, 0);
  const floats = members.reduce((sum, { items }) => sum + (items?.numbers ?? 0), 0);
  // Text other than vectors is held twice: in its column, and as it was spelt.
  const perByte = 2 * (1 - floatBytes / survey.end);
  const perRow = 8 * (columns + floats / survey.rows);
  const parts: Part<RowRange>[] = [];
  for (let first = 0, next = 1; first < cuts.length; next++) {
    const [from, firstRow] = cuts[first];
    const [to, endRow] = cuts[next] ?? [survey.end, survey.rows];
    const rows = endRow - firstRow, bytes = Math.ceil(perByte * (to - from) + perRow * rows);
    if (next < cuts.length && to - from < PART_BYTES && bytes < packed / 2) continue;
    parts.push({ place: [from, to, rows], rows, bytes });
    first = next;
  }
  return parts;
}

function checkUtf8(text: Uint8Array): void {
  if (isUtf8(text)) return;
  // Decoding replaces the first wrong byte, so that is where the two differ.
  const mended = new TextEncoder().encode(new TextDecoder().decode(text));
  const at = text.findIndex((byte, i) => byte !== mended[i]);
  throw new TextFault(at, "it is not UTF-8, as JSON must be. Save it as UTF-8.", "UNSUPPORTED");
}

function open(bytes: Bytes, options: OpenOptions): Source<RowRange> {
  const layout = options.settled as JsonLayout | undefined ?? detectLayout(bytes, options);
  const { names, types, format, traits } = layout;
  const fields = names.map((name, i) => fieldOf(name, types[i]));
  return {
    schema: new Schema(fields),
    format,
    traits,
    settled: layout,
    settleFor(matrix, beside) {
      const survey = surveys.get(layout)!;
      warnOfChoice(survey.columns, matrix, beside, options.warn);
      const types = settledTypes(survey.columns, matrix, beside);
      const settled = { ...layout, types, numbers: [...matrix, ...beside] };
      surveys.set(settled, survey);
      return settled;
    },
    firstLength: (column) => layout.lengths[column] || undefined,
    plan: ({ packed }) => partsOf(surveys.get(layout)!.rows, names.length, packed),
    ranges: ([from, to]) => [[from, to]],
    *read([from, to, rows], options) {
      const buffer = allocate(Uint8Array, to - from + PADDING);
      try {
        const text = buffer.subarray(0, to - from);
        bytes.fill(from, text);
        checkUtf8(text);
        yield* readRows(new Scanner(buffer, text.length), rows, layout, fields, options);
      } catch (error) {
        throw located(error, bytes, from);
      } finally {
        recycle(buffer);
      }
    },
  };
}

/** Reads JSON and JSON Lines. A stream is not cut, since its columns are known only at its end. */
export const jsonReader: Reader<RowRange> = { open, unite };
