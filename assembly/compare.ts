import { RESULTS } from "../lib/core/constants";
import { loadPair, total } from "./lanes";

function squared(lanes: v128): v128 {
  return f64x2.mul(lanes, lanes);
}

/** Compares rows with their results, and leaves the fields of `Squares` at RESULTS. */
function compare<T>(before: usize, after: usize, rows: i32, cols: i32): void {
  const zero = f64x2.splat(0);
  let output = zero, change = zero, input = 0.0, survivors = 0.0, zeros = 0, zeroRows = 0;
  for (let row = 0; row < rows; row++) {
    const end = before + <usize> cols * sizeof<T>();
    let squares = zero, found = zero;
    for (; before + 4 * sizeof<T>() <= end; before += 4 * sizeof<T>(), after += 4 * sizeof<T>()) {
      const a = loadPair<T>(before, 0), b = loadPair<T>(before, 1);
      const x = loadPair<T>(after, 0), y = loadPair<T>(after, 1);
      squares = f64x2.add(squares, f64x2.add(squared(a), squared(b)));
      output = f64x2.add(output, f64x2.add(squared(x), squared(y)));
      change = f64x2.add(change, f64x2.add(squared(f64x2.sub(a, x)), squared(f64x2.sub(b, y))));
      found = i64x2.sub(found, i64x2.add(f64x2.eq(x, zero), f64x2.eq(y, zero)));
    }
    let rowZeros = <i32> (i64x2.extract_lane(found, 0) + i64x2.extract_lane(found, 1));
    for (; before < end; before += sizeof<T>(), after += sizeof<T>()) {
      const a = f64x2(<f64> load<T>(before), 0), x = f64x2(<f64> load<T>(after), 0);
      squares = f64x2.add(squares, squared(a));
      output = f64x2.add(output, squared(x));
      change = f64x2.add(change, squared(f64x2.sub(a, x)));
      rowZeros += i32(load<T>(after) == 0);
    }
    input += total(squares);
    zeros += rowZeros;
    if (rowZeros == cols) zeroRows++;
    else survivors += total(squares);
  }
  store<f64>(RESULTS, input);
  store<f64>(RESULTS + 8, total(output));
  store<f64>(RESULTS + 16, total(change));
  store<f64>(RESULTS + 24, survivors);
  store<f64>(RESULTS + 32, zeros);
  store<f64>(RESULTS + 40, zeroRows);
}

export function compare64(before: usize, after: usize, rows: i32, cols: i32): void {
  compare<f64>(before, after, rows, cols);
}

export function compare32(before: usize, after: usize, rows: i32, cols: i32): void {
  compare<f32>(before, after, rows, cols);
}
