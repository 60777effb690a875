// The ℓ1,∞ multiplier (θ) of a matrix that is seen only in parts.
//
// A row's cap is piecewise linear in θ. With its magnitudes sorted, it bends at each breakpoint
// b(k) = (sum of the k largest) - k·(the next one), and is Σ Δ(k)·max(0, b(k) - θ), where
// Δ(k) = 1/k - 1/(k + 1), or 1/k for the last. So a histogram of the breakpoints, weighted by Δ,
// gives the sum of all caps exactly at every bin edge, and histograms of parts add up.
import { COUNT, EXCESS, HIGH, KEPT, LOW, NORM_SLACK, RECORD } from "../constants.ts";
import { kernelsFor } from "../kernels.ts";
import { Sum } from "../rounding.ts";
import type { Matrix } from "../types.ts";
import { type Bins, Histogram, type Range, spacingAt } from "./histogram.ts";
import { bandRoom, RowWindows } from "./row_windows.ts";

/** A summary of the breakpoints of some rows. Plain data. */
export interface Breakpoints {
  /** The histogram of the breakpoints that are in the range. */
  bins: Bins;
  /** The sum of the caps at the top of the range, and how fast it falls there. */
  total: number;
  slope: number;
  /** The sum of the rows' largest magnitudes. */
  norm: number;
}

/** Collects the breakpoints of matrices, over one range or all numbers, and merges summaries. */
export class BreakpointCollector {
  readonly #range?: Range;
  readonly #histogram: Histogram;
  readonly #total = new Sum();
  readonly #slope = new Sum();
  readonly #norm = new Sum();

  constructor(range?: Range) {
    this.#range = range;
    this.#histogram = new Histogram(range);
  }

  add(matrix: Matrix): void {
    const range = this.#range, { rows, cols } = matrix;
    const left = range &&
      RowWindows.lend(matrix, (windows) => this.#addWindows(windows, range), bandRoom(cols));
    const { magnitudes, sort } = kernelsFor(cols).sorter(matrix);
    const count = left?.length ?? rows;
    for (let i = 0; i < count; i++) this.#addRow(magnitudes, sort(left ? left[i] : i));
  }

  merge({ bins, total, slope, norm }: Breakpoints): void {
    this.#histogram.merge(bins);
    this.#total.add(total);
    this.#slope.add(slope);
    this.#norm.add(norm);
  }

  summary(): Breakpoints {
    const bins = this.#histogram.bins();
    return { bins, total: this.#total.value, slope: this.#slope.value, norm: this.#norm.value };
  }

  /** Adds the rows whose windows span the range, which takes no sort, and returns the rest. */
  #addWindows(windows: RowWindows, range: Range): number[] {
    const { rows } = windows.matrix;
    const left: number[] = [];
    const slack = (range.high - range.low) / 2;
    windows.record(0, rows, range.low + slack, slack);
    for (let row = 0; row < rows; row++) {
      if (this.#addWindow(windows, row, range)) this.#norm.add(windows.maxima[row]);
      else left.push(row);
    }
    return left;
  }

  /** Adds the breakpoints of a row's band. Returns false if its window does not span the range. */
  #addWindow({ records, bands, room }: RowWindows, row: number, { low, high }: Range): boolean {
    const at = RECORD * row, bottom = records[at + LOW];
    const first = room * row, end = first + records[at + KEPT];
    let level = records[at + HIGH], point = records[at + EXCESS], k = records[at + COUNT];
    if (point > low) return false;
    if (level === 0) return true;
    let atBottom = point + k * (level - bottom);
    for (let i = first; i < end; i++) {
      const magnitude = bands[i];
      atBottom += magnitude - bottom;
      let place = i;
      for (; place > first && bands[place - 1] < magnitude; place--) {
        bands[place] = bands[place - 1];
      }
      bands[place] = magnitude;
    }
    if (bottom > 0 && atBottom < high) return false;
    for (let i = first; i <= end; i++, k++) {
      const next = i < end ? bands[i] : bottom, bend = point + k * (level - next);
      if (bend >= high || (i === end && bottom > 0)) {
        this.#total.add(level - (high - point) / k);
        this.#slope.add(1 / k);
        break;
      }
      if (bend > low) this.#histogram.add(bend, i < end ? 1 / (k * (k + 1)) : 1 / k);
      level = next;
      point = bend;
    }
    return true;
  }

  #addRow(magnitudes: Float64Array, count: number): void {
    const histogram = this.#histogram, { low, high } = this.#range ?? { low: 0, high: Infinity };
    if (count > 0) this.#norm.add(magnitudes[0]);
    for (let k = 1, point = 0, lost = 0; k <= count; k++) {
      const before = point, rise = k * (magnitudes[k - 1] - (k < count ? magnitudes[k] : 0)) + lost;
      point += rise;
      lost = rise - (point - before);
      if (point >= high) {
        if (high === Infinity) this.#norm.add(Infinity);
        this.#total.add(magnitudes[k - 1] - (high - before) / k);
        this.#slope.add(1 / k);
        return;
      }
      if (point > low) histogram.add(point, k < count ? 1 / (k * (k + 1)) : 1 / k);
    }
  }
}

/** What a histogram of breakpoints tells about the multiplier for a radius. */
export interface MultiplierLocation {
  /** A multiplier that puts the result inside the ball. */
  multiplier: number;
  /** The narrower range to collect next, unless the multiplier is already exact to rounding. */
  next?: Range;
  /** True if the root is outside the range. `multiplier` is then a Newton step from its edge. */
  outside?: boolean;
}

/** Locates the multiplier among the breakpoints in a range, for rows of length `cols`. */
export function locateMultiplier(
  { bins, total, slope }: Breakpoints,
  range: Range | undefined,
  radius: number,
  cols: number,
): MultiplierLocation {
  const histogram = new Histogram(range), value = new Sum(), rate = new Sum();
  value.add(total);
  rate.add(slope);
  // Down from the top, `value` is the sum of the caps at `edge`, and `rate` its slope below there.
  let edge = range?.high ?? histogram.rangeOf(bins[0]).high;
  for (let at = 0; at < bins.length; at += 3) {
    const bin = histogram.rangeOf(bins[at]), width = bin.high - bin.low, outer = rate.value;
    const atHigh = value.value + outer * (edge - bin.high);
    if (atHigh >= radius && outer > 0) break;
    value.add(outer * (edge - bin.low) + bins[at + 2]);
    rate.add(bins[at + 1]);
    edge = bin.low;
    if (value.value < radius) continue;
    // The sum is convex, so the root is above both tangents' and below the chord's.
    const over = value.value - radius, above = width * (over / (value.value - atHigh) || 0);
    const below = Math.max(over / rate.value, outer > 0 ? width - (radius - atHigh) / outer : 0);
    const uncertainty = above - below;
    const settled = uncertainty <= 1e-12 * edge && uncertainty * rate.value <= 1e-10 * radius;
    const multiplier = withMargin(edge + above, rate.value, radius, cols);
    return settled || width <= spacingAt(edge) ? { multiplier } : { multiplier, next: bin };
  }
  const root = rate.value > 0 ? edge - (radius - value.value) / rate.value : edge;
  const outside = range && (root < range.low || root > range.high || rate.value === 0);
  return { multiplier: withMargin(Math.max(0, root), rate.value, radius, cols), outside };
}

/**
 * Caps are later found from the multiplier alone, with rounding of their own. Where the radius is
 * so small that this could leave the ball, the multiplier is raised by a few of its last digits.
 */
function withMargin(multiplier: number, slope: number, radius: number, cols: number): number {
  const rounding = (8 + 2 * Math.sqrt(cols)) * Number.EPSILON * multiplier;
  return multiplier + Math.max(0, rounding - (slope > 0 ? NORM_SLACK * radius / slope : 0));
}
