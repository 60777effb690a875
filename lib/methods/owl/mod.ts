// The OWL ball: each row, each column or the whole matrix is one vector, with a multiplier of its own.
import { relativeError } from "../../core/distortion.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Method } from "../method.ts";
import { percent, projectionFigures, projectionWarnings } from "../projections.ts";
import { tryEdits } from "../sweep.ts";
import { putValues, shrinkEachRow } from "./apply.ts";
import { certify, valueCollector, vectorCertifier } from "./certify.ts";
import { solveInMemory, sweepInMemory } from "./in_memory.ts";

export const owl: Method = {
  passes: [shrinkEachRow, putValues, vectorCertifier, valueCollector],
  keepsValues: false,
  reach: ({ axis }) => axis === "rows" ? "row" : "memory",

  async solve(run, problem) {
    const { axis, size, weightsFor } = problem;
    if (axis !== "rows") return await solveInMemory(run, problem);
    const weights = weightsFor(run.plan.cols, run.plan);
    return {
      radius: size.by === "radius" ? size.radius : undefined,
      operationFor: () => callOf(shrinkEachRow, { weights, size }),
    };
  },

  async sweep(run, problem, sizes) {
    if (problem.axis !== "rows") return await sweepInMemory(run, problem, sizes);
    const weights = problem.weightsFor(run.plan.cols);
    const edits = sizes.map((size) => ({
      operationFor: () => callOf(shrinkEachRow, { weights, size, countsDistinct: true }),
    }));
    return (await tryEdits(run, problem, edits)).map((trial) => ({
      ...trial,
      distinct: trial.distinct ?? 0,
    }));
  },

  certify,
  figures: ({ size }, { solution, totals }) => projectionFigures(size, solution, totals.largest),

  warn: ({ axis, size }, result) =>
    projectionWarnings(size, result, (keep, distortion) => {
      return `Keeping ${keep} also shrinks the values that stay: the result has ` +
        `${percent(distortion.output / distortion.input)} of the input's length, ` +
        `and the error is ${percent(relativeError(distortion))}. To leave them as they are, ` +
        `use normball prune --groups values --over ${axis} --keep ${keep}.`;
    }),
};
