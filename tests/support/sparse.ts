// Sparse matrices for tests: drawing them, and writing them as text in the plainest way.
import { gaussian, type Random } from "./random.ts";

/** Rows in which about `density` of the values are not 0. */
export function sparseRows(random: Random, rows: number, cols: number, density: number) {
  const draw = () => random() < density ? gaussian(random) : 0;
  return Array.from({ length: rows }, () => Array.from({ length: cols }, draw));
}

/** LIBSVM text whose indices count from `base`. A label may have a `qid:` after it. */
export function libsvmText(rows: number[][], labels: (number | string)[], base = 1): string {
  return rows.map((row, i) => {
    const entries = row.flatMap((value, j) => value === 0 ? [] : `${j + base}:${value}`);
    return `${[labels[i], ...entries].join(" ")}\n`;
  }).join("");
}

/** MatrixMarket text, with the entries shuffled if there is a source of randomness. */
export function matrixMarketText(rows: number[][], random?: Random): string {
  const entries = rows.flatMap((row, i) =>
    row.flatMap((value, j) => value === 0 ? [] : `${i + 1} ${j + 1} ${value}\n`)
  );
  if (random) entries.sort(() => random() - 0.5);
  return "%%MatrixMarket matrix coordinate real general\n" +
    `${rows.length} ${rows[0].length} ${entries.length}\n${entries.join("")}`;
}
