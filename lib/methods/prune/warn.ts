import type { Result } from "../method.ts";
import type { Problem } from "../problem.ts";

/** Groups are alike if those that go are, on average, at least this share as long as those that stay. */
const ALIKE = 0.9;

/** `kept` is how many of the matrix's groups have stayed. */
export function* warn(
  problem: Problem,
  { solution, totals }: Result,
  kept: number,
): Generator<string> {
  const { axis, singleValues, size, together } = problem;
  if (together && kept === 0) {
    yield "Nothing of it stays: the other tensors' magnitudes are all larger.";
  }
  if (together || size.by !== "keep") return;
  const { keep } = size;
  const { count, outOf } = solution.selected!;
  if (count === 0 && outOf > 0) yield `Keeping ${keep} leaves nothing: a share rounds down.`;
  if (!String(keep).endsWith("%") && Number(keep) > outOf) {
    yield `There are only ${outOf} ${
      singleValues ? "values" : axis
    } to choose from, so all of them stay.`;
  }
  const { change, output } = totals.distortion;
  const share = (change / Math.sqrt(outOf - count)) / (output / Math.sqrt(count));
  if (singleValues || !(share >= ALIKE && share <= 1 / ALIKE)) return;
  const others = axis === "rows" ? "--groups columns or --groups values" : "--groups values";
  yield `The ${axis} are so alike in size that the choice means little: those that go are ` +
    `${Math.round(100 * share)}% as long as those that stay. For such data, try ${others}.`;
}
