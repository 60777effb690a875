// The first Newton step, which turns the sorted magnitudes into blocks. The weights are `unscaled`
// times `scale`. `firstStep` is explained in lib/core/scalar/owl_blocks.ts.
import { firsts, larger, seconds, sumError } from "./lanes";
import { entry, get, set, sorted, spare, sparePlaces } from "./space";

/** An uncompensated sum takes at most this many bytes of magnitudes. */
const RUN_BYTES: usize = 2048;

/** The end of a list at `spare`, with the norm and the sum of squared weights of some prefixes. */
let prefixesEnd: usize = 0;

/** Returns the norm of the sorted magnitudes, and makes the list of prefixes. */
export function sortedNorm(count: i32, unscaled: usize, scale: f64): f64 {
  const zero = f64x2.splat(0), factor = f64x2.splat(scale), last = entry<f64>(sorted, count & ~1);
  const gap = <usize> min(16, 2 + (count >> 6)) << 4; // a prefix every 4 to 32 values
  let sums = zero, lost = zero, prefix = spare;
  for (let at = sorted; at < last; prefix += 16) {
    let norms = zero, slopes = zero;
    for (const stop = min(last, at + gap); at < stop; at += 16, unscaled += 16) {
      const weights = f64x2.mul(v128.load(unscaled), factor);
      norms = f64x2.add(norms, f64x2.mul(v128.load(at), weights));
      slopes = f64x2.add(slopes, f64x2.mul(weights, weights));
    }
    const added = f64x2.add(firsts(norms, slopes), seconds(norms, slopes));
    lost = f64x2.add(lost, sumError(sums, added, sums = f64x2.add(sums, added)));
    v128.store(prefix, f64x2.add(sums, lost));
  }
  if (count & 1) {
    const weight = f64x2.mul(v128.load64_splat(unscaled), factor);
    lost = f64x2.add(lost, f64x2.mul(firsts(v128.load(last), weight), weight));
    v128.store(prefix, f64x2.add(sums, lost));
    prefix += 16;
  }
  prefixesEnd = prefix;
  return f64x2.extract_lane(f64x2.add(sums, lost), 0);
}

/** A lower bound of the multiplier for this radius. Call it after `sortedNorm`. */
export function firstStep(radius: f64): f64 {
  let best: f64 = 0;
  for (let at = spare; at < prefixesEnd; at += 16) {
    best = larger(best, (load<f64>(at) - radius) / load<f64>(at, 8));
  }
  return best;
}

/**
 * Makes a block of each run of magnitudes whose levels do not fall, equal magnitudes among them.
 * That is most of the pooling, and it takes no branch: every value is stored as if it ended its
 * block, and the next overwrites it if it did not.
 */
export function openBlocks(count: i32, unscaled: usize, scale: f64, multiplier: f64): i32 {
  const values = sorted, blocks = spare, sizes = sparePlaces;
  for (; count > 1; count--) {
    if (get<f64>(values, count - 1) > multiplier * (get<f64>(unscaled, count - 1) * scale)) break;
  }
  const last = entry<f64>(values, count);
  const zero = f64x2.splat(0), minusOne = i32x4.splat(-1);
  const factor = f64x2.splat(scale), rate = f64x2.splat(multiplier);
  v128.store(last, f64x2.splat(-Infinity)); // ends the last run
  let end = 0, size = zero, carried = zero, lost = zero;
  for (let at = values; at < last;) {
    const begun = end;
    let block = zero;
    for (const stop = min(last, at + RUN_BYTES); at < stop; at += 16, unscaled += 16) {
      const two = v128.load(at), weights = f64x2.mul(v128.load(unscaled), factor);
      const fall = f64x2.mul(rate, f64x2.sub(weights, f64x2.mul(v128.load(unscaled + 8), factor)));
      const ends = f64x2.gt(f64x2.sub(two, v128.load(at + 8)), fall), bits = i64x2.bitmask(ends);
      set<v128>(blocks, end, block = f64x2.add(block, firsts(two, weights)));
      set<i32>(sizes, end, i32x4.extract_lane(size = i32x4.sub(size, minusOne), 0));
      end += bits & 1;
      block = f64x2.add(v128.andnot(block, firsts(ends, ends)), seconds(two, weights));
      size = i32x4.sub(v128.andnot(size, ends), minusOne);
      set<v128>(blocks, end, block);
      set<i32>(sizes, end, i32x4.extract_lane(size, 0));
      end += bits >> 1;
      block = v128.andnot(block, seconds(ends, ends));
      size = v128.andnot(size, seconds(ends, ends));
    }
    // A long run is summed in stretches, to keep its rounding small.
    if (end > begun) {
      set<v128>(blocks, begun, f64x2.add(f64x2.add(get<v128>(blocks, begun), lost), carried));
      carried = lost = zero;
    }
    lost = f64x2.add(lost, sumError(carried, block, carried = f64x2.add(carried, block)));
  }
  return end;
}
