// The data of the benchmarks: seeded, so that every run times the same problems.
import { bhWeights, type Matrix, oscarWeights, owlNorm } from "../lib/core/mod.ts";
import { type Kind, sample } from "../tests/support/random.ts";

/** Whether the large sizes were asked for, by `--large`. */
export const LARGE: boolean = Deno.args.includes("--large");

export const OWL_WEIGHTS = {
  oscar: (n: number): Float64Array => oscarWeights(n, 1, 1 / n),
  bh: (n: number): Float64Array => bhWeights(n, 0.1),
  /** Li and Li's: the sorted magnitudes of Gaussian numbers. */
  random: (n: number): Float64Array => sample("sorted", n, 5).reverse(),
};

let last: { key: string; matrix: Matrix<Float64Array> } | undefined;

/** A matrix of some kind of data. Only the last one is kept, since some take most of a gigabyte. */
export function matrixOf(kind: Kind, rows: number, cols: number): Matrix<Float64Array> {
  const key = [kind, rows, cols].join();
  if (last?.key !== key) last = { key, matrix: { data: sample(kind, rows * cols), rows, cols } };
  return last.matrix;
}

const narrowed = new WeakMap<Matrix, Matrix<Float32Array>>();

/** The same matrix in float32, which is kept for as long as the matrix is. */
export function inFloat32(matrix: Matrix): Matrix<Float32Array> {
  if (!narrowed.has(matrix)) {
    narrowed.set(matrix, { ...matrix, data: new Float32Array(matrix.data) });
  }
  return narrowed.get(matrix)!;
}

/** Each row's radius for a ratio. */
export function radiiOf(
  { data, rows, cols }: Matrix,
  weights: Float64Array,
  ratio: number,
): Float64Array {
  return Float64Array.from(
    { length: rows },
    (_, row) => ratio * owlNorm(data.subarray(row * cols, (row + 1) * cols), weights),
  );
}

/** The least time of some runs, in seconds, and the result of the last. */
export function best<T>(runs: number, work: () => T): [number, T] {
  let least = Infinity, result;
  for (let run = 0; run < runs; run++) {
    const began = performance.now();
    result = work();
    least = Math.min(least, (performance.now() - began) / 1000);
  }
  return [least, result!];
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** OWL's yardstick: a copy, and the built-in sort of each row. */
export function sortRows({ data, rows, cols }: Matrix, out: Float64Array): void {
  out.set(data);
  for (let row = 0; row < rows; row++) out.subarray(row * cols, (row + 1) * cols).sort();
}

/** Prints a row of a Markdown table, and the rule under it if it is the first. */
export function printRow(cells: (string | number)[], first = false): void {
  const text = cells.map((cell) =>
    typeof cell === "number" ? Number(cell.toPrecision(cell < 10 ? 2 : 3)) : cell
  );
  console.log(
    `${first ? "\n" : ""}| ${text.join(" | ")} |${
      first ? `\n|${" --- |".repeat(cells.length)}` : ""
    }`,
  );
}
