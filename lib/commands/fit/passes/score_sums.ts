// Scoring predictions against the true values that their table holds. A true value that is missing
// or makes no sense leaves its row unscored, and never stops the predictions.
import { DataType } from "apache-arrow";
import type { FamilyName } from "../../../fit/losses/families/families.ts";
import { parseNumber } from "../../../formats/csv/numbers.ts";
import {
  type Cells,
  type Feature,
  featureValues,
  labelPositions,
} from "../../../table/features.ts";
import { levelsIn, matchLevels } from "../../../table/levels.ts";

/** Sums over the scored rows of one target. Plain data. */
export interface ScoreSums {
  rows: number;
  deviance: number;
  /** For classes, the rows whose most probable class is their own. */
  correct: number;
  /** For two classes, the log-odds of each one's rows, which the AUC ranks. */
  logOdds: [number[], number[]];
  /** The first true value that the model could not have predicted. */
  firstInvalid?: string;
}

export function emptySums(): ScoreSums {
  return { rows: 0, deviance: 0, correct: 0, logOdds: [[], []] };
}

/** A target's true values as numbers or class numbers, with NaN for a row that cannot be scored. */
export function observedValues(
  cells: Cells,
  target: Feature,
  family: FamilyName,
  classes: string[] | undefined,
  sums: ScoreSums,
): Float64Array {
  function invalid(value: unknown): number {
    sums.firstInvalid ??= String(value);
    return NaN;
  }
  const column = cells.columnAt(target.place);
  if (classes && target.item === undefined) {
    const listener = {
      onUnseen: (_: number, level: string) => invalid(level),
      onMissingAsLevel() {},
    };
    return labelPositions(matchLevels(column, cells, classes, listener), classes);
  }
  const numbers = target.item !== undefined || DataType.isFloat(column.type)
    ? featureValues([target], cells).matrix.data
    : Float64Array.from(levelsIn(column, cells), (text) => {
      const value = parseNumber(text ?? "", cells.mark, true);
      return value === undefined ? invalid(text) : value ?? NaN;
    });
  return numbers.map((value) => {
    if (Number.isNaN(value)) return NaN;
    const number = classes?.indexOf(String(value)) ?? value;
    return Number.isFinite(number) && (family === "gaussian" || number >= 0)
      ? number
      : invalid(value);
  });
}
