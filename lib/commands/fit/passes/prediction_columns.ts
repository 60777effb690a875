// The columns that `predict` adds for one target: their names, types and values.
import {
  Bool,
  type Data,
  Field,
  Float64,
  Int32,
  Int64,
  makeData,
  Utf8,
  vectorFromArray,
} from "apache-arrow";
import { isWholeNumber } from "../classes.ts";

/** One target's predictions for a batch. A skipped row has none. */
export interface Predictions {
  /** Each row's mean, or the number of its most probable class. */
  values: Float64Array;
  /** For each class, each row's probability of it. */
  probabilities: Float64Array[];
}

/** Classes go back into the type that their spelling shows, so every format of a model gives the same. */
function typedClasses(classes: string[]): { type: Bool | Int32 | Int64 | Utf8; values: unknown[] } {
  if (classes.every((name) => name === "true" || name === "false")) {
    return { type: new Bool(), values: classes.map((name) => name === "true") };
  }
  if (!classes.every(isWholeNumber)) return { type: new Utf8(), values: classes };
  return classes.every((name) => Math.abs(Number(name)) < 2 ** 31)
    ? { type: new Int32(), values: classes.map(Number) }
    : { type: new Int64(), values: classes.map(BigInt) };
}

/** The new columns of a target. An array holds one type, so it gets only the classes' probabilities. */
export function predictionFields(
  target: string | undefined,
  classes: string[] | undefined,
  isArray: boolean,
): Field[] {
  const prefix = target === undefined ? "" : `${target}_`;
  if (!classes) return [new Field(`${prefix}predicted`, new Float64(), true)];
  const probabilities = classes.map((name) =>
    new Field(`${prefix}probability_${name}`, new Float64(), true)
  );
  if (isArray) return probabilities;
  return [new Field(`${prefix}predicted`, typedClasses(classes).type, true), ...probabilities];
}

function numberColumn(data: Float64Array, skipped: Set<number>): Data {
  if (skipped.size === 0) return makeData({ type: new Float64(), data });
  const nullBitmap = new Uint8Array(Math.ceil(data.length / 8)).fill(255);
  for (const row of skipped) nullBitmap[row >> 3] &= ~(1 << (row & 7));
  return makeData({ type: new Float64(), data, nullBitmap, nullCount: skipped.size });
}

/** The values of `predictionFields`, with nulls in the skipped rows. */
export function predictionColumns(
  { values, probabilities }: Predictions,
  classes: string[] | undefined,
  isArray: boolean,
  skipped: Set<number>,
): Data[] {
  if (!classes) return [numberColumn(values, skipped)];
  const columns = probabilities.map((each) => numberColumn(each, skipped));
  if (isArray) return columns;
  const typed = typedClasses(classes);
  const cells = Array.from(values, (number, row) => skipped.has(row) ? null : typed.values[number]);
  return [vectorFromArray(cells, typed.type).data[0], ...columns];
}
