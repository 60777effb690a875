// A column's values as the levels of a categorical feature.
import { type Data, DataType, Precision, Vector } from "apache-arrow";
import { withoutDictionary } from "../formats/arrow/gather.ts";
import { valueType } from "../formats/arrow/values.ts";
import { isText, textOf } from "../formats/csv/cells.ts";
import type { MissingMarks } from "../formats/csv/missing_marks.ts";
import type { Batch } from "../formats/format.ts";

/** A level for each row, or null for a missing value. */
export type Levels = (string | null)[];

/** What a text file says about its missing values, beyond its empty cells. */
export interface MissingCells {
  missing?: MissingMarks;
  notes?: Batch["notes"];
}

/** Whether a column's values are levels, and not numbers. */
export function hasLevels(type: DataType): boolean {
  return isText(valueType(type)) || DataType.isBool(valueType(type));
}

/** A column's values as text, with null for a missing one. */
export function textsOf(column: Data, missing?: MissingMarks): (string | null)[] {
  return Array.from(new Vector([withoutDictionary(column)]), (cell) => {
    return cell === null || missing?.has(String(cell)) ? null : String(cell);
  });
}

/** The shortest text for a float32, so that its 0.1 is the same level as a CSV's. */
function shortestFloat32(value: number): string {
  if (Number.isInteger(value)) return String(value);
  let digits = 1;
  while (Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return String(Number(value.toPrecision(digits)));
}

/** Numbers, dates and the like as text, spelt as they would be in a CSV. */
function typedTextsOf(column: Data): (string | null)[] {
  const data = withoutDictionary(column);
  const { type } = data;
  if (DataType.isFloat(type)) {
    const spell = type.precision === Precision.SINGLE ? shortestFloat32 : String;
    return Array.from(new Vector([data]), (value) => isNaN(value ?? NaN) ? null : spell(value));
  }
  const cellAt = textOf(type)?.(data);
  if (!cellAt) return textsOf(data);
  return Array.from({ length: data.length }, (_, row) => data.getValid(row) ? cellAt(row) : null);
}

/** The values, trimmed. Empty text is missing, and booleans have one spelling in every format. */
function spellingsIn(column: Data, { missing }: MissingCells): Levels {
  const texts = hasLevels(column.type) ? textsOf(column, missing) : typedTextsOf(column);
  return texts.map((cell) => {
    const text = cell?.trim() || null;
    return text && /^(true|false)$/i.test(text) ? text.toLowerCase() : text;
  });
}

/** The levels of a column that is being fitted. Text that differs only in Unicode form is one level. */
export function levelsIn(column: Data, cells: MissingCells): Levels {
  const levels = spellingsIn(column, cells).map((text) => text && text.normalize());
  for (const row of cells.notes?.get(column)?.bareMissing ?? []) levels[row] = null;
  return levels;
}

/** Normalizes a level for matching: one Unicode form, and no `.0` after a whole number. */
export function plainSpelling(level: string): string {
  return level.normalize().replace(/^(-?\d+)\.0$/, "$1");
}

/** What `matchLevels` tells its caller. */
export interface LevelListener {
  /** A value is none of the model's levels, and so counts as missing. */
  onUnseen(row: number, level: string): void;
  /** A bare NA would be missing, but the model has a level of that name, which it takes. */
  onMissingAsLevel(level: string): void;
}

/**
 * Each value of a column as one of a model's levels. The exact spelling comes first, since a stored
 * model may have a level for each Unicode form, and one for R's bare NA.
 */
export function matchLevels(
  column: Data,
  cells: MissingCells,
  levels: string[],
  { onUnseen, onMissingAsLevel }: LevelListener,
): Levels {
  const known = new Set(levels);
  const bySpelling = Map.groupBy(levels, plainSpelling);
  const bareMissing = new Set(cells.notes?.get(column)?.bareMissing);
  return spellingsIn(column, cells).map((text, row) => {
    if (text === null) return null;
    if (known.has(text)) {
      if (bareMissing.has(row)) onMissingAsLevel(text);
      return text;
    }
    if (bareMissing.has(row)) return null;
    const alike = bySpelling.get(plainSpelling(text));
    if (alike?.length === 1) return alike[0];
    onUnseen(row, text);
    return null;
  });
}
