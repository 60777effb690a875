import { DataError } from "../../../core/errors.ts";
import type { PassInput } from "../../../engine/execute/pass.ts";
import type { Run } from "../../../engine/run.ts";
import { isCode, kindOf } from "../../../formats/csv/numbers.ts";
import { levelsIn } from "../../../table/levels.ts";
import { mapCells } from "./feature_rows.ts";

/** A column with more levels is a name or an id, and would swell the Gram matrix for nothing. */
const MOST_LEVELS = 100;

/** A column's levels, or just too many of them, and whether it has only numbers and gaps. A code is no number. */
interface Census {
  levels: Set<string>;
  numeric: boolean;
}

function note(census: Census, level: string | null): void {
  if (level === null || census.levels.has(level)) return;
  if (census.levels.size <= MOST_LEVELS) census.levels.add(level);
  census.numeric &&= ["number", "missing"].includes(kindOf(level)) && !isCode(level);
}

export function levels(rows: PassInput, places: number[]): Census[] {
  const found = places.map((): Census => ({ levels: new Set(), numeric: true }));
  const read = mapCells(
    rows,
    { places, length: 0 },
    (cells) => places.map((place) => levelsIn(cells.columnAt(place), cells)),
  );
  for (const columns of read) {
    columns.forEach((column, i) => column.forEach((level) => note(found[i], level)));
  }
  return found;
}

function tooManyLevels(column: string, levels: string[]): DataError {
  const code = levels.find(isCode);
  const numbers = levels.filter((level) => kindOf(level) === "number").length;
  const word = numbers > levels.length / 2 && levels.find((level) => kindOf(level) === "text");
  const hint = word
    ? ` If it holds numbers and "${word}" marks a missing one, name that with --missing.`
    : code
    ? ` If ${code} is a number and no code, write it without the leading zero.`
    : "";
  return new DataError(
    "INVALID_COLUMNS",
    `Column "${column}" has more than ${MOST_LEVELS} levels. ` +
      `Leave it out with --exclude, or group its rare levels first.${hint}`,
  );
}

/**
 * The sorted levels of the columns at some places, from a pass over them alone. A column of a text
 * file that holds only numbers has none, and is left out, unless it is among the `categories`.
 */
export async function levelsOf(
  run: Run,
  places: number[],
  categories: number[],
): Promise<Map<number, string[]>> {
  const { schema, members } = run.plan.dataset;
  const untyped = members.every(({ traits }) => traits.untyped);
  const all = places.map((place): Census => ({
    levels: new Set(),
    numeric: untyped && !categories.includes(place),
  }));
  if (places.length === 0) return new Map();
  for await (const [found] of run.pass(levels, "measuring", () => places)) {
    for (const [i, census] of all.entries()) {
      found[i].levels.forEach((level) => note(census, level));
      census.numeric &&= found[i].numeric;
      if (census.numeric || census.levels.size <= MOST_LEVELS) continue;
      throw tooManyLevels(schema.fields[places[i]].name, [...census.levels]);
    }
  }
  const encoded = [...all.keys()].filter((i) => !all[i].numeric || all[i].levels.size === 0);
  return new Map(encoded.map((i) => [places[i], [...all[i].levels].sort()]));
}
