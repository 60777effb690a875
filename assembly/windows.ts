// The twin of lib/core/scalar/record_rows.ts, where the method is explained.
import { COUNT, EXCESS, HIGH, KEPT, LOW, RECORD, RESULTS } from "../lib/core/constants";
import { larger, smaller } from "./lanes";
import { above, below, count, excessAndBand, excessAndGap, excessOver } from "./row";
import { kept, largest, open } from "./row";

function setWindow(at: usize, low: f64, high: f64, clipped: i32, excess: f64, listed: i32): void {
  store<f64>(at + 8 * LOW, low);
  store<f64>(at + 8 * HIGH, high);
  store<f64>(at + 8 * COUNT, clipped);
  store<f64>(at + 8 * EXCESS, excess);
  store<f64>(at + 8 * KEPT, listed);
}

function record<T>(
  input: usize,
  rows: i32,
  cols: i32,
  multiplier: f64,
  slack: f64,
  row: usize,
  records: usize,
  bands: usize,
  room: i32,
  maxima: usize,
): f64 {
  const end = row + (<usize> ((cols + 7) & ~7) << 3);
  memory.fill(row + (<usize> cols << 3), 0, 64);
  const enough = sqrt(multiplier) * sqrt(slack) / 2, deadUpTo = larger(0, multiplier - slack);
  const share = load<f64>(RESULTS), rough = room > 0 ? 8 : 1;
  let largestSum: f64 = 0, capTotal: f64 = 0, sumTotal: f64 = 0;
  for (let i = 0; i < rows; i++) {
    const sum = open<T>(input, cols, row);
    if (!(sum < Infinity)) return NaN;
    largestSum = larger(largestSum, sum);
    store<f64>(maxima, largest);
    if (sum <= deadUpTo) {
      setWindow(records, 0, 0, cols, sum, 0);
    } else {
      const floor = larger(0, larger(largest - multiplier, (sum - multiplier) / <f64> cols));
      const ceiling = reinterpret<f64>(reinterpret<u64>(largest) - 1);
      let cap = smaller(ceiling, larger(floor, share * sum)), banded = false;
      for (let turn = 0; turn < rough; turn++) {
        const error = excessOver(row, end, cap) - multiplier;
        cap = smaller(ceiling, larger(floor, cap + error / <f64> count));
        if (abs(error) <= enough) break;
      }
      if (room > 0 && slack > 0) {
        const reach = 1.25 * slack / <f64> count;
        const high = smaller(ceiling, cap + reach), low = larger(0, cap - reach);
        const excess = excessAndBand(row, end, low, high, bands, room);
        banded = kept <= room;
        if (banded) setWindow(records, low, high, count, excess, kept);
      }
      for (let before = i32.MAX_VALUE; !banded; before = count) {
        const level = cap, excess = excessAndGap(row, end, level);
        cap = smaller(ceiling, larger(floor, level + (excess - multiplier) / <f64> count));
        if (cap > above && count < before) continue;
        setWindow(
          records,
          below,
          above,
          count,
          larger(0, excess - (above - level) * <f64> count),
          0,
        );
        break;
      }
      capTotal += cap;
      sumTotal += sum;
    }
    input += <usize> cols * sizeof<T>();
    records += 8 * RECORD;
    bands += <usize> room << 3;
    maxima += 8;
  }
  if (sumTotal > 0 && sumTotal < Infinity) store<f64>(RESULTS, capTotal / sumTotal);
  return largestSum;
}

// deno-fmt-ignore
export function record64(input: usize, rows: i32, cols: i32, multiplier: f64, slack: f64,
  row: usize, records: usize, bands: usize, room: i32, maxima: usize): f64 {
  return record<f64>(input, rows, cols, multiplier, slack, row, records, bands, room, maxima);
}

// deno-fmt-ignore
export function record32(input: usize, rows: i32, cols: i32, multiplier: f64, slack: f64,
  row: usize, records: usize, bands: usize, room: i32, maxima: usize): f64 {
  return record<f32>(input, rows, cols, multiplier, slack, row, records, bands, room, maxima);
}
