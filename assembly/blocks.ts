// The SIMD version of lib/core/scalar/owl_blocks.ts, where blocks are explained. Here a block's sum
// and weight are one vector, in an array that starts at `spare` and runs on over `sorted`. The
// int32 sizes are in `sparePlaces`. `end` is the number of blocks.
import { PLAIN_SUM } from "../lib/core/constants";
import { firsts, seconds, sumError, total } from "./lanes";
import { entry, get, set, spare, sparePlaces } from "./space";

/** `poolRuns` needs over MIN_POOLED blocks to pay, and joins at most MAX_RUN blocks into one. */
const MIN_POOLED = 32, MAX_RUN = 128;

/** Set by `measure`: how fast the norm falls as the multiplier grows. */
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

function massOf(block: v128, multiplier: f64): f64 {
  return f64x2.extract_lane(block, 0) - multiplier * f64x2.extract_lane(block, 1);
}

/** The masses of two blocks: each one's sum, less the multiplier times its weight. */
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

/**
 * Makes one block of each run whose levels do not fall, as `openBlocks` does of values, and with no
 * branch. Runs end every MAX_RUN blocks, to keep their rounding small.
 */
function poolRuns(end: i32, multiplier: f64): i32 {
  const blocks = spare, sizes = sparePlaces, zero = f64x2.splat(0);
  let to = 0, i = 0;
  while (i + 2 < end) {
    let run = zero, size = 0, a = get<v128>(blocks, i);
    for (const stop = min(end - 2, i + MAX_RUN); i < stop; i += 2) {
      const b = get<v128>(blocks, i + 1), c = get<v128>(blocks, i + 2), at = entry<i32>(sizes, i);
      const left = f64x2.mul(twoMasses(a, b, multiplier), twoSizes(at + 4));
      const ends = f64x2.gt(left, f64x2.mul(twoMasses(b, c, multiplier), twoSizes(at)));
      const bits = i64x2.bitmask(ends), second = load<i32>(at, 4);
      set<v128>(blocks, to, run = f64x2.add(run, a));
      set<i32>(sizes, to, size += load<i32>(at));
      to += bits & 1;
      run = f64x2.add(v128.andnot(run, firsts(ends, ends)), b);
      size = (size & (bits & 1) - 1) + second;
      set<v128>(blocks, to, run);
      set<i32>(sizes, to, size);
      to += bits >> 1;
      run = v128.andnot(run, seconds(ends, ends));
      size &= (bits >> 1) - 1;
      a = c;
    }
    to += i32(size > 0);
  }
  for (; i < end; i++, to++) {
    set<v128>(blocks, to, get<v128>(blocks, i));
    set<i32>(sizes, to, get<i32>(sizes, i));
  }
  return to;
}

export function poolViolators(end: i32, multiplier: f64, crowded: bool): i32 {
  const blocks = spare, sizes = sparePlaces;
  let top = orderedPrefix(end, multiplier), lost = f64x2.splat(0);
  // The stack below mispredicts a branch for most merges, so runs go first while they are many.
  while (crowded && end - top > MIN_POOLED) {
    const before = end;
    end = poolRuns(end, multiplier);
    top = 1;
    if ((before - end) * 3 < before) break;
  }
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
          lost = sumError(prior, added, block = f64x2.add(prior, added));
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
