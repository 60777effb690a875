import { BANDED_FROM, COUNT, EXCESS, HIGH, KEPT, LOW, PLAIN_SUM, RECORD } from "../constants.ts";
import type { Recorder, WindowStore } from "../kernel_types.ts";
import { kernelsFor } from "../kernels.ts";
import type { MatrixView } from "../matrix_view.ts";
import { Scratch } from "../scratch.ts";

const windowSpace = new Scratch(Float64Array), listSpace = new Scratch(Uint32Array);

/** How many magnitudes a band has room for, in rows of this length. */
export const bandRoom = (cols: number): number => 4 + (cols >> 5);
const defaultRoom = ({ cols }: MatrixView): number => cols >= BANDED_FROM ? bandRoom(cols) : 0;

/** Within `reach` of `centre`, the sum of the caps is linear, but for the `watched` rows. */
interface LinearPart {
  centre: number;
  reach: number;
  total: number;
  slope: number;
  watched: Uint32Array;
}

/**
 * A summary of a matrix, so small that Newton steps on it cost next to nothing.
 *
 * A row's window is a range of caps, from LOW to HIGH. Its record has the COUNT of magnitudes above
 * the window, their EXCESS over it, and how many are KEPT in its band, the list of those inside.
 * That gives the row's cap exactly while the cap is in the window, and too low a cap otherwise. So
 * a multiplier found here is never above the true one, and is exact if no cap has left its window.
 */
export class RowWindows implements WindowStore {
  readonly matrix: MatrixView;
  readonly records: Float64Array;
  readonly bands: Float64Array;
  readonly room: number;
  readonly maxima: Float64Array;
  /** Reads rows of the matrix into their windows. */
  readonly record: Recorder;

  /** At the multiplier last evaluated: the sum of the caps, and how fast it falls. */
  total = 0;
  slope = 0;
  /** The rows whose cap was outside its window at that multiplier. */
  stale: Uint32Array;

  /** Space for two lists of rows: the stale ones, and then the watched ones. */
  readonly #lists: Uint32Array;
  #linear?: LinearPart;

  /** Makes windows with storage of their own. With no `room` for a band, each is a single gap. */
  constructor(
    matrix: MatrixView,
    room = defaultRoom(matrix),
    storage: Float64Array = new Float64Array((RECORD + room) * matrix.rows),
    lists: Uint32Array = new Uint32Array(2 * matrix.rows),
  ) {
    const { rows, cols } = matrix;
    this.matrix = matrix;
    this.room = room;
    this.records = storage;
    this.bands = room > 0 ? storage.subarray(RECORD * rows) : storage;
    this.maxima = new Float64Array(rows);
    this.stale = this.#lists = lists;
    this.record = kernelsFor(cols).recorder(matrix, this);
  }

  /** Lends `use` windows on reused storage, which it must not keep. Only `maxima` outlives it. */
  static lend<T>(view: MatrixView, use: (windows: RowWindows) => T, room = defaultRoom(view)): T {
    const { rows } = view;
    return windowSpace.lend((RECORD + room) * rows, (storage) => {
      return listSpace.lend(2 * rows, (lists) => use(new RowWindows(view, room, storage, lists)));
    });
  }

  /**
   * Sets `total`, `slope` and `stale` for a multiplier. With `reach`, later calls within that of
   * the multiplier are quicker, and between them only stale rows may be read again.
   */
  evaluate(multiplier: number, reach = 0): void {
    let linear = this.#linear;
    if (!linear || Math.abs(multiplier - linear.centre) > linear.reach) {
      linear = this.#linear = reach > 0 && this.room === 0
        ? this.#linearize(multiplier, reach)
        : undefined;
    }
    const { records } = this, stale = this.#lists, watched = linear?.watched;
    const count = watched ? watched.length : this.matrix.rows;
    let total = linear ? linear.total - (multiplier - linear.centre) * linear.slope : 0;
    let slope = linear ? linear.slope : 0, staleCount = 0;
    for (let i = 0; i < count;) {
      let runTotal = 0, runSlope = 0;
      for (const end = Math.min(count, i + PLAIN_SUM); i < end; i++) {
        const row = watched ? watched[i] : i;
        const at = RECORD * row, high = records[at + HIGH];
        let clipped = records[at + COUNT], surplus = records[at + EXCESS] - multiplier;
        if (records[at + KEPT] > 0) [clipped, surplus] = this.#addBand(row, clipped, surplus);
        const cap = high + surplus / clipped, live = Number(cap > 0);
        runTotal += live * cap;
        runSlope += live / clipped;
        stale[staleCount] = row;
        staleCount += Number(cap > high) | Number(live * cap < records[at + LOW]);
      }
      total += runTotal;
      slope += runSlope;
    }
    this.total = total;
    this.slope = slope;
    this.stale = stale.subarray(0, staleCount);
  }

  /** Sums the rows whose caps stay in their gaps within `reach` of `centre`. Lists the others. */
  #linearize(centre: number, reach: number): LinearPart {
    const { records } = this, rows = this.matrix.rows, watched = this.#lists.subarray(rows);
    let total = 0, slope = 0, count = 0;
    for (let row = 0; row < rows;) {
      let runTotal = 0, runSlope = 0;
      for (const end = Math.min(rows, row + PLAIN_SUM); row < end; row++) {
        const at = RECORD * row, low = records[at + LOW], high = records[at + HIGH];
        const rate = 1 / records[at + COUNT], cap = high + (records[at + EXCESS] - centre) * rate;
        const top = cap + reach * rate;
        const live = Number(top <= high) & Number(cap - reach * rate > low);
        runTotal += live * cap;
        runSlope += live * rate;
        watched[count] = row;
        count += 1 ^ (live | Number(top <= 0) & Number(low === 0));
      }
      total += runTotal;
      slope += runSlope;
    }
    return { centre, reach, total, slope, watched: watched.subarray(0, count) };
  }

  /** The mean of the rows' sums. It is valid after a recording at an infinite multiplier. */
  meanExcess(): number {
    const { records, matrix: { rows } } = this;
    let mean = 0;
    for (let row = 0; row < rows; row++) mean += records[RECORD * row + EXCESS] / rows;
    return mean;
  }

  /** Replaces `maxima` by the caps at `multiplier + step`, even if that sum would round. */
  toCaps(multiplier: number, step: number): Float64Array {
    const { records, maxima } = this;
    for (let row = 0; row < maxima.length; row++) {
      const at = RECORD * row;
      let clipped = records[at + COUNT], surplus = records[at + EXCESS] - multiplier;
      if (records[at + KEPT] > 0) [clipped, surplus] = this.#addBand(row, clipped, surplus);
      const cap = records[at + HIGH] + surplus / clipped, moved = cap - step / clipped;
      maxima[row] = (Number(cap > 0) & Number(moved > 0)) * Math.abs(moved);
    }
    return maxima;
  }

  /** Adds a row's band to its count above the cap, and to its excess less the multiplier. */
  #addBand(row: number, above: number, surplus: number): [number, number] {
    const { records, bands } = this, high = records[RECORD * row + HIGH];
    const first = this.room * row, end = first + records[RECORD * row + KEPT];
    let clipped = above, total = surplus;
    // Newton on the cap, measured from the window's top; the count falls until it is exact.
    for (let before = Infinity;;) {
      const offset = total / clipped;
      let count = 0, sum = 0;
      for (let i = first; i < end; i++) {
        const depth = bands[i] - high, over = Number(depth > offset);
        count += over;
        sum += over * depth;
      }
      if (count >= before) return [clipped, total];
      before = count;
      clipped = above + count;
      total = surplus + sum;
    }
  }
}
