// The pass that finds the distinct values of some columns: levels, classes, or the labels of folds.
import type { PassInput } from "../../../engine/execute/pass.ts";
import type { Run } from "../../../engine/run.ts";
import { isCode, kindOf } from "../../../formats/csv/numbers.ts";
import { levelsIn } from "../../../table/levels.ts";
import { mapCells } from "./feature_rows.ts";

/** The most classes, and the most levels of a feature in a dense design. */
export const MAX_LEVELS = 100;

/** A column, and how many of its values are worth listing. */
export interface ListedColumn {
  place: number;
  limit: number;
}

export interface DistinctValues {
  /** The column's values. The set stops growing once it has more than the limit. */
  values: Set<string>;
  /** The number of rows that have a value. */
  rows: number;
  /** Whether every value is a number or is missing. */
  allNumbers: boolean;
  /** Whether some number has a leading zero, as a code does. */
  hasCode: boolean;
}

function noValues(): DistinctValues {
  return { values: new Set(), rows: 0, allNumbers: true, hasCode: false };
}

function addValue(found: DistinctValues, value: string, limit: number): void {
  if (found.values.has(value)) return;
  if (found.values.size <= limit) found.values.add(value);
  found.allNumbers &&= ["number", "missing"].includes(kindOf(value));
  found.hasCode ||= isCode(value);
}

export function distinctValues(input: PassInput, listed: ListedColumn[]): DistinctValues[] {
  const places = listed.map(({ place }) => place);
  const found = places.map(noValues);
  const batches = mapCells(
    input,
    { places, length: 0 },
    (cells) => places.map((place) => levelsIn(cells.columnAt(place), cells)),
  );
  for (const columns of batches) {
    for (const [i, column] of columns.entries()) {
      const values = column.filter((value) => value !== null);
      found[i].rows += values.length;
      for (const value of values) addValue(found[i], value, listed[i].limit);
    }
  }
  return found;
}

/**
 * The distinct values of some columns, from a pass over those columns alone. `check`
 * sees them after each partition, so that it can stop a long pass whose outcome is already clear.
 */
export async function findDistinctValues(
  run: Run,
  listed: ListedColumn[],
  check: (place: number, found: DistinctValues) => void,
): Promise<Map<number, DistinctValues>> {
  const all = new Map(listed.map(({ place }) => [place, noValues()]));
  if (listed.length === 0) return all;
  for await (const [found] of run.pass(distinctValues, "measuring", () => listed)) {
    for (const [i, { place, limit }] of listed.entries()) {
      const total = all.get(place)!;
      found[i].values.forEach((value) => addValue(total, value, limit));
      total.rows += found[i].rows;
      total.allNumbers &&= found[i].allNumbers;
      total.hasCode ||= found[i].hasCode;
      check(place, total);
    }
  }
  return all;
}
