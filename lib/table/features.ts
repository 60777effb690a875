// A regression's features, read from columns of numbers, of lists, and of text or booleans.
import type { Data } from "apache-arrow";
import { interleave, transpose } from "../core/transpose.ts";
import type { Floats, Matrix } from "../core/types.ts";
import { type DecimalMark, parseNumber } from "../formats/csv/numbers.ts";
import { RowFault } from "../storage/faults.ts";
import { allocate } from "../storage/spare_buffers.ts";
import { hasLevels, type Levels, levelsIn, type MissingCells, textsOf } from "./levels.ts";
import { inexact, nonFiniteFault, unpackList } from "./matrix_columns.ts";
import { toFloats } from "./to_floats.ts";

/** Where a feature or a target is in a table. Plain data. */
export interface Feature {
  /** Its column's place in the data set, and that column's name. */
  place: number;
  column: string;
  /** Its position in the column's lists. */
  item?: number;
  /** It is 1 where the column has this value, and else 0. */
  level?: string;
  /** For a target of classes: its value is the position of the column's value in this list. */
  labels?: string[];
}

/** One batch of a table's rows, with what is needed to read its columns as numbers. */
export interface Cells extends MissingCells {
  rows: number;
  columnAt(place: number): Data;
  /** The length of its lists. */
  length: number;
  /** The decimal mark of numbers that were read as text. */
  mark: DecimalMark;
}

/** Some features' values, with NaN for the missing ones, and whether all are sure to be finite. */
export interface Values {
  matrix: Matrix<Float64Array>;
  finite: boolean;
}

export function featureName({ column, item, level }: Feature): string {
  if (level !== undefined) return `${column}=${level}`;
  return item === undefined ? column : `${column}_${item}`;
}

function numbersIn(data: Data, column: string, { mark, missing }: Cells): Floats {
  const place = `column "${column}"`;
  if (!hasLevels(data.type)) return toFloats(data, (row, value) => inexact(row, place, value));
  return Float64Array.from(textsOf(data, missing), (text, row) => {
    const value = parseNumber(text ?? "", mark, true);
    if (value !== undefined) return value ?? NaN;
    const remedy = "Make it a number, or name it with --missing";
    throw new RowFault("NOT_A_NUMBER", row, `${place} is "${text}". ${remedy}.`);
  });
}

/** The fast path for features that are all items of one list column, which is row-major. */
function itemsOf(features: Feature[], { rows, columnAt, length }: Cells): Values {
  const [{ place, column }] = features;
  const { values } = unpackList(columnAt(place), column, length);
  const items = new Int32Array(features.length).map((_, i) => features[i].item!);
  const data = allocate(Float64Array, rows * items.length);
  let sum = 0;
  for (let row = 0, at = 0; row < rows; row++) {
    for (let i = 0; i < items.length; i++) sum += data[at++] = values[row * length + items[i]];
  }
  return { matrix: { data, rows, cols: items.length }, finite: Number.isFinite(sum) };
}

/** The position of each row's value among some labels, or NaN where it has none. */
export function labelPositions(values: Levels, labels: string[]): Float64Array {
  const positions = new Map<string | null, number>(labels.map((label, i) => [label, i]));
  return Float64Array.from(values, (value) => positions.get(value) ?? NaN);
}

/**
 * The values of some features, a row for each row of the batch. `levelsAt` reads a column of levels;
 * `predict` passes its own, which matches them with a stored model's.
 */
export function featureValues(
  features: Feature[],
  cells: Cells,
  levelsAt: (feature: Feature) => Levels = ({ place }) => levelsIn(cells.columnAt(place), cells),
): Values {
  const { rows, columnAt, length } = cells;
  const inList = ({ place, item }: Feature): boolean =>
    item !== undefined && place === features[0].place;
  if (features.length > 0 && features.every(inList)) return itemsOf(features, cells);
  const lists = new Map<number, Floats>();
  const levels = new Map<number, Levels>();

  function listsAt({ place, column }: Feature): Floats {
    const { values } = unpackList(columnAt(place), column, length);
    return transpose({ data: values, rows, cols: length }).data;
  }

  const sources = features.map((feature) => {
    const { place, column, item, level, labels } = feature;
    if (labels) return labelPositions(levelsAt(feature), labels);
    if (item !== undefined) {
      const items = lists.getOrInsertComputed(place, () => listsAt(feature));
      return items.subarray(item * rows, (item + 1) * rows);
    }
    if (level === undefined) return numbersIn(columnAt(place), column, cells);
    const found = levels.getOrInsertComputed(place, () => levelsAt(feature));
    return new Float64Array(rows).map((_, row) =>
      found[row] === null ? NaN : +(found[row] === level)
    );
  });
  const data = allocate(Float64Array, rows * features.length);
  const finite = Number.isFinite(interleave(sources, data, rows));
  return { matrix: { data, rows, cols: features.length }, finite };
}

/** The error for a value that is infinite, or missing where that is not allowed. */
export function invalidValue(
  row: number,
  feature: Feature,
  value: number,
  remedy: string,
): RowFault {
  const { column, item } = feature;
  const place = `column "${column}"${item === undefined ? "" : `[${item}]`}`;
  if (!Number.isNaN(value)) return nonFiniteFault(row, place, value);
  return new RowFault("MISSING_VALUE", row, `${place} is missing. Fill it in, or pass ${remedy}.`);
}
