// The twin of lib/core/scalar/owl_blocks.ts, where blocks are explained. Here each block's sum and
// weight are one vector, in an array that starts at `spare` and runs on over `sorted`. The int32
// sizes are in `sparePlaces`.
import { PLAIN_SUM } from "../lib/core/constants";
import { firsts, seconds, total } from "./lanes";
import { entry, get, set, sorted, spare, sparePlaces } from "./space";

/** Set by `weigh` and `measure`: how fast the norm falls as the multiplier grows. */
export let slope: f64 = 0;

/** The sizes of two neighbouring blocks, as float64. */
export function twoSizes(at: usize): v128 {
  return f64x2.convert_low_i32x4_s(v128.load64_zero(at));
}

/** Adds an empty block after the last, for loops that take two at a time. */
export function pad(end: i32): void {
  set<v128>(spare, end, f64x2.splat(0));
  set<i32>(sparePlaces, end, 1);
}

function lostIn(a: v128, b: v128, sum: v128): v128 {
  const part = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, part)), f64x2.sub(b, part));
}

/** The norm of the sorted magnitudes, before there are blocks. Sets `slope`. */
export function weigh(count: i32, given: usize, scale: f64): f64 {
  const zero = f64x2.splat(0), factor = f64x2.splat(scale), last = entry<f64>(sorted, count & ~1);
  let norms = zero, lost = zero, slopes = zero;
  for (let at = sorted; at < last;) {
    let run = zero;
    for (const stop = min(last, at + 256); at < stop; at += 16, given += 16) {
      const weights = f64x2.mul(v128.load(given), factor);
      run = f64x2.add(run, f64x2.mul(v128.load(at), weights));
      slopes = f64x2.add(slopes, f64x2.mul(weights, weights));
    }
    lost = f64x2.add(lost, lostIn(norms, run, norms = f64x2.add(norms, run)));
  }
  const weight = count & 1 ? load<f64>(given) * scale : 0;
  slope = total(slopes) + weight * weight;
  return total(norms) + (total(lost) + (count & 1 ? load<f64>(last) * weight : 0));
}

/**
 * Makes a block of each run of magnitudes whose levels do not fall, equal magnitudes among them.
 * That is most of the pooling, and it takes no branch: every value is stored as if it ended its
 * block, and the next overwrites it if it did not.
 */
export function openBlocks(count: i32, given: usize, scale: f64, multiplier: f64): i32 {
  const blocks = spare, sizes = sparePlaces, last = entry<f64>(sorted, count);
  const zero = f64x2.splat(0), less = i32x4.splat(-1);
  const factor = f64x2.splat(scale), rate = f64x2.splat(multiplier);
  v128.store(last, f64x2.splat(-Infinity)); // ends the last run
  let end = 0, size = zero, carried = zero;
  for (let at = sorted; at < last;) {
    const begun = end;
    let block = zero;
    for (const stop = min(last, at + <usize> PLAIN_SUM); at < stop; at += 16, given += 16) {
      const values = v128.load(at), weights = f64x2.mul(v128.load(given), factor);
      const fall = f64x2.mul(rate, f64x2.sub(weights, f64x2.mul(v128.load(given + 8), factor)));
      const ends = f64x2.gt(f64x2.sub(values, v128.load(at + 8)), fall), bits = i64x2.bitmask(ends);
      set<v128>(blocks, end, block = f64x2.add(block, firsts(values, weights)));
      set<i32>(sizes, end, i32x4.extract_lane(size = i32x4.sub(size, less), 0));
      end += bits & 1;
      block = f64x2.add(v128.andnot(block, firsts(ends, ends)), seconds(values, weights));
      size = i32x4.sub(v128.andnot(size, ends), less);
      set<v128>(blocks, end, block);
      set<i32>(sizes, end, i32x4.extract_lane(size, 0));
      end += bits >> 1;
      block = v128.andnot(block, seconds(ends, ends));
      size = v128.andnot(size, seconds(ends, ends));
    }
    // A long run is summed in stretches, to keep its rounding small.
    if (end > begun) set<v128>(blocks, begun, f64x2.add(get<v128>(blocks, begun), carried));
    carried = end > begun ? block : f64x2.add(carried, block);
  }
  return end;
}

function massOf(block: v128, multiplier: f64): f64 {
  return f64x2.extract_lane(block, 0) - multiplier * f64x2.extract_lane(block, 1);
}

/** The sums less the multiplier times the weights, of two blocks. */
export function twoMasses(a: v128, b: v128, multiplier: f64): v128 {
  return f64x2.sub(firsts(a, b), f64x2.mul(f64x2.splat(multiplier), seconds(a, b)));
}

export function dropZeros(end: i32, multiplier: f64): i32 {
  const blocks = spare;
  while (end > 1 && massOf(get<v128>(blocks, end - 1), multiplier) <= 0) end--;
  return end;
}

export function absorb(end: i32, multiplier: f64): void {
  for (let at = spare; at < entry<v128>(spare, end); at += 16) {
    store<f64>(at, massOf(v128.load(at), multiplier));
  }
}

/** The norm of the blocks' levels at a multiplier. Sets `slope`. */
export function measure(end: i32, multiplier: f64): f64 {
  const last = entry<v128>(spare, end), zero = f64x2.splat(0);
  pad(end);
  let norms = zero, slopes = zero;
  for (let at = spare, sizes = sparePlaces; at < last;) {
    let runNorms = zero, runSlopes = zero;
    for (const stop = min(last, at + 16 * <usize> PLAIN_SUM); at < stop; at += 32, sizes += 8) {
      const a = v128.load(at), b = v128.load(at + 16), weights = seconds(a, b);
      const means = f64x2.div(weights, twoSizes(sizes));
      runNorms = f64x2.add(runNorms, f64x2.mul(twoMasses(a, b, multiplier), means));
      runSlopes = f64x2.add(runSlopes, f64x2.mul(weights, means));
    }
    norms = f64x2.add(norms, runNorms);
    slopes = f64x2.add(slopes, runSlopes);
  }
  slope = total(slopes);
  return total(norms);
}

/** How many leading blocks are sure to have strictly falling levels; at least one. */
function orderedPrefix(end: i32, multiplier: f64): i32 {
  const blocks = spare, sizes = sparePlaces;
  let i = 0;
  for (let a = v128.load(blocks); i + 2 < end; i += 2) {
    const b = get<v128>(blocks, i + 1), c = get<v128>(blocks, i + 2), at = entry<i32>(sizes, i);
    const left = f64x2.mul(twoMasses(a, b, multiplier), twoSizes(at + 4));
    if (i64x2.bitmask(f64x2.le(left, f64x2.mul(twoMasses(b, c, multiplier), twoSizes(at))))) break;
    a = c;
  }
  return i + 1;
}

export function poolViolators(end: i32, multiplier: f64): i32 {
  const blocks = spare, sizes = sparePlaces;
  let top = orderedPrefix(end, multiplier), lost = f64x2.splat(0);
  let lastMass = massOf(get<v128>(blocks, top - 1), multiplier);
  let lastSize = <f64> get<i32>(sizes, top - 1);
  for (let at = top; at < end; at++, top++) {
    let block = get<v128>(blocks, at), size = get<i32>(sizes, at), mass = massOf(block, multiplier);
    if (lastMass * <f64> size <= mass * lastSize) {
      do {
        const prior = get<v128>(blocks, --top);
        size += get<i32>(sizes, top);
        if (size > PLAIN_SUM) {
          const added = f64x2.add(block, lost);
          lost = lostIn(prior, added, block = f64x2.add(prior, added));
        } else block = f64x2.add(prior, block);
        mass = massOf(block, multiplier);
      } while (
        top > 0 &&
        massOf(get<v128>(blocks, top - 1), multiplier) * <f64> size <=
          mass * <f64> get<i32>(sizes, top - 1)
      );
    }
    set<v128>(blocks, top, block);
    set<i32>(sizes, top, size);
    lastMass = mass;
    lastSize = <f64> size;
  }
  return top;
}
