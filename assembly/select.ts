// Kernels that rank single values by magnitude. Each takes up to 16 values at a time, so the caller
// pads the last ones: with NaN, which is no key, or with zeros.

function keysAt(at: usize): v128 {
  return v128.and(v128.load(at), i32x4.splat(0x7fffffff));
}

function addUp(lanes: v128): i32 {
  return i32x4.extract_lane(lanes, 0) + i32x4.extract_lane(lanes, 1) +
    i32x4.extract_lane(lanes, 2) + i32x4.extract_lane(lanes, 3);
}

function increment(table: usize, index: usize): void {
  const at = table + (index << 2);
  store<u32>(at, load<u32>(at) + 1);
}

/** Counts 16-bit floats by magnitude, in a table of 32,768 entries. */
export function countHalves(at: usize, count: i32, table: usize): void {
  for (const end = at + (<usize> count << 1); at < end; at += 8) {
    const four = load<u64>(at);
    increment(table, <usize> (four & 0x7fff));
    increment(table, <usize> (four >> 16 & 0x7fff));
    increment(table, <usize> (four >> 32 & 0x7fff));
    increment(table, <usize> (four >> 48 & 0x7fff));
  }
}

/** Moves the magnitudes from `low` to `high` to the front, in order, and returns their number. */
export function keysWithin(start: usize, count: i32, low: f32, high: f32): i32 {
  const lows = f32x4.splat(low), highs = f32x4.splat(high);
  let to = start;
  for (let at = start, end = at + (<usize> count << 2); at < end; at += 32) {
    const a = keysAt(at), b = keysAt(at + 16);
    const inA = v128.and(f32x4.ge(a, lows), f32x4.le(a, highs));
    const inB = v128.and(f32x4.ge(b, lows), f32x4.le(b, highs));
    let lanes = i16x8.bitmask(i16x8.narrow_i32x4_s(inA, inB));
    for (; lanes != 0; lanes &= lanes - 1, to += 4) {
      store<f32>(to, abs(load<f32>(at + (<usize> ctz(lanes) << 2))));
    }
  }
  return <i32> ((to - start) >> 2);
}

/** Sets the values of magnitude under `least` to +0, and returns how many others there are. */
export function keepFrom(at: usize, count: i32, least: f32): i32 {
  const leasts = f32x4.splat(least);
  let kept = i32x4.splat(0);
  for (const end = at + (<usize> count << 2); at < end; at += 32) {
    const a = v128.load(at), b = v128.load(at, 16);
    const keepA = f32x4.ge(f32x4.abs(a), leasts), keepB = f32x4.ge(f32x4.abs(b), leasts);
    v128.store(at, v128.and(a, keepA));
    v128.store(at, v128.and(b, keepB), 16);
    kept = i32x4.sub(kept, i32x4.add(keepA, keepB));
  }
  return addUp(kept);
}

/** Whether all values are finite. It reads on to the next multiple of 64 bytes. */
function finite<T>(at: usize, bytes: usize): bool {
  // A value less itself is +0, or else NaN.
  let found = f64x2.splat(0);
  for (const end = at + bytes; at < end; at += 64) {
    const a = v128.load(at), b = v128.load(at, 16), c = v128.load(at, 32), d = v128.load(at, 48);
    const first = v128.or(v128.sub<T>(a, a), v128.sub<T>(b, b));
    found = v128.or(found, v128.or(first, v128.or(v128.sub<T>(c, c), v128.sub<T>(d, d))));
  }
  return !v128.any_true(found);
}

export function finite64(at: usize, bytes: usize): bool {
  return finite<f64>(at, bytes);
}

export function finite32(at: usize, bytes: usize): bool {
  return finite<f32>(at, bytes);
}
