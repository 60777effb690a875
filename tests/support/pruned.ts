import type { Matrix } from "../../mod.ts";
import { rowsOf, sum, transposed } from "./reference.ts";

/** The places of the `count` largest keys, by a stable sort. */
const top = (keys: ArrayLike<number>, count: number) =>
  new Set(Array.from(keys, (_, i) => i).sort((i, j) => keys[j] - keys[i]).slice(0, count));

/** The slow, obvious pruning. */
export function pruned(matrix: Matrix, how: string, percent: number): Float64Array {
  const { data, cols } = matrix, share = (count: number) => Math.floor(count * percent / 100);
  if (how.endsWith("columns")) {
    const flipped = transposed(matrix);
    const result = pruned(flipped, how.replace("columns", "rows"), percent);
    return transposed({ ...flipped, data: result }).data as Float64Array;
  }
  if (how === "values all") {
    return pruned({ data, rows: 1, cols: data.length }, "values rows", percent);
  }
  const rows = rowsOf(matrix).map((row) => Float64Array.from(row, Math.abs));
  const stay = how === "rows"
    ? [top(rows.map(sum), share(rows.length))]
    : rows.map((row) => top(row, share(cols)));
  return Float64Array.from(data, (value, at) => {
    const row = Math.floor(at / cols);
    return (how === "rows" ? stay[0].has(row) : stay[row].has(at % cols)) ? value : 0;
  });
}
