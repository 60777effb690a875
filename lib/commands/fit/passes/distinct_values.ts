// The pass that finds the distinct values of some columns: levels, classes, or the labels of folds.
import type { PassInput } from "../../../engine/execute/pass.ts";
import type { Run } from "../../../engine/run.ts";
import { isCode, kindOf } from "../../../formats/csv/numbers.ts";
import { levelsIn } from "../../../table/levels.ts";
import { mapCells } from "./feature_rows.ts";

/** A column with more levels is a name or an id, and would swell the Gram matrix for nothing. */
export const MAX_LEVELS = 100;

export interface DistinctValues {
  /** The column's values. The set stops growing once it has more than `MAX_LEVELS`. */
  values: Set<string>;
  /** Whether every value is a number or is missing. */
  allNumbers: boolean;
  /** Whether some number has a leading zero, as a code does. */
  hasCode: boolean;
}

function noValues(): DistinctValues {
  return { values: new Set(), allNumbers: true, hasCode: false };
}

function addValue(found: DistinctValues, value: string | null): void {
  if (value === null || found.values.has(value)) return;
  if (found.values.size <= MAX_LEVELS) found.values.add(value);
  found.allNumbers &&= ["number", "missing"].includes(kindOf(value));
  found.hasCode ||= isCode(value);
}

export function distinctValues(input: PassInput, places: number[]): DistinctValues[] {
  const found = places.map(noValues);
  const batches = mapCells(
    input,
    { places, length: 0 },
    (cells) => places.map((place) => levelsIn(cells.columnAt(place), cells)),
  );
  for (const columns of batches) {
    columns.forEach((column, i) => column.forEach((value) => addValue(found[i], value)));
  }
  return found;
}

/**
 * The distinct values of the columns at some places, from a pass over those columns alone. `check`
 * sees them after each partition, so that it can stop a long pass whose outcome is already clear.
 */
export async function findDistinctValues(
  run: Run,
  places: number[],
  check: (place: number, found: DistinctValues) => void,
): Promise<Map<number, DistinctValues>> {
  const all = new Map(places.map((place) => [place, noValues()]));
  if (places.length === 0) return all;
  for await (const [found] of run.pass(distinctValues, "measuring", () => places)) {
    for (const [i, place] of places.entries()) {
      const total = all.get(place)!;
      found[i].values.forEach((value) => addValue(total, value));
      total.allNumbers &&= found[i].allNumbers;
      total.hasCode ||= found[i].hasCode;
      check(place, total);
    }
  }
  return all;
}
