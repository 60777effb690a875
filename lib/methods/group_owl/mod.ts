// The group OWL ball: OWL shrinks the lengths of the rows or columns, and each is scaled to its new one.
import { groupWarnings } from "../group_warnings.ts";
import type { Method } from "../method.ts";
import { projectionFigures } from "../projections.ts";
import { tryEdits } from "../sweep.ts";
import { scaleEachColumn, scaleEachRow, shortenEachRow } from "./apply.ts";
import {
  certify,
  columnDirectionCertifier,
  columnLengthCertifier,
  rowGroupCertifier,
} from "./certify.ts";
import { lengthBreakpoints, rowLengthKeys, shortenedTotal } from "./equal_weights.ts";
import { measureColumns, measureRows } from "./lengths.ts";
import { solveSizes } from "./solve.ts";

export const groupOwl: Method = {
  passes: [
    ...[measureRows, measureColumns, lengthBreakpoints, rowLengthKeys, shortenedTotal],
    ...[scaleEachRow, scaleEachColumn, shortenEachRow],
    ...[rowGroupCertifier, columnLengthCertifier, columnDirectionCertifier],
  ],
  keepsValues: false,
  // With equal weights, a prox takes the same length from each row, whatever the others hold.
  reach: ({ axis, size, equalWeight }) =>
    axis === "rows" && equalWeight && size.by === "step" && !size.dual ? "row" : "streamed",
  solve: async (run, problem) => (await solveSizes(run, problem, [problem.size]))[0],
  sweep: async (run, problem, sizes) =>
    tryEdits(run, problem, await solveSizes(run, problem, sizes)),
  certify,
  figures: ({ size }, { solution, totals }) => projectionFigures(size, solution, totals.summed),
  warn: groupWarnings,
};
