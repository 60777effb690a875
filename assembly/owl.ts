// The twin of lib/core/scalar/shrink_rows.ts, where the method is explained.
import {
  BOUNDARY,
  BY_RATIO,
  BY_STEP,
  LONGEST_STEP,
  NORM_SLACK,
  PLAIN_SUM,
  RESULTS,
} from "../lib/core/constants";
import {
  absorb,
  dropZeros,
  measure,
  openBlocks,
  poolViolators,
  sizeAt,
  slope,
  valueAt,
} from "./blocks";
import { larger, smaller } from "./lanes";
import { sort, sorted, spare, spareTags, tags } from "./sort";

/** Marks the tag of each block's last value, so that writing need not branch on block sizes. */
const ENDS_BLOCK: u32 = 1 << 31;

function pool(end: i32, multiplier: f64): i32 {
  return dropZeros(poolViolators(dropZeros(end, multiplier), multiplier), multiplier);
}

/** The largest value of type T that is at most `level`. */
function storable<T>(level: f64): f64 {
  if (sizeof<T>() == 8) return level;
  const nearest = <f32> level;
  return reinterpret<f32>(reinterpret<u32>(nearest) - u32(<f64> nearest > level));
}

/** Replaces each block's sum by the level to store, and returns their norm. */
function settleLevels<T>(end: i32, base: f64, step: f64, row: usize): f64 {
  const sums = sorted, weights = spare, sizes = spareTags;
  let norm: f64 = 0, level = Infinity, tagAt = tags - 4;
  for (let at = 0; at < end;) {
    let runNorm: f64 = 0;
    for (const stop = min(end, at + PLAIN_SUM); at < stop; at++) {
      const weight = valueAt(weights, at), size = sizeAt(sizes, at);
      const tag = load<u32>(tagAt += <usize> size << 2);
      store<u32>(tagAt, tag | ENDS_BLOCK);
      let exact = (valueAt(sums, at) - base * weight - step * weight) / <f64> size;
      if (weight == 0 && size > 1) {
        exact = abs(<f64> load<T>(row + <usize> (tag >> 1) * sizeof<T>()));
      }
      level = smaller(level, larger(0, exact));
      const stored = storable<T>(level);
      store<f64>(sums + (<usize> at << 3), stored);
      runNorm += stored * weight;
    }
    norm += runNorm;
  }
  return norm;
}

function write<T>(end: i32, row: usize, cols: i32): void {
  while (end > 0 && valueAt(sorted, end - 1) == 0) end--;
  let blank = row;
  const rowEnd = row + <usize> cols * sizeof<T>();
  for (; blank + 16 <= rowEnd; blank += 16) v128.store(blank, i64x2.splat(0));
  for (; blank < rowEnd; blank += 4) store<u32>(blank, 0);
  for (let level = sorted, last = level + (<usize> end << 3), at = tags; level < last; at += 4) {
    const tag = load<u32>(at), to = row + <usize> (tag << 1 >> 2) * sizeof<T>();
    const signed = load<u64>(level) | <u64> tag << 63;
    if (sizeof<T>() == 8) store<u64>(to, signed);
    else store<f32>(to, <f32> reinterpret<f64>(signed));
    level += <usize> (tag >> 31) << 3;
  }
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
    let end = openBlocks(count, weights, scale), norm = measure(end, 0);
    if (!(norm * <f64> cols * <f64> cols < Infinity)) return false;
    const goal = valueAt(goals, i);
    const radius = by == BY_STEP ? Infinity : goal * (by == BY_RATIO ? norm : scale);
    inputNorm = max(inputNorm, norm);
    multiplier = 0;
    if (count > 0 && (by == BY_STEP ? goal > 0 : norm > radius * BOUNDARY)) {
      let base: f64 = 0, step: f64 = 0, absorbed: f64 = 0;
      if (by == BY_STEP) {
        end = pool(end, base = smaller(goal / scale, 2 * norm * <f64> cols));
      } else {
        for (; radius > 0 && norm > LONGEST_STEP * radius; iterations++) {
          const stride = (norm - norm / LONGEST_STEP) / slope;
          end = pool(end, stride);
          absorb(end, stride);
          absorbed += stride;
          norm = measure(end, 0);
        }
        for (let before = 0; end != before; iterations++) {
          const next = base + larger(0, (norm - radius) / slope);
          before = end;
          end = pool(end, next);
          // If nothing merged and no digits cancel, the step just taken is the last as it stands.
          if (end != before || norm > 2 * radius) norm = measure(end, base = next);
        }
        step = (norm - radius) / slope;
      }
      norm = settleLevels<T>(end, base, step, row);
      if (norm > radius * (1 + NORM_SLACK)) {
        for (let at = sorted; at < sorted + (<usize> end << 3); at += 8) {
          store<f64>(at, storable<T>(load<f64>(at) * (radius / norm)));
        }
        norm = radius;
      }
      write<T>(end, row, cols);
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
