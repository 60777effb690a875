// Which rows share a fold.
import { DataError } from "../../core/errors.ts";
import type { Rows } from "../designs/moments.ts";
import { countOf, firstTarget, merged, pickRows, type Sample } from "../designs/samples.ts";
import { sumOver } from "../linear_algebra.ts";
import { type FamilyName, hasClasses, needsRows } from "../losses/families/families.ts";
import { describeClass } from "../losses/families/family.ts";
import { refuse } from "../model.ts";

export interface FoldOptions {
  /** The number of folds, or a label for each row of all the samples. */
  cv: number | ArrayLike<number | string>;
  seed?: number;
  family?: FamilyName;
}

/** MurmurHash3's finalizer. */
function hash(value: number): number {
  value = Math.imul(value ^ value >>> 16, 0x85ebca6b);
  value = Math.imul(value ^ value >>> 13, 0xc2b2ae35);
  return (value ^ value >>> 16) >>> 0;
}

/**
 * Gives a row's fold from its position alone, so that it needs no count of the rows. Each run of
 * `folds` rows is shuffled and dealt one to a fold, and so the folds are of one size.
 */
export function foldAssigner(folds: number, seed: number): (row: number) => number {
  const deck = new Uint32Array(folds);
  let dealt = -1;
  return (row) => {
    const run = Math.floor(row / folds);
    if (run !== dealt) {
      const key = hash(hash(seed + 0x9e3779b9) + run);
      for (let i = 0; i < folds; i++) {
        const other = hash(key + Math.imul(i, 0x9e3779b9)) % (i + 1);
        deck[i] = deck[other];
        deck[other] = i;
      }
      dealt = run;
    }
    return deck[row % folds];
  };
}

/**
 * Shuffles the rows of each class, and deals them to the folds in turn, class after class. So the
 * folds are of one size, and each has its share of every class, both to within a row.
 */
function stratifiedFolds(samples: Rows[], features: number, count: number, seed: number): number[] {
  const strata = samples.flatMap((own, sample) =>
    Array.from({ length: own.rows }, (_, row) => {
      const { data, cols, weights } = own;
      const classes = data.subarray(row * cols + firstTarget(own, features), (row + 1) * cols);
      return weights?.[row] === 0 ? "" : `${sample} ${classes.join()}`;
    })
  );
  const key = hash(seed + 0x9e3779b9);
  const ranks = strata.map((_, row) => hash(key + Math.imul(row, 0x9e3779b9)));
  const members = Map.groupBy(strata.keys(), (row) => strata[row]);
  const folds = Array<number>(strata.length);
  [...members.keys()].sort()
    .flatMap((stratum) => members.get(stratum)!.sort((a, b) => ranks[a] - ranks[b]))
    .forEach((row, dealt) => folds[row] = dealt % count);
  return folds;
}

/** Each row's fold, counted from 0. The rows of several samples count on from one to the next. */
export function foldsOf(samples: Rows[], features: number, options: FoldOptions): number[] {
  const { cv, seed = 0, family } = options;
  const rows = sumOver(samples, countOf);
  if (typeof cv === "number") {
    if (!Number.isInteger(cv) || cv < 2 || cv > rows) {
      refuse(`cv is ${cv}; give a whole number of folds from 2 to the ${rows} rows.`);
    }
    if (hasClasses(family)) return stratifiedFolds(samples, features, cv, seed);
    return [...Array(rows).keys()].map(foldAssigner(cv, seed));
  }
  if (cv.length !== rows) refuse(`cv has ${cv.length} labels for ${rows} rows. Give one each.`);
  const folds = new Map<number | string, number>();
  return Array.from(cv, (label) => folds.getOrInsert(label, folds.size));
}

/**
 * Each sample's folds. For least squares they are moments if there are rows enough, so that each row
 * is multiplied once.
 */
export function splitIntoFolds(
  samples: Rows[],
  features: number,
  options: FoldOptions,
): Sample[][] {
  const folds = foldsOf(samples, features, options);
  const count = new Set(folds).size;
  return samples.map((sample) => {
    const own = folds.splice(0, sample.rows);
    const members = Map.groupBy(own.keys(), (row) => own[row]);
    const most = !needsRows(options.family) && sample.rows >= count * features ? 0 : Infinity;
    const partOf = (fold: number): Rows => pickRows(sample, members.get(fold) ?? []);
    return Array.from({ length: count }, (_, fold) => merged([partOf(fold)], most));
  });
}

/** A model cannot predict a class that it has not seen, so each class must be in two folds or more. */
export function checkClassesInFolds(folded: Sample[][], features: number, names?: string[]): void {
  for (const parts of folded as Rows[][]) {
    for (let column = firstTarget(parts[0], features); column < parts[0].cols; column++) {
      const foldsOfClass = new Map<number, number[]>();
      parts.forEach(({ data, rows, cols, weights }, fold) => {
        for (let row = 0; row < rows; row++) {
          if (weights?.[row] === 0) continue;
          foldsOfClass.getOrInsertComputed(data[row * cols + column], () => []).push(fold);
        }
      });
      for (const [index, folds] of foldsOfClass) {
        if (folds[0] !== folds.at(-1)) continue;
        const [fault, remedy] = folds.length === 1
          ? ["There is only one row", "Leave it out or merge it with another class"]
          : ["One fold has all the rows", "Spread them over two folds or more"];
        throw new DataError(
          "INVALID_SHAPE",
          `${fault} of ${describeClass(index, names)}, so cross-validation cannot both learn and ` +
            `score that class. ${remedy}, or give a penalty.`,
        );
      }
    }
  }
}
