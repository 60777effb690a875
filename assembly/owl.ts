// The twin of lib/core/scalar/shrink_rows.ts, where the method is explained.
import { BOUNDARY, BY_RATIO, BY_STEP, LONGEST_STEP, NORM_SLACK } from "../lib/core/constants";
import { RESULTS } from "../lib/core/constants";
import { absorb, dropZeros, measure, poolViolators, slope } from "./blocks";
import { sort } from "./buckets";
import { headStart, openBlocks, weigh } from "./first_step";
import { larger, smaller } from "./lanes";
import { scaleLevels, settleLevels, writeLevels } from "./levels";
import { get } from "./space";

/** Where the first step leaves fewer blocks for each value than this, many more merges follow. */
const CROWDED = 0.58;

function pool(end: i32, multiplier: f64, crowded: bool = false): i32 {
  return dropZeros(poolViolators(dropZeros(end, multiplier), multiplier, crowded), multiplier);
}

/** The norm that the next step aims for. */
function aim(norm: f64, radius: f64): f64 {
  return radius > 0 ? larger(radius, norm / LONGEST_STEP) : 0;
}

/** Works on the rows in place, and leaves their totals at RESULTS. False if a value is not finite. */
function shrink<T>(
  row: usize,
  rows: i32,
  cols: i32,
  weights: usize,
  scale: f64,
  by: i32,
  goals: usize,
): bool {
  let inputNorm: f64 = 0, outputNorm: f64 = 0, iterations = 0, changed = 0, multiplier: f64 = 0;
  for (let i = 0; i < rows; i++, row += <usize> cols * sizeof<T>()) {
    const count = sort<T>(row, cols);
    if (count < 0) return false;
    let norm = weigh(count, weights, scale);
    if (!(norm * <f64> cols * <f64> cols < Infinity)) return false;
    const goal = get<f64>(goals, i);
    const radius = by == BY_STEP ? Infinity : goal * (by == BY_RATIO ? norm : scale);
    inputNorm = max(inputNorm, norm);
    multiplier = 0;
    if (count > 0 && (by == BY_STEP ? goal > 0 : norm > radius * BOUNDARY)) {
      // Every step beyond the bound gives zeros, and might overflow.
      const bound = 2 * norm * <f64> cols;
      let base = by == BY_STEP ? smaller(goal / scale, bound) : headStart(aim(norm, radius));
      let step: f64 = 0, absorbed: f64 = 0;
      let end = openBlocks(count, weights, scale, base);
      end = pool(end, base, <f64> end < CROWDED * <f64> count);
      if (by != BY_STEP) {
        for (; aim(norm, radius) > radius; iterations++) {
          absorb(end, base);
          absorbed += base;
          norm = measure(end, 0);
          end = pool(end, base = larger(0, norm - aim(norm, radius)) / slope);
        }
        norm = measure(end, base);
        iterations++;
        for (let before = 0; end != before; iterations++) {
          const next = base + larger(0, (norm - radius) / slope);
          before = end;
          end = pool(end, next);
          // If nothing merged and no digits cancel, the step just taken is the last as it stands.
          if (end != before || norm > 2 * radius) norm = measure(end, base = next);
        }
        step = (norm - radius) / slope;
      }
      norm = settleLevels<T>(end, base, step);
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
  weights: usize, scale: f64, by: i32, goals: usize): bool {
  return shrink<f64>(row, rows, cols, weights, scale, by, goals);
}

// deno-fmt-ignore
export function shrink32(row: usize, rows: i32, cols: i32,
  weights: usize, scale: f64, by: i32, goals: usize): bool {
  return shrink<f32>(row, rows, cols, weights, scale, by, goals);
}
