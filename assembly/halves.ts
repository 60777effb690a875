// Float16 and bfloat16, to and from float32. Each kernel may read and write up to 7 values past
// the end. Narrowing rounds toward zero.

function each(value: i32): v128 {
  return i32x4.splat(value);
}

/** Bfloat16 is the upper half of float32. */
export function widenBF16(from: usize, count: i32, to: usize): void {
  const zero = each(0);
  for (const end = from + (<usize> count << 1); from < end; from += 16, to += 32) {
    const bits = v128.load(from);
    v128.store(to, v128.shuffle<u16>(zero, bits, 0, 8, 1, 9, 2, 10, 3, 11));
    v128.store(to, v128.shuffle<u16>(zero, bits, 4, 12, 5, 13, 6, 14, 7, 15), 16);
  }
}

export function narrowBF16(from: usize, count: i32, to: usize): void {
  for (const end = to + (<usize> count << 1); to < end; from += 32, to += 16) {
    const low = i32x4.shr_u(v128.load(from), 16), high = i32x4.shr_u(v128.load(from, 16), 16);
    v128.store(to, i16x8.narrow_i32x4_u(low, high));
  }
}

/** Subnormals go through an integer conversion, since arithmetic on them is slow on some CPUs. */
export function widenF16(from: usize, count: i32, to: usize): void {
  for (const end = from + (<usize> count << 1); from < end; from += 8, to += 16) {
    const bits = v128.load16x4_s(from), size = v128.and(bits, each(0x7fff));
    const special = v128.and(i32x4.gt_s(size, each(0x7bff)), each(0x7f800000));
    const normal = v128.or(i32x4.add(i32x4.shl(size, 13), each(112 << 23)), special);
    const small = f32x4.mul(f32x4.convert_i32x4_s(size), each(103 << 23));
    const magnitude = v128.bitselect(normal, small, i32x4.gt_s(size, each(0x3ff)));
    v128.store(to, v128.or(magnitude, v128.and(bits, each(1 << 31))));
  }
}

/** Converts four float32 to float16, each in the lower half of its lane. */
function halvesOf(bits: v128): v128 {
  const size = v128.and(bits, each(0x7fffffff)), leading = i32x4.shr_u(size, 13);
  const normal = i32x4.min_s(i32x4.sub(leading, each(112 << 10)), each(0x7bff));
  // A subnormal is a whole number of steps. Adding 2^23 moves that number into the last bits.
  const steps = f32x4.add(f32x4.trunc(f32x4.mul(size, each(151 << 23))), each(150 << 23));
  const finite = v128.bitselect(normal, steps, i32x4.gt_s(size, each((113 << 23) - 1)));
  const magnitude = v128.bitselect(leading, finite, i32x4.gt_s(size, each(0x7f7fffff)));
  return v128.bitselect(magnitude, i32x4.shr_u(bits, 16), each(0x7fff));
}

export function narrowF16(from: usize, count: i32, to: usize): void {
  for (const end = to + (<usize> count << 1); to < end; from += 32, to += 16) {
    v128.store(to, i16x8.narrow_i32x4_u(halvesOf(v128.load(from)), halvesOf(v128.load(from, 16))));
  }
}
