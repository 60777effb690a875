// Pruning: the largest rows, columns or values stay as they are, and the others become zeros.
import { countMarks } from "../../core/distortion.ts";
import type { Method, Result } from "../method.ts";
import type { Problem } from "../problem.ts";
import { tryEdits } from "../sweep.ts";
import { keepColumns, keepInEachRow, keepRankedRows, keepRankedValues } from "./apply.ts";
import type { Boundary } from "./boundary.ts";
import { certify, certifyTogether, pruningCertifier } from "./certify.ts";
import { columnSums } from "./column_sums.ts";
import { rowKeys, valueKeys } from "./keys.ts";
import { rowsWithIds } from "./protected.ts";
import { solveSizes, solveTogether } from "./solve.ts";
import { warn } from "./warn.ts";

/** How many of a matrix's groups have stayed. */
function keptIn({ singleValues, together }: Problem, { plan, solution, totals }: Result): number {
  if (singleValues) return totals.keptValues;
  if (solution.columns) return countMarks(solution.columns);
  return together ? totals.keptValues / plan.cols || 0 : solution.selected!.count;
}

export const prune: Method<Boundary> = {
  passes: [
    ...[rowKeys, valueKeys, columnSums, rowsWithIds],
    ...[keepRankedRows, keepRankedValues, keepInEachRow, keepColumns],
    pruningCertifier,
  ],
  keepsValues: true,
  reach: ({ axis, singleValues }) => singleValues && axis === "rows" ? "row" : "streamed",
  solve: async (run, problem) => (await solveSizes(run, problem, [problem.size]))[0],
  sweep: async (run, problem, sizes) =>
    tryEdits(run, problem, await solveSizes(run, problem, sizes)),
  certify,
  figures(problem, result) {
    const { input, output } = result.totals.distortion;
    return { kept: keptIn(problem, result), inputNorm: input, outputNorm: output };
  },
  warn: (problem, result) => warn(problem, result, keptIn(problem, result)),
  together: { solve: solveTogether, certify: certifyTogether },
};
