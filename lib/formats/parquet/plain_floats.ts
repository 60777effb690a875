// Splits a column of floats, or of lists of floats, into the levels and values of PLAIN pages.
import type { Data, Field } from "apache-arrow";
import type { Floats } from "../../core/types.ts";
import { concat } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { isList } from "../arrow/columns.ts";
import { compact } from "../arrow/compact.ts";
import { listRange } from "../arrow/values.ts";
import { steps } from "../format.ts";
import { bitWidthOf, encodeLevels, repeatedRun } from "./hybrid.ts";
import { levelSections } from "./page_header.ts";

/** About the most values in a page, unless one row has more. */
const PAGE_VALUES = 1 << 17;

/** A page of `count` entries. Those that are null or an empty list have levels and no value. */
export interface PlainPage {
  count: number;
  levels: Uint8Array;
  arrays: Floats[];
}

/** Rows that are equally long and have no nulls. */
interface UniformRows {
  width: number;
  count: number;
  arrays: Floats[];
}

/** The length of a compact column's rows, if all are equally long and have no nulls. */
function uniformWidth(column: Data): number | undefined {
  const items = column.children[0] ?? column;
  const width = items.length / column.length;
  if (column.nullCount > 0 || items.nullCount > 0 || width === 0) return undefined;
  for (let row = 0; column.valueOffsets && row < column.length; row++) {
    if (listRange(column, row)[1] !== (row + 1) * width) return undefined;
  }
  return width;
}

/** The maximum definition level, which a value has if it is not null. */
function maxDefinitionOf({ type, nullable }: Field): number {
  return Number(nullable) + (isList(type) ? 1 + Number(type.children[0].nullable) : 0);
}

function joinLevels(field: Field, repetitions: Uint8Array, definitions: Uint8Array): Uint8Array {
  const repeated = isList(field.type) ? repetitions : undefined;
  return concat(levelSections(repeated, maxDefinitionOf(field) > 0 ? definitions : undefined));
}

function uniformPage(field: Field, { width, count, arrays }: UniformRows): PlainPage {
  const row = [...repeatedRun(0, 1), ...repeatedRun(1, width - 1)];
  const repetitions = new Uint8Array(isList(field.type) ? count / width * row.length : 0);
  repetitions.set(row.slice(0, repetitions.length));
  for (let done = row.length; done < repetitions.length; done *= 2) {
    repetitions.copyWithin(done, 0, done);
  }
  const definitions = Uint8Array.from(repeatedRun(maxDefinitionOf(field), count));
  return { count, arrays, levels: joinLevels(field, repetitions, definitions) };
}

/** Makes a page of some rows of a compact column, which may have nulls or uneven lists. */
function generalPage(field: Field, column: Data, first: number, end: number): PlainPage {
  const list = isList(field.type);
  const items = list ? column.children[0] : column;
  const maxDefinition = maxDefinitionOf(field);
  const span = list ? listRange(column, end - 1)[1] - listRange(column, first)[0] : 0;
  const most = span + end - first;
  const repetitions = new Uint8Array(most);
  const definitions = new Uint8Array(most);
  const values: Floats = new items.values.constructor(most);
  let count = 0;
  let present = 0;
  for (let row = first; row < end; row++) {
    const [from, to] = list ? listRange(column, row) : [row, row + 1];
    if (!column.getValid(row) || from === to) {
      if (!column.getValid(row) && !field.nullable) throw undeclaredNull(field);
      definitions[count++] = Number(field.nullable && column.getValid(row));
      continue;
    }
    for (let i = from; i < to; i++, count++) {
      const valid = items.getValid(i);
      if (!valid && !field.type.children[0].nullable) throw undeclaredNull(field);
      repetitions[count] = Number(i > from);
      definitions[count] = maxDefinition - Number(!valid);
      if (valid) values[present++] = items.values[i];
    }
  }
  const repeated = encodeLevels(repetitions.subarray(0, count), 1);
  const encodedDefinitions = encodeLevels(
    definitions.subarray(0, count),
    bitWidthOf(maxDefinition),
  );
  const levels = joinLevels(field, repeated, encodedDefinitions);
  return { count, levels, arrays: [values.subarray(0, present)] };
}

function undeclaredNull({ name }: Field): Error {
  return unsupported(
    `Parquet cannot hold column "${name}", which has nulls though its type allows none. Write Arrow instead.`,
  );
}

/** Cuts long parts into pages, and joins short ones, since each page has a cost of its own. */
export function* plainPagesOf(field: Field, parts: Data[]): Generator<PlainPage> {
  let open: UniformRows | undefined;
  for (const column of parts.map(compact)) {
    const { values, length } = column.children[0] ?? column;
    const width = uniformWidth(column);
    const height = Math.ceil(PAGE_VALUES * column.length / Math.max(1, length));
    for (const [from, to] of steps(0, column.length, height)) {
      if (open && (open.width !== width || open.count + (to - from) * open.width > PAGE_VALUES)) {
        yield uniformPage(field, open);
        open = undefined;
      }
      if (width === undefined) {
        yield generalPage(field, column, from, to);
        continue;
      }
      open ??= { width, count: 0, arrays: [] };
      open.arrays.push(values.subarray(from * width, to * width));
      open.count += (to - from) * width;
    }
  }
  if (open) yield uniformPage(field, open);
}
