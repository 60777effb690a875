// How well some of an embedding's dimensions tell categories apart, on rows that were held out.
import { fitPath, type Matrix } from "../mod.ts";

/** A whole path would take most of the demo's time, so cross-validation chooses among these. */
const PENALTIES = [3, 1, 0.3];

/** Vectors with the names of their categories. */
export interface Labelled {
  vectors: Float32Array[];
  categories: string[];
}

/** The positions of the rows whose category has at least `least` rows. Every third is held out. */
export function splitRows(categories: string[], least: number): Record<"train" | "test", number[]> {
  const members = Map.groupBy(categories.keys(), (row) => categories[row]);
  const rows = [...members.values()].filter(({ length }) => length >= least).flat();
  return { train: rows.filter((_, i) => i % 3 > 0), test: rows.filter((_, i) => i % 3 === 0) };
}

/** The dimensions with the largest sums of magnitudes, which are those that `prune` keeps. */
export function largestDimensions({ vectors }: Labelled, count: number): number[] {
  const sums = vectors[0].map((_, j) => vectors.reduce((sum, each) => sum + Math.abs(each[j]), 0));
  return [...sums.keys()].sort((a, b) => sums[b] - sums[a]).slice(0, count);
}

/** The accuracy of always naming the most common category of the training rows. */
export function majorityAccuracy(train: Labelled, test: Labelled): number {
  const groups = [...Map.groupBy(train.categories, String).values()];
  const [[largest]] = groups.sort((a, b) => b.length - a.length);
  return test.categories.filter((name) => name === largest).length / test.categories.length;
}

function designOf({ vectors }: Labelled, dimensions: number[]): Matrix {
  const data = Float32Array.from(vectors.flatMap((vector) => dimensions.map((j) => vector[j])));
  return { data, rows: vectors.length, cols: dimensions.length };
}

/** The accuracy of a cross-validated multinomial model that may use some dimensions. */
export function accuracyWith(dimensions: number[], train: Labelled, test: Labelled): number {
  const classes = [...new Set(train.categories)];
  const y = train.categories.map((name) => classes.indexOf(name));
  const { fits, cv } = fitPath({ x: designOf(train, dimensions), y }, {
    family: "multinomial",
    standardize: true,
    penalties: PENALTIES,
    cv: 3,
    tolerance: 1e-3,
  });
  const { coefficients, intercepts } = fits[cv!.chosen];
  const correct = test.vectors.filter((vector, row) => {
    const scores = intercepts.map((intercept, k) =>
      dimensions.reduce(
        (sum, j, i) => sum + vector[j] * coefficients.data[i * classes.length + k],
        intercept,
      )
    );
    return classes[scores.indexOf(Math.max(...scores))] === test.categories[row];
  });
  return correct.length / test.vectors.length;
}
