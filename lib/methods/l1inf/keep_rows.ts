// The ℓ1,∞ ball that keeps so many rows: its multiplier is the row sum of that rank.
import { capsAt } from "../../core/l1inf/find_caps.ts";
import type { Range } from "../../core/l1inf/histogram.ts";
import { locateRank, RowSumCollector, type RowSums } from "../../core/l1inf/row_sums.ts";
import { Sum, sumOf } from "../../core/rounding.ts";
import type { PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import type { Ball } from "./breakpoints.ts";
import { type Keep, keptCount } from "../problem.ts";

export function rowSums({ chunks }: PassInput, range: Range | undefined): RowSums {
  const collector = new RowSumCollector(range);
  for (const { matrix } of chunks()) collector.add(matrix);
  return collector.summary();
}

function collectRowSums(run: Run, range?: Range): Promise<RowSums> {
  return run.remember(["rowSums", range], async () => {
    const collector = new RowSumCollector(range);
    for await (const [part] of run.pass(rowSums, range ? "refining" : "measuring", () => range)) {
      collector.merge(part);
    }
    return collector.summary();
  });
}

/** The sum of the ℓ1,∞ caps at a multiplier. */
export function capsTotal({ chunks }: PassInput, multiplier: number): number {
  const total = new Sum();
  for (const { matrix } of chunks()) total.add(sumOf(capsAt(matrix, multiplier)));
  return total.value;
}

/** The largest ball that leaves at most `keep` rows. */
export async function ballKeeping(run: Run, keep: Keep): Promise<Ball> {
  let found: { multiplier: number; next?: Range } | undefined;
  do {
    const summary = await collectRowSums(run, found?.next);
    found = locateRank(summary, found?.next, keptCount(keep, summary.rows));
  } while (found.next);
  const { multiplier } = found;
  const radius = await run.remember(["capsTotal", multiplier], async () => {
    const total = new Sum();
    for await (const [part] of run.pass(capsTotal, "refining", () => multiplier)) total.add(part);
    return total.value;
  });
  return { multiplier, radius };
}
