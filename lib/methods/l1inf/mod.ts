// The ℓ1,∞ ball: each row or column is clipped to a cap, and one multiplier decides all the caps.
import { groupWarnings } from "../group_warnings.ts";
import type { Method } from "../method.ts";
import { projectionFigures } from "../projections.ts";
import { tryEdits } from "../sweep.ts";
import { clipEachColumn, clipEachRow } from "./apply.ts";
import { breakpoints } from "./breakpoints.ts";
import {
  certify,
  columnClippingCertifier,
  columnMaximaCertifier,
  rowCertifier,
} from "./certify.ts";
import { columnSummary } from "./column_summary.ts";
import { ownMultiplier } from "./guess.ts";
import { capsTotal, rowSumKeys } from "./keep_rows.ts";
import { solve, solveSizes } from "./solve.ts";

export const l1inf: Method = {
  passes: [
    ...[ownMultiplier, breakpoints, rowSumKeys, capsTotal, columnSummary],
    ...[clipEachRow, clipEachColumn],
    ...[rowCertifier, columnMaximaCertifier, columnClippingCertifier],
  ],
  keepsValues: false,
  // A prox's step is the multiplier itself, so it does not couple the rows.
  reach: ({ axis, size }) =>
    axis === "rows" && size.by === "step" && !size.dual ? "row" : "streamed",
  solve,
  sweep: async (run, problem, sizes) =>
    tryEdits(run, problem, await solveSizes(run, problem, sizes)),
  certify,
  figures: ({ size }, { solution, totals }) => projectionFigures(size, solution, totals.summed),
  warn: groupWarnings,
};
