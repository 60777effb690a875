// Small helpers on vectors of two float64 lanes, or four of float32.

export function total(lanes: v128): f64 {
  return f64x2.extract_lane(lanes, 0) + f64x2.extract_lane(lanes, 1);
}

export function highest(lanes: v128): f64 {
  return f64x2.extract_lane(f64x2.pmax(lanes, i64x2.shuffle(lanes, lanes, 1, 0)), 0);
}

export function lowest(lanes: v128): f64 {
  return f64x2.extract_lane(f64x2.pmin(lanes, i64x2.shuffle(lanes, lanes, 1, 0)), 0);
}

/** These three are like the three above, for lanes of type T. */
export function totalOf<T>(lanes: v128): f64 {
  return total(sizeof<T>() == 8 ? lanes : front<T>(f32x4.add(lanes, seconds(lanes, lanes))));
}

export function highestOf<T>(lanes: v128): f64 {
  return highest(sizeof<T>() == 8 ? lanes : front<T>(f32x4.pmax(lanes, seconds(lanes, lanes))));
}

export function lowestOf<T>(lanes: v128): f64 {
  return lowest(sizeof<T>() == 8 ? lanes : front<T>(f32x4.pmin(lanes, seconds(lanes, lanes))));
}

/** Counts the true comparisons of type T in a sum of them, to which each adds -1. */
export function countTrue<T>(comparisons: v128): i32 {
  const halves = i32x4.add(comparisons, seconds(comparisons, comparisons));
  return -(i32x4.extract_lane(halves, 0) + (sizeof<T>() == 8 ? 0 : i32x4.extract_lane(halves, 1)));
}

/** The largest number of type T that is at most a magnitude. */
export function atMost<T>(magnitude: f64): T {
  if (sizeof<T>() == 8) return <T> magnitude;
  const nearest = <f32> magnitude;
  return <T> reinterpret<f32>(reinterpret<i32>(nearest) - i32(<f64> nearest > magnitude));
}

/** These two take one instruction each, where the scalar `max` and `min` would branch. */
export function larger(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(a), f64x2.splat(b)), 0);
}

export function smaller(a: f64, b: f64): f64 {
  return f64x2.extract_lane(f64x2.pmin(f64x2.splat(a), f64x2.splat(b)), 0);
}

/** The `pair`-th two values of type T from `at` on, as float64. */
export function loadPair<T>(at: usize, pair: usize): v128 {
  if (sizeof<T>() == 8) return v128.load(at + 16 * pair);
  return f64x2.promote_low_f32x4(v128.load64_zero(at + 8 * pair));
}

/** The first 64-bit lane of each of two vectors. `seconds` gives the second ones. */
export function firsts(a: v128, b: v128): v128 {
  return i64x2.shuffle(a, b, 0, 2);
}

export function seconds(a: v128, b: v128): v128 {
  return i64x2.shuffle(a, b, 1, 3);
}

/** Limits each lane of type T to the range from `low` to `high`. */
export function clamp<T>(values: v128, low: v128, high: v128): v128 {
  return v128.pmin<T>(v128.pmax<T>(values, low), high);
}

/** The rounding error of `sum = a + b`, in each lane. */
export function sumError(a: v128, b: v128, sum: v128): v128 {
  const part = f64x2.sub(sum, a);
  return f64x2.add(f64x2.sub(a, f64x2.sub(sum, part)), f64x2.sub(b, part));
}

/** The first two lanes of type T, as float64. */
export function front<T>(lanes: v128): v128 {
  return sizeof<T>() == 8 ? lanes : f64x2.promote_low_f32x4(lanes);
}

/** The last two of four float32 lanes, as float64. */
export function back(lanes: v128): v128 {
  return f64x2.promote_low_f32x4(seconds(lanes, lanes));
}

export function addFour<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d));
}

export function maxOfFour<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  return v128.pmax<T>(v128.pmax<T>(a, b), v128.pmax<T>(c, d));
}

/** The float64 sums of the first two lanes of four vectors, and of the last two. */
export function addFronts<T>(a: v128, b: v128, c: v128, d: v128): v128 {
  return addFour<f64>(front<T>(a), front<T>(b), front<T>(c), front<T>(d));
}

export function addBacks(a: v128, b: v128, c: v128, d: v128): v128 {
  return addFour<f64>(back(a), back(b), back(c), back(d));
}
