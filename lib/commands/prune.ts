import { countMarks, type Distortion } from "../core/distortion.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Run } from "../engine/run.ts";
import type { PruneFileOptions } from "../options/option_types.ts";
import { loadProtected, pruningOf } from "../options/pruning_of.ts";
import type { Keep } from "../methods/problem.ts";
import { keeping, type Pruning, type Selection, solvePruning } from "../methods/prune/solve.ts";
import { solveTogether } from "../passes/prune/solve_together.ts";
import type { Totals } from "../containers/write/totals.ts";
import type { Setup, Solved } from "./recipe.ts";
import type { Findings } from "./report.ts";
import { openRewriting } from "./rewriting.ts";

/** Groups are alike if those that go are, on average, at least this share as long as those that stay. */
const ALIKE = 0.9;

function* pruningWarnings(
  { groups }: Pruning,
  keep: Keep | undefined,
  { count, outOf }: Selection,
  loss: Distortion,
): Generator<string> {
  if (keep === undefined) return;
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

function sharedWarnings(kept: number): string[] {
  return kept > 0 ? [] : ["Nothing of it stays: the other tensors' magnitudes are all larger."];
}

/** How many of a matrix's groups have stayed. */
function keptIn(
  { groups }: Pruning,
  { columns }: Selection,
  totals: Totals,
  { cols }: Plan,
): number {
  if (groups === "columns") return countMarks(columns!);
  return groups === "values" ? totals.keptValues : totals.keptValues / cols || 0;
}

/** Runs `prune`. */
export async function prune(options: PruneFileOptions, setup: Setup): Promise<Findings> {
  const { keep, together } = options;
  await using rewriting = await openRewriting(options, setup);
  const whole = rewriting.run;
  const protect = await loadProtected(options, whole.plan);
  const shared = together
    ? await solveTogether(keeping(whole), pruningOf(options, [], whole.plan), [keep!])
    : undefined;

  async function solve(run: Run, index: number): Promise<Solved> {
    const pruning = pruningOf(options, protect, run.plan);
    const [selection] = shared?.[index] ?? await solvePruning(keeping(run), pruning, [keep]);
    return {
      solution: selection,
      conclude(findings, totals) {
        const counted = shared || pruning.groups === "values";
        const kept = counted ? keptIn(pruning, selection, totals, run.plan) : selection.count;
        const warnings = shared
          ? sharedWarnings(kept)
          : pruningWarnings(pruning, keep, selection, totals.loss);
        return { findings: { ...findings, kept }, warnings: [...warnings] };
      },
    };
  }

  return await rewriting.apply({ loaded: { protect }, solve });
}
