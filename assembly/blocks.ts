// The twin of lib/core/scalar/owl_blocks.ts, where blocks are explained. Here they take over the
// sort's arrays: sums in `sorted`, weights in `spare`, and int32 sizes in `spareTags`.
import { PLAIN_SUM } from "../lib/core/constants";
import { total } from "./lanes";
import { sorted, spare, spareTags } from "./sort";

/** Set by `measure`: how fast the norm falls as the multiplier grows. */
export let slope: f64 = 0;

export function valueAt(values: usize, index: i32): f64 {
  return load<f64>(values + (<usize> index << 3));
}

export function sizeAt(sizes: usize, index: i32): i32 {
  return load<i32>(sizes + (<usize> index << 2));
}

function put(sums: usize, weights: usize, sizes: usize, at: i32, z: f64, w: f64, size: i32): void {
  store<f64>(sums + (<usize> at << 3), z);
  store<f64>(weights + (<usize> at << 3), w);
  store<i32>(sizes + (<usize> at << 2), size);
}

function sumOf(values: usize, from: i32, to: i32): f64 {
  if (to - from > 256) {
    const middle = from + ((to - from) >> 1);
    return sumOf(values, from, middle) + sumOf(values, middle, to);
  }
  let sum: f64 = 0;
  for (let i = from; i < to; i++) sum += valueAt(values, i);
  return sum;
}

export function openBlocks(count: i32, given: usize, scale: f64): i32 {
  const sums = sorted, weights = spare, sizes = spareTags;
  store<f64>(sums + (<usize> count << 3), 0); // ends the last run of ties
  // Up to the first tie the sums are already in place.
  let i = 0;
  for (const factor = f64x2.splat(scale); i + 2 <= count; i += 2) {
    const at = <usize> i << 3;
    if (v128.any_true(f64x2.eq(v128.load(sums + at), v128.load(sums + at, 8)))) break;
    v128.store(weights + at, f64x2.mul(v128.load(given + at), factor));
    store<u64>(sizes + (at >> 1), 0x100000001);
  }
  let end = i;
  for (; i < count; end++) {
    const magnitude = valueAt(sums, i), first = i++;
    let weight = valueAt(given, first);
    if (valueAt(sums, i) == magnitude) {
      while (valueAt(sums, i) == magnitude) i++;
      weight = sumOf(given, first, i);
    }
    put(sums, weights, sizes, end, magnitude * <f64> (i - first), weight * scale, i - first);
  }
  return end;
}

export function dropZeros(end: i32, multiplier: f64): i32 {
  const sums = sorted, weights = spare;
  while (end > 1 && valueAt(sums, end - 1) <= multiplier * valueAt(weights, end - 1)) end--;
  return end;
}

export function absorb(end: i32, multiplier: f64): void {
  for (let at = 0; at < end; at++) {
    store<f64>(sorted + (<usize> at << 3), valueAt(sorted, at) - multiplier * valueAt(spare, at));
  }
}

/** The norm of the blocks' levels at a multiplier. Sets `slope`. */
export function measure(end: i32, multiplier: f64): f64 {
  const sums = sorted, weights = spare, sizes = spareTags, factor = f64x2.splat(multiplier);
  put(sums, weights, sizes, end, 0, 0, 1); // fills the last pair
  let norms = f64x2.splat(0), slopes = norms;
  for (let at: usize = 0, last = <usize> end << 3; at < last;) {
    let runNorms = f64x2.splat(0), runSlopes = runNorms;
    for (const stop = min(last, at + 8 * <usize> PLAIN_SUM); at < stop; at += 16) {
      const weight = v128.load(weights + at);
      const mean = f64x2.div(
        weight,
        f64x2.convert_low_i32x4_s(v128.load64_zero(sizes + (at >> 1))),
      );
      const mass = f64x2.sub(v128.load(sums + at), f64x2.mul(factor, weight));
      runNorms = f64x2.add(runNorms, f64x2.mul(mass, mean));
      runSlopes = f64x2.add(runSlopes, f64x2.mul(weight, mean));
    }
    norms = f64x2.add(norms, runNorms);
    slopes = f64x2.add(slopes, runSlopes);
  }
  slope = total(slopes);
  return total(norms);
}

function lostIn(a: f64, b: f64, sum: f64): f64 {
  const part = sum - a;
  return (a - (sum - part)) + (b - part);
}

/** How many leading blocks are sure to have strictly falling levels; at least one. */
function orderedPrefix(end: i32, multiplier: f64): i32 {
  const sums = sorted, weights = spare, sizes = spareTags, factor = f64x2.splat(multiplier);
  let i = 0;
  for (; i + 2 < end; i += 2) {
    const at = <usize> i << 3, sizesAt = sizes + (at >> 1);
    const left = f64x2.sub(v128.load(sums + at), f64x2.mul(factor, v128.load(weights + at)));
    const right = f64x2.sub(v128.load(sums + at, 8), f64x2.mul(factor, v128.load(weights + at, 8)));
    const leftSizes = f64x2.convert_low_i32x4_s(v128.load64_zero(sizesAt));
    const rightSizes = f64x2.convert_low_i32x4_s(v128.load64_zero(sizesAt, 4));
    if (v128.any_true(f64x2.le(f64x2.mul(left, rightSizes), f64x2.mul(right, leftSizes)))) break;
  }
  return i + 1;
}

export function poolViolators(end: i32, multiplier: f64): i32 {
  const sums = sorted, weights = spare, sizes = spareTags;
  let top = orderedPrefix(end, multiplier), lostSum: f64 = 0, lostWeight: f64 = 0;
  let lastMass = valueAt(sums, top - 1) - multiplier * valueAt(weights, top - 1);
  let lastSize = <f64> sizeAt(sizes, top - 1);
  for (let at = top; at < end; at++, top++) {
    let sum = valueAt(sums, at), weight = valueAt(weights, at), size = sizeAt(sizes, at);
    let mass = sum - multiplier * weight;
    while (lastMass * <f64> size <= mass * lastSize) {
      const priorSum = valueAt(sums, --top), priorWeight = valueAt(weights, top);
      size += sizeAt(sizes, top);
      if (size > PLAIN_SUM) {
        const addedSum = sum + lostSum, addedWeight = weight + lostWeight;
        lostSum = lostIn(priorSum, addedSum, sum = priorSum + addedSum);
        lostWeight = lostIn(priorWeight, addedWeight, weight = priorWeight + addedWeight);
      } else {
        sum += priorSum;
        weight += priorWeight;
      }
      mass = sum - multiplier * weight;
      if (top == 0) break;
      lastMass = valueAt(sums, top - 1) - multiplier * valueAt(weights, top - 1);
      lastSize = <f64> sizeAt(sizes, top - 1);
    }
    put(sums, weights, sizes, top, sum, weight, size);
    lastMass = mass;
    lastSize = <f64> size;
  }
  return top;
}
