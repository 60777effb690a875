// The largest ball that leaves at most K rows. A row is zeroed exactly when its sum of magnitudes is at
// most the multiplier, so the multiplier is the (K + 1)-th largest sum.
import { capsAt, rowSumsOf } from "../../core/l1inf/find_caps.ts";
import { Sum, sumOf } from "../../core/rounding.ts";
import { callOf, type PassInput } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { type Keep, keptCount } from "../problem.ts";
import { findCuts, type KeyFunction } from "../ranking/find_cuts.ts";
import type { Ball } from "./breakpoints.ts";

/** The rows' sums, and a 0 after them, which is the multiplier if every row stays. */
export function rowSumKeys(): KeyFunction {
  return ({ matrix }) => {
    const data = new Float64Array(matrix.rows + 1);
    data.set(rowSumsOf(matrix));
    return { data, rows: data.length, cols: 1 };
  };
}

/** A pass that adds up the caps at a multiplier, which gives the radius. */
export function capsTotal({ chunks }: PassInput, multiplier: number): number {
  const total = new Sum();
  for (const { matrix } of chunks()) total.add(sumOf(capsAt(matrix, multiplier)));
  return total.value;
}

/** The (K + 1)-th largest of the rows' keys. */
export async function multiplierKeeping(
  run: Run,
  keep: Keep,
  keys: () => KeyFunction,
): Promise<number> {
  const ranking = { totalKeys: run.plan.rows, lanes: 1, keysFor: () => callOf(keys, null) };
  const { cuts } = await findCuts(run, ranking, ({ rows }) => [keptCount(keep, rows) + 1]);
  return cuts[0].thresholds[0];
}

/** Another method may bring its own `passes`, which rank and add up something else of each row. */
export async function ballKeeping(
  run: Run,
  keep: Keep,
  passes = { keys: rowSumKeys, total: capsTotal },
): Promise<Ball> {
  const multiplier = await multiplierKeeping(run, keep, passes.keys);
  const radius = await run.remember(["capsTotal", multiplier], async () => {
    const total = new Sum();
    for await (const [part] of run.pass(passes.total, "refining", () => multiplier)) {
      total.add(part);
    }
    return total.value;
  });
  return { multiplier, radius };
}
