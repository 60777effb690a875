// The SIMD version of lib/core/scalar/shrink_rows.ts, where the method is explained.
import { BOUNDARY, BY_RATIO, BY_STEP, LONGEST_STEP, NORM_SLACK } from "../lib/core/constants";
import { RESULTS } from "../lib/core/constants";
import { absorb, dropZeros, measure, poolViolators, slope } from "./blocks";
import { sort } from "./buckets";
import { firstStep, openBlocks, sortedNorm } from "./first_step";
import { larger, smaller } from "./lanes";
import { finishLevels, scaleLevels, writeLevels } from "./levels";
import { get } from "./space";

/** If the first step leaves fewer blocks for each value than this, many more merges will follow. */
const CROWDED = 0.58;

function pool(end: i32, multiplier: f64, crowded: bool = false): i32 {
  return dropZeros(poolViolators(dropZeros(end, multiplier), multiplier, crowded), multiplier);
}

/** The norm that the next step aims for. */
function targetNorm(norm: f64, radius: f64): f64 {
  return radius > 0 ? larger(radius, norm / LONGEST_STEP) : 0;
}

/** Shrinks rows in place, and leaves their totals at RESULTS. Returns false on a non-finite one. */
function shrink<T>(
  row: usize,
  rows: i32,
  cols: i32,
  weights: usize,
  scale: f64,
  by: i32,
  amounts: usize,
): bool {
  let inputNorm: f64 = 0, outputNorm: f64 = 0, iterations = 0, changed = 0, multiplier: f64 = 0;
  for (let i = 0; i < rows; i++, row += <usize> cols * sizeof<T>()) {
    const count = sort<T>(row, cols);
    if (count < 0) return false;
    let norm = sortedNorm(count, weights, scale);
    if (!(norm * <f64> cols * <f64> cols < Infinity)) return false;
    const amount = get<f64>(amounts, i);
    const radius = by == BY_STEP ? Infinity : amount * (by == BY_RATIO ? norm : scale);
    inputNorm = max(inputNorm, norm);
    multiplier = 0;
    if (count > 0 && (by == BY_STEP ? amount > 0 : norm > radius * BOUNDARY)) {
      // Any step beyond this bound gives all zeros, as the bound does, and might overflow.
      const bound = 2 * norm * <f64> cols;
      let base = by == BY_STEP
        ? smaller(amount / scale, bound)
        : firstStep(targetNorm(norm, radius));
      let step: f64 = 0, absorbed: f64 = 0;
      let end = openBlocks(count, weights, scale, base);
      end = pool(end, base, <f64> end < CROWDED * <f64> count);
      if (by != BY_STEP) {
        for (; targetNorm(norm, radius) > radius; iterations++) {
          absorb(end, base);
          absorbed += base;
          norm = measure(end, 0);
          end = pool(end, base = larger(0, norm - targetNorm(norm, radius)) / slope);
        }
        norm = measure(end, base);
        iterations++;
        for (let before = 0; end != before; iterations++) {
          const next = base + larger(0, (norm - radius) / slope);
          before = end;
          end = pool(end, next);
          // If nothing merged and no digits cancel, this step is the last, and needs no measuring.
          if (end != before || norm > 2 * radius) norm = measure(end, base = next);
        }
        step = (norm - radius) / slope;
      }
      norm = finishLevels<T>(end, base, step);
      if (norm > radius * (1 + NORM_SLACK)) {
        scaleLevels<T>(radius / norm);
        norm = radius;
      }
      writeLevels<T>(row, cols);
      multiplier = (absorbed + base + step) * scale;
      changed++;
    }
    outputNorm = max(outputNorm, norm);
  }
  store<f64>(RESULTS, inputNorm / scale);
  store<f64>(RESULTS + 8, outputNorm / scale);
  store<f64>(RESULTS + 16, iterations);
  store<f64>(RESULTS + 24, changed);
  store<f64>(RESULTS + 32, multiplier);
  return true;
}

// deno-fmt-ignore
export function shrink64(row: usize, rows: i32, cols: i32,
  weights: usize, scale: f64, by: i32, amounts: usize): bool {
  return shrink<f64>(row, rows, cols, weights, scale, by, amounts);
}

// deno-fmt-ignore
export function shrink32(row: usize, rows: i32, cols: i32,
  weights: usize, scale: f64, by: i32, amounts: usize): bool {
  return shrink<f32>(row, rows, cols, weights, scale, by, amounts);
}
