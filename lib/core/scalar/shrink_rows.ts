import { notFinite } from "../checks.ts";
import { BOUNDARY, BY_RATIO, BY_STEP, LONGEST_STEP, NORM_SLACK } from "../constants.ts";
import type { Kernels } from "../kernel_types.ts";
import { floorToFloat32, weightScale } from "../rounding.ts";
import { Scratch } from "../scratch.ts";
import { OwlBlocks } from "./owl_blocks.ts";
import { sorter } from "./sorter.ts";

const blockSpace = new Scratch(Float64Array);

/**
 * Semismooth Newton for the OWL ball, row by row.
 *
 * The norm of the prox is convex and piecewise linear in the multiplier. So Newton from below rises
 * to the root with no line search, and is exact once a step merges no blocks. That last `step` is
 * kept apart from the `base` multiplier, since a small radius needs the digits of both.
 */
export const shrinkRows: Kernels["shrinkRows"] = (matrix, weights, { by, values }, out) => {
  const { data, rows, cols } = matrix, scale = weightScale(weights);
  const { magnitudes, columns, sort } = sorter(matrix);
  const storable = out instanceof Float32Array ? floorToFloat32 : (level: number): number => level;
  const blocks = new OwlBlocks(blockSpace.take(3 * cols), storable);
  let inputNorm = 0, outputNorm = 0, iterations = 0, changedRows = 0, multiplier = 0;
  if (out !== data) out.set(data);
  for (let row = 0; row < rows; row++) {
    const count = sort(row);
    let norm = blocks.open(magnitudes, count, weights, scale);
    // Levels are compared by cross-multiplying, which takes up to the norm times cols squared.
    if (!(norm * cols * cols < Infinity)) throw notFinite(matrix);
    const amount = values[values.length > 1 ? row : 0];
    const radius = by === BY_STEP ? Infinity : amount * (by === BY_RATIO ? norm : scale);
    inputNorm = Math.max(inputNorm, norm / scale);
    multiplier = 0;
    if (count > 0 && (by === BY_STEP ? amount > 0 : norm > radius * BOUNDARY)) {
      // Any step beyond this bound gives all zeros, as the bound does, and might overflow.
      const bound = 2 * norm * cols;
      let base = by === BY_STEP
        ? Math.min(amount / scale, bound)
        : blocks.firstStep(targetNorm(norm, radius));
      let step = 0, absorbed = 0;
      blocks.pool(base);
      if (by !== BY_STEP) {
        for (; targetNorm(norm, radius) > radius; iterations++) {
          blocks.absorb(base);
          absorbed += base;
          norm = blocks.measure(0);
          blocks.pool(base = Math.max(0, norm - targetNorm(norm, radius)) / blocks.slope);
        }
        norm = blocks.measure(base);
        iterations++;
        for (let before = 0; blocks.end !== before; iterations++) {
          before = blocks.end;
          blocks.pool(base += Math.max(0, (norm - radius) / blocks.slope));
          norm = blocks.measure(base);
        }
        step = (norm - radius) / blocks.slope;
      }
      norm = blocks.finishLevels(base, step, magnitudes);
      if (norm > radius * (1 + NORM_SLACK)) {
        const { triples, end } = blocks;
        for (let at = 0; at < end; at += 3) triples[at] = storable(triples[at] * (radius / norm));
        norm = radius;
      }
      blocks.writeLevels(columns, magnitudes, out.subarray(row * cols, (row + 1) * cols));
      multiplier = (absorbed + base + step) * scale;
      changedRows++;
    }
    outputNorm = Math.max(outputNorm, norm / scale);
  }
  return { inputNorm, outputNorm, iterations, changedRows, multiplier };
};

/**
 * The norm that the next step aims for. A radius far below the norm is approached in stages, each
 * starting from the levels of the last: in one step, rounding could pool values that are far apart.
 */
function targetNorm(norm: number, radius: number): number {
  return radius > 0 ? Math.max(radius, norm / LONGEST_STEP) : 0;
}
