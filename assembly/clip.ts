import { clamp } from "./lanes";

/** Clips each row, in place, to plus or minus its float64 cap. */
function clip<T>(at: usize, rows: i32, cols: i32, caps: usize): void {
  for (let row = 0; row < rows; row++) {
    const cap = <T> load<f64>(caps + (<usize> row << 3));
    const high = v128.splat<T>(cap), low = v128.splat<T>(<T> 0 - cap);
    const end = at + <usize> cols * sizeof<T>();
    for (; at + 64 <= end; at += 64) {
      v128.store(at, clamp<T>(v128.load(at), low, high));
      v128.store(at, clamp<T>(v128.load(at, 16), low, high), 16);
      v128.store(at, clamp<T>(v128.load(at, 32), low, high), 32);
      v128.store(at, clamp<T>(v128.load(at, 48), low, high), 48);
    }
    for (; at < end; at += sizeof<T>()) {
      v128.store_lane<T>(at, clamp<T>(v128.load_splat<T>(at), low, high), 0);
    }
  }
}

export function clip64(at: usize, rows: i32, cols: i32, caps: usize): void {
  clip<f64>(at, rows, cols, caps);
}

export function clip32(at: usize, rows: i32, cols: i32, caps: usize): void {
  clip<f32>(at, rows, cols, caps);
}

/** Clips each value, in place, to a cap of its own type. Writes up to 63 bytes past the end. */
function clipEach<T>(at: usize, count: i32, caps: usize): void {
  for (const end = at + <usize> count * sizeof<T>(); at < end; at += 64, caps += 64) {
    v128.store(at, within<T>(v128.load(at), v128.load(caps)));
    v128.store(at, within<T>(v128.load(at, 16), v128.load(caps, 16)), 16);
    v128.store(at, within<T>(v128.load(at, 32), v128.load(caps, 32)), 32);
    v128.store(at, within<T>(v128.load(at, 48), v128.load(caps, 48)), 48);
  }
}

function within<T>(values: v128, caps: v128): v128 {
  return clamp<T>(values, v128.sub<T>(f64x2.splat(0), caps), caps);
}

export function clipEach64(at: usize, count: i32, caps: usize): void {
  clipEach<f64>(at, count, caps);
}

export function clipEach32(at: usize, count: i32, caps: usize): void {
  clipEach<f32>(at, count, caps);
}
