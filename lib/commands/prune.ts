import type { Loss } from "../core/loss.ts";
import type { PruneFileOptions } from "../options/option_types.ts";
import { loadProtected, pruningOf } from "../options/pruning_of.ts";
import { recordOf } from "../options/record.ts";
import type { Keep } from "../passes/problem.ts";
import { type Pruning, type Selection, solvePruning } from "../passes/prune/solve_pruning.ts";
import { type Findings, findingsOf } from "./report.ts";
import { openRewriting, type Setup } from "./rewriting.ts";

/** Groups are alike if those that go are, on average, at least this share as long as those that stay. */
const ALIKE = 0.9;

function* pruningWarnings(
  { groups }: Pruning,
  keep: Keep,
  { count, outOf }: Selection,
  loss: Loss,
): Generator<string> {
  if (count === 0 && outOf > 0) yield `Keeping ${keep} leaves nothing: a share rounds down.`;
  if (!String(keep).endsWith("%") && Number(keep) > outOf) {
    yield `There are only ${outOf} ${groups} to choose from, so all of them stay.`;
  }
  const share = (loss.change / Math.sqrt(outOf - count)) / (loss.output / Math.sqrt(count));
  if (groups === "values" || !(share >= ALIKE && share <= 1 / ALIKE)) return;
  const others = groups === "rows" ? "--groups columns or --groups values" : "--groups values";
  yield `The ${groups} are so alike in size that the choice means little: those that go are ` +
    `${Math.round(100 * share)}% as long as those that stay. For such data, try ${others}.`;
}

/** Runs `prune`. */
export async function prune(options: PruneFileOptions, setup: Setup): Promise<Findings> {
  const protect = await loadProtected(options);
  await using rewriting = await openRewriting(options, setup);
  const { run } = rewriting;

  const pruning = pruningOf(options, protect, run.plan);
  const [selection] = await solvePruning(
    run.reading({ keepBeside: run.plan.memory / 4 }),
    pruning,
    [options.keep],
  );
  const record = recordOf(options, { columns: run.plan.columns, protect });
  const totals = await rewriting.write(selection, record);

  if (!rewriting.partial) {
    pruningWarnings(pruning, options.keep, selection, totals.loss).forEach(run.warn);
  }
  const kept = pruning.groups === "values" ? totals.keptValues : selection.count;
  return { ...findingsOf(options, run, selection, totals), kept };
}
