// One ranking of the rows, columns or values of all a checkpoint's chosen tensors.
import { markInRows } from "../../core/select/cut.ts";
import { serialOf } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import { forEachMatrix } from "../../containers/matrix_runs.ts";
import { type Keep, keptCount } from "../../methods/problem.ts";
import { startsOf } from "../../engine/read/row_counts.ts";
import { columnSumsOf } from "../../methods/prune/column_sums.ts";
import { type Pruning, type Selection, solvePruning } from "../../methods/prune/solve.ts";

/** For each tensor, the selections. Their `count` and `outOf` are those of all the tensors. */
type Shared = Selection[][];

async function columnsTogether(run: Run, keeps: Keep[]): Promise<Shared> {
  const { results: sums } = await forEachMatrix(run, "measuring", (each) => {
    return columnSumsOf(each.reading({ cacheBeside: undefined }));
  });
  const starts = startsOf(sums.map(({ length }) => length));
  const outOf = starts.at(-1)!;
  const data = new Float64Array(outOf);
  for (const [i, own] of sums.entries()) data.set(own, starts[i]);
  const cuts = keeps.map((keep) => {
    const count = keptCount(keep, outOf);
    const marks = new Uint8Array(outOf);
    markInRows({ data, rows: 1, cols: outOf }, count, marks);
    return { count, marks };
  });
  return sums.map((_, i) =>
    cuts.map(({ count, marks: all }) => {
      const marks = all.slice(starts[i], starts[i + 1]);
      const choice = { by: "column", marks } as const;
      return { count, outOf, columns: marks, operationFor: () => ({ kind: "prune", choice }) };
    })
  );
}

/** Finds what stays of each tensor, for each of some counts or shares of the whole. */
export async function solveTogether(run: Run, pruning: Pruning, keeps: Keep[]): Promise<Shared> {
  if (pruning.groups === "columns") return await columnsTogether(run, keeps);
  const { chosen } = run.plan.checkpoint!;
  const selections = await solvePruning(run, pruning, keeps);
  if (chosen.length === 1) return [selections];
  const shared = selections.map((selection): Selection => ({
    ...selection,
    operationFor: (own) => selection.operationFor({ ...own, index: serialOf(own) }),
  }));
  return chosen.map(() => shared);
}
