import type { Matrix } from "../../types.ts";
import { ColumnCollector, type ColumnNorms } from "./collector.ts";

/** The norms of a matrix's columns, over the rows from `first` up to `end`. */
export function columnNorms({ data, rows, cols }: Matrix, first = 0, end = rows): ColumnNorms {
  const collector = new ColumnCollector(cols);
  collector.add({ data: data.subarray(first * cols, end * cols), rows: end - first, cols });
  return collector.norms();
}

/**
 * Predicts the norms of `rows` rows from a sample. With each doubling of the rows, a maximum is
 * taken to grow by a little less than it does from half of the sample to the whole sample.
 */
export function predictNorms(sample: Matrix, rows: number): ColumnNorms {
  const middle = sample.rows >> 1;
  const first = columnNorms(sample, 0, middle);
  const second = columnNorms(sample, middle);
  const times = rows / sample.rows;
  const doublings = 0.8 * Math.log2(Math.max(1, times));
  const maxima = first.maxima.map((largest, col) => {
    const other = second.maxima[col];
    return Math.max(largest, other) + doublings * Math.abs(largest - other) / 2;
  });
  return { rows, maxima, sums: first.sums.map((sum, col) => (sum + second.sums[col]) * times) };
}
