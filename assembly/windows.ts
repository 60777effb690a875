// The SIMD version of lib/core/scalar/record_rows.ts, where the method is explained. Here all of a
// tile's rows take one step before any takes the next, so the work on short rows overlaps.
import {
  COUNT,
  EXCESS,
  HIGH,
  KEPT,
  LOW,
  RECORD,
  RESULTS,
  ROUGH_STEPS,
} from "../lib/core/constants";
import { atMost, larger, smaller } from "./lanes";
import { above, below, count, excessAndBand, excessAndGap, roughExcess } from "./row";
import { kept, largest, loadMagnitudes } from "./row";
import { get, set } from "./space";

/** The byte offsets of the fields of a row's state between steps, and the size of that state. */
const CAP = 0, FLOOR = 8, CEILING = 16, CLIPPED = 24, STATE = 32;

/** The tile's magnitudes, a row every `stride` bytes, and the arrays of lib/core/simd/rows.ts. */
let magnitudes: usize = 0, stride: usize = 0, states: usize = 0, records: usize = 0;
let bands: usize = 0, room: i32 = 0, maxima: usize = 0;
/** The int32 numbers of the rows that wait for the next step. */
let queue: usize = 0;

// deno-fmt-ignore
export function bindRows(magnitudesAt: usize, rowBytes: usize, statesAt: usize, queueAt: usize,
  recordsAt: usize, bandsAt: usize, bandRoom: i32, maximaAt: usize): void {
  magnitudes = magnitudesAt;
  stride = rowBytes;
  states = statesAt;
  queue = queueAt;
  records = recordsAt;
  bands = bandsAt;
  room = bandRoom;
  maxima = maximaAt;
}

function setWindow(row: usize, low: f64, high: f64, clipped: i32, excess: f64, listed: i32): void {
  const at = records + 8 * RECORD * row;
  store<f64>(at, low, 8 * LOW);
  store<f64>(at, high, 8 * HIGH);
  store<f64>(at, clipped, 8 * COUNT);
  store<f64>(at, excess, 8 * EXCESS);
  store<f64>(at, listed, 8 * KEPT);
}

/** Stores a row's next cap, within its bounds, and returns it. */
function moveCap(state: usize, cap: f64): f64 {
  const bounded = smaller(load<f64>(state, CEILING), larger(load<f64>(state, FLOOR), cap));
  store<f64>(state, bounded, CAP);
  return bounded;
}

/** Gives the queued rows their bounds and first caps. Returns the sum of the unbiased guesses. */
function guessCaps(waiting: i32, cols: f64, multiplier: f64, bias: f64): f64 {
  const share = 1 / cols;
  let guesses: f64 = 0;
  for (let i = 0; i < waiting; i++) {
    const row = get<usize>(queue, i), state = states + STATE * row;
    const sum = load<f64>(records + 8 * RECORD * row, 8 * EXCESS),
      top = load<f64>(maxima + 8 * row);
    const guess = larger(
      0,
      4 * share * sum * <f64> (<f32> 1 - sqrt(sqrt(<f32> (multiplier / sum)))),
    );
    store<f64>(state, larger(0, larger(top - multiplier, (sum - multiplier) * share)), FLOOR);
    store<u64>(state, reinterpret<u64>(top) - 1, CEILING);
    moveCap(state, bias * guess);
    guesses += guess;
  }
  return guesses;
}

/** A Newton step on rough sums. Returns how many rows are left in the queue, for another. */
function stepRoughly<T>(waiting: i32, multiplier: f64, enough: f64): i32 {
  const scale = 1 / multiplier;
  let left = 0;
  for (let i = 0; i < waiting; i++) {
    const row = get<usize>(queue, i), state = states + STATE * row, at = magnitudes + stride * row;
    const cap = load<f64>(state, CAP), level = atMost<T>(cap);
    const error = roughExcess<T>(at, at + stride, level) - multiplier, clipped = <f64> count;
    const moved = moveCap(state, <f64> level + error / clipped) != cap;
    const square = error * scale * (error * scale);
    store<i32>(state, count, CLIPPED);
    set<usize>(queue, left, row);
    left += i32(moved) & i32(square > enough) & i32(square * clipped > 1);
  }
  return left;
}

/** Sets windows with bands. Rows whose band overflowed or missed the cap stay in the queue. */
function setBands<T>(waiting: i32, multiplier: f64, slack: f64): i32 {
  let left = 0;
  for (let i = 0; i < waiting; i++) {
    const row = get<usize>(queue, i), state = states + STATE * row, at = magnitudes + stride * row;
    const cap = load<f64>(state, CAP), reach = 1.25 * slack / <f64> load<i32>(state, CLIPPED);
    const low = atMost<T>(larger(0, cap - reach));
    const high = atMost<T>(smaller(load<f64>(state, CEILING), cap + reach));
    const excess = excessAndBand<T>(
      at,
      at + stride,
      low,
      high,
      bands + 8 * <usize> room * row,
      room,
    );
    setWindow(row, <f64> low, <f64> high, count, excess, kept);
    set<usize>(queue, left, row);
    const least = <f64> high + (excess - multiplier) / <f64> count;
    left += i32(kept > room) | i32(excess > multiplier) | i32(larger(0, least) < <f64> low);
  }
  return left;
}

/** Takes an exact Newton step from a gap, which becomes the window. Queues rows that left it. */
function setGaps<T>(waiting: i32, multiplier: f64, first: bool): i32 {
  let left = 0;
  for (let i = 0; i < waiting; i++) {
    const row = get<usize>(queue, i), state = states + STATE * row, at = magnitudes + stride * row;
    const level = atMost<T>(load<f64>(state, CAP));
    const excess = excessAndGap<T>(at, at + stride, level), clipped = <f64> count;
    const cap = moveCap(state, <f64> level + (excess - multiplier) / clipped);
    setWindow(row, below, above, count, larger(0, excess - (above - <f64> level) * clipped), 0);
    set<usize>(queue, left, row);
    left += i32(cap > above) | (i32(first) & i32(cap < below));
  }
  return left;
}

/** Queues the rows of a list, and returns how many. */
function queueLive(rows: i32, live: usize): i32 {
  memory.copy(queue, live, <usize> rows << 2);
  return rows;
}

function record<T>(input: usize, rows: i32, cols: i32, multiplier: f64, slack: f64): f64 {
  const bytes = <usize> cols * sizeof<T>(), deadUpTo = larger(0, multiplier - slack);
  const liveRows = queue + (<usize> rows << 2);
  let largestSum: f64 = 0, live = 0;
  for (let row: usize = 0; row < <usize> rows; row++, input += bytes) {
    const sum = loadMagnitudes<T>(input, bytes, magnitudes + stride * row);
    if (!(sum < Infinity)) return NaN;
    largestSum = larger(largestSum, sum);
    store<f64>(maxima + 8 * row, largest);
    setWindow(row, 0, 0, cols, sum, 0);
    set<usize>(liveRows, live, row);
    live += i32(sum > deadUpTo);
  }
  const banded = room > 0 && slack > 0, bias = slack > 0 ? load<f64>(RESULTS) : 1;
  let waiting = queueLive(live, liveRows);
  const guesses = guessCaps(waiting, cols, multiplier, bias);
  for (let step = 0; waiting > 0 && step < ROUGH_STEPS; step++) {
    waiting = stepRoughly<T>(waiting, multiplier, banded ? slack / multiplier / 4 : 0);
  }
  waiting = queueLive(live, liveRows);
  if (banded) waiting = setBands<T>(waiting, multiplier, slack);
  for (let first = true; waiting > 0; first = false) {
    waiting = setGaps<T>(waiting, multiplier, first);
  }
  let caps: f64 = 0;
  for (let i = 0; i < live; i++) caps += load<f64>(states + STATE * get<usize>(liveRows, i), CAP);
  if (caps / guesses < Infinity) store<f64>(RESULTS, caps / guesses);
  return largestSum;
}

export function record64(input: usize, rows: i32, cols: i32, multiplier: f64, slack: f64): f64 {
  return record<f64>(input, rows, cols, multiplier, slack);
}

export function record32(input: usize, rows: i32, cols: i32, multiplier: f64, slack: f64): f64 {
  return record<f32>(input, rows, cols, multiplier, slack);
}
