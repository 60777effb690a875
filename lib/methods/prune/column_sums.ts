import { tooLargeToSum } from "../../core/checks.ts";
import { ColumnMagnitudes } from "../../core/select/sums.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";

export function columnSums({ chunks }: PassInput, cols: number): Float64Array {
  const sums = new ColumnMagnitudes(cols);
  for (const { matrix } of chunks()) sums.add(matrix);
  return sums.parts;
}

/** The sum of each column's magnitudes, from one pass. */
export function columnSumsOf(run: Run): Promise<Float64Array> {
  const { cols } = run.plan;
  return run.remember(["columnSums"], async () => {
    const total = new ColumnMagnitudes(cols);
    for await (const [parts] of run.pass(columnSums, "measuring", () => cols)) total.merge(parts);
    const sums = total.sums();
    if (!sums.every(Number.isFinite)) throw tooLargeToSum();
    return sums;
  });
}
