// A sparse design, compressed by columns. Centring would fill it, so that is done in the products.
import { type Dense, dot, pick, rowOf, sumOver, zeros } from "../linear_algebra.ts";
import type { Clustering, Coordinates, RowDesign } from "./design.ts";
import type { Rows } from "./moments.ts";
import type { Spread } from "./samples.ts";

/** A Hessian of more coefficients would take far more memory than the design does. */
const MAX_FACTORED = 1500;

/** Column j has the entries from `starts[j]` up to `ends[j]`. Designs of some features share them. */
interface Entries {
  values: Float64Array;
  /** The row of each value. */
  indices: Int32Array;
  starts: Int32Array;
  ends: Int32Array;
}

/** Room for columns with these numbers of entries. All are empty until `append` fills them. */
function allocate(counts: Int32Array): Entries {
  const starts = new Int32Array(counts.length);
  let total = 0;
  for (let j = 0; j < counts.length; total += counts[j++]) starts[j] = total;
  return {
    values: new Float64Array(total),
    indices: new Int32Array(total),
    starts,
    ends: starts.slice(),
  };
}

function append(
  { values, indices, ends }: Entries,
  column: number,
  index: number,
  value: number,
): void {
  const at = ends[column]++;
  indices[at] = index;
  values[at] = value;
}

function columnDot({ values, indices, starts, ends }: Entries, j: number, v: Float64Array): number {
  const end = ends[j];
  let at = starts[j], even = 0, odd = 0;
  // Four entries at a time share the loop's checks. `| 0` spares those for overflow.
  for (; at < end - 3; at = at + 4 | 0) {
    even += values[at] * v[indices[at]] + values[at + 2 | 0] * v[indices[at + 2 | 0]];
    odd += values[at + 1 | 0] * v[indices[at + 1 | 0]] +
      values[at + 3 | 0] * v[indices[at + 3 | 0]];
  }
  for (; at < end; at++) even += values[at] * v[indices[at]];
  return even + odd;
}

function addColumn(
  { values, indices, starts, ends }: Entries,
  j: number,
  factor: number,
  out: Float64Array,
): void {
  const end = ends[j];
  let at = starts[j];
  for (; at < end - 3; at = at + 4 | 0) {
    out[indices[at]] += factor * values[at];
    out[indices[at + 1 | 0]] += factor * values[at + 1 | 0];
    out[indices[at + 2 | 0]] += factor * values[at + 2 | 0];
    out[indices[at + 3 | 0]] += factor * values[at + 3 | 0];
  }
  for (; at < end; at++) out[indices[at]] += factor * values[at];
}

function transposed({ values, indices, starts, ends }: Entries, rows: number): Entries {
  const counts = new Int32Array(rows);
  for (let j = 0; j < starts.length; j++) {
    for (let at = starts[j]; at < ends[j]; at++) counts[indices[at]]++;
  }
  const byRows = allocate(counts);
  for (let j = 0; j < starts.length; j++) {
    for (let at = starts[j]; at < ends[j]; at++) append(byRows, indices[at], j, values[at]);
  }
  return byRows;
}

/** A copy in which each value is multiplied by its row's weight. */
function weighted({ values, indices, starts, ends }: Entries, weights: Float64Array): Entries {
  const copy = allocate(ends.map((end, j) => end - starts[j]));
  const { values: products, indices: rows } = copy;
  for (let j = 0, to = 0; j < starts.length; j++) {
    for (let at = starts[j], end = ends[j]; at < end; at++, to++) {
      products[to] = values[at] * weights[rows[to] = indices[at]];
    }
    copy.ends[j] = to;
  }
  return copy;
}

function sumOf(v: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < v.length; i++) sum += v[i];
  return sum;
}

/** The coordinates of one linear predictor. The move is kept as what it adds to each row. */
class PlainCoordinates implements Coordinates {
  readonly #change: Float64Array;
  readonly #weighted: Entries;

  constructor(readonly entries: Entries, weights: Float64Array) {
    this.#change = new Float64Array(weights.length);
    this.#weighted = weighted(entries, weights);
  }

  slope(j: number): number {
    return columnDot(this.#weighted, j, this.#change);
  }

  move(j: number, amount: number): void {
    addColumn(this.entries, j, amount, this.#change);
  }

  reset(): void {
    this.#change.fill(0);
  }
}

/** The coordinates of several classes. Only a change beyond a row's average one alters a probability. */
class ClassCoordinates implements Coordinates {
  readonly #changes: Float64Array[];
  readonly #average: Float64Array;

  constructor(
    readonly entries: Entries,
    readonly weights: Float64Array,
    readonly probabilities: Float64Array[],
  ) {
    this.#changes = probabilities.map(() => new Float64Array(weights.length));
    this.#average = new Float64Array(weights.length);
  }

  slope(coefficient: number): number {
    const { entries: { values, indices, starts, ends }, weights } = this;
    const j = coefficient % starts.length, k = (coefficient - j) / starts.length;
    const change = this.#changes[k], average = this.#average, own = this.probabilities[k];
    let sum = 0;
    for (let at = starts[j], end = ends[j]; at < end; at++) {
      const row = indices[at];
      sum += values[at] * weights[row] * own[row] * (change[row] - average[row]);
    }
    return sum;
  }

  move(coefficient: number, amount: number): void {
    const { values, indices, starts, ends } = this.entries;
    const j = coefficient % starts.length, k = (coefficient - j) / starts.length;
    const change = this.#changes[k], average = this.#average, own = this.probabilities[k];
    for (let at = starts[j], end = ends[j]; at < end; at++) {
      const row = indices[at], added = amount * values[at];
      change[row] += added;
      average[row] += added * own[row];
    }
  }

  reset(): void {
    for (const change of [...this.#changes, this.#average]) change.fill(0);
  }
}

/** Feature j is column j of the entries, less `centres[j]` in every row. */
export class SparseColumns implements RowDesign {
  readonly features: number;
  readonly cost: number;
  readonly pairCost: number;
  readonly maxFormed: number;
  readonly maxFactored = MAX_FACTORED;

  constructor(readonly rows: number, readonly entries: Entries, readonly centres: Float64Array) {
    this.features = centres.length;
    let stored = 0;
    for (let j = 0; j < centres.length; j++) stored += entries.ends[j] - entries.starts[j];
    this.cost = 2 * (stored + rows);
    this.pairCost = (stored / Math.max(1, this.features)) ** 2 / rows;
    this.maxFormed = Math.min(MAX_FACTORED, Math.sqrt(stored) / 16);
  }

  fitted(v: Float64Array, out: Float64Array = new Float64Array(this.rows)): Float64Array {
    out.fill(-dot(v, this.centres));
    for (let j = 0; j < v.length; j++) if (v[j] !== 0) addColumn(this.entries, j, v[j], out);
    return out;
  }

  transposedTimes(vectors: Float64Array[], out?: Float64Array): Float64Array {
    const { entries, centres, features } = this;
    out ??= new Float64Array(vectors.length * features);
    for (let k = 0; k < vectors.length; k++) {
      const r = vectors[k], sum = sumOf(r);
      for (let j = 0; j < features; j++) {
        out[k * features + j] = columnDot(entries, j, r) - centres[j] * sum;
      }
    }
    return out;
  }

  squares(weights: Float64Array): Float64Array {
    const { values, indices, starts, ends } = this.entries;
    const total = sumOf(weights), squares = new Float64Array(this.features);
    for (let j = 0; j < squares.length; j++) {
      const centre = this.centres[j];
      let sum = 0, covered = 0;
      for (let at = starts[j], end = ends[j]; at < end; at++) {
        const weight = weights[indices[at]], deviation = values[at] - centre;
        sum += weight * deviation * deviation;
        covered += weight;
      }
      squares[j] = sum + Math.max(0, total - covered) * centre * centre;
    }
    return squares;
  }

  products(other: this, weights: Float64Array): Dense {
    const { values, indices, starts, ends } = this.entries;
    const byRows = transposed(other.entries, this.rows);
    const otherSums = other.transposedTimes([weights]);
    const products = zeros(this.features, other.features);
    for (let j = 0; j < this.features; j++) {
      const row = rowOf(products, j), sum = columnDot(this.entries, j, weights);
      for (let at = starts[j]; at < ends[j]; at++) {
        addColumn(byRows, indices[at], values[at] * weights[indices[at]], row);
      }
      for (let i = 0; i < row.length; i++) {
        row[i] -= sum * other.centres[i] + this.centres[j] * otherSums[i];
      }
    }
    return products;
  }

  clustered({ count, clusters, signs }: Clustering): this {
    const { values, indices, starts, ends } = this.entries;
    const members = Array.from({ length: count }, (): number[] => []);
    clusters.forEach((cluster, j) => cluster >= 0 && members[cluster].push(j));
    const sums = allocate(
      Int32Array.from(
        members,
        (own) => Math.min(this.rows, sumOver(own, (j) => ends[j] - starts[j])),
      ),
    );
    const centres = new Float64Array(count);
    // Where each row last had an entry. A place before a cluster's start is of an earlier cluster.
    const places = new Int32Array(this.rows).fill(-1);
    for (let cluster = 0; cluster < count; cluster++) {
      for (const j of members[cluster]) {
        centres[cluster] += signs[j] * this.centres[j];
        for (let at = starts[j]; at < ends[j]; at++) {
          const row = indices[at];
          if (places[row] < sums.starts[cluster]) {
            places[row] = sums.ends[cluster];
            append(sums, cluster, row, 0);
          }
          sums.values[places[row]] += signs[j] * values[at];
        }
      }
    }
    return new SparseColumns(this.rows, sums, centres) as this;
  }

  within(features: Uint32Array): this {
    const starts = new Int32Array(features.length), ends = starts.slice();
    for (let i = 0; i < features.length; i++) {
      starts[i] = this.entries.starts[features[i]];
      ends[i] = this.entries.ends[features[i]];
    }
    const entries = { values: this.entries.values, indices: this.entries.indices, starts, ends };
    return new SparseColumns(this.rows, entries, pick(this.centres, features)) as this;
  }

  uncentred(): this {
    return new SparseColumns(this.rows, this.entries, new Float64Array(this.features)) as this;
  }

  coordinates(weights: Float64Array, probabilities?: Float64Array[]): Coordinates {
    return probabilities
      ? new ClassCoordinates(this.entries, weights, probabilities)
      : new PlainCoordinates(this.entries, weights);
  }
}

/** The features of some sparse rows as a design, centred if there is an intercept, and their targets. */
export function storeSparseColumns(
  parts: Rows[],
  { means, squares, scales, intercept }: Spread & { scales: Float64Array; intercept: boolean },
): { design: RowDesign; targets: Float64Array[] } {
  const rows = sumOver(parts, (part) => part.rows), features = scales.length;
  const counts = new Int32Array(features);
  for (const { indices } of parts.map(({ sparse }) => sparse!)) {
    for (let at = 0; at < indices.length; at++) counts[indices[at]]++;
  }
  const entries = allocate(counts);
  const targets = Array.from({ length: parts[0].cols }, () => new Float64Array(rows));
  let first = 0;
  for (const part of parts) {
    const { values, indices, offsets } = part.sparse!;
    for (let row = 0; row < part.rows; row++) {
      for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) {
        append(entries, indices[at], first + row, values[at]);
      }
      for (let k = 0; k < part.cols; k++) targets[k][first + row] = part.data[row * part.cols + k];
    }
    first += part.rows;
  }

  const { values, starts, ends } = entries;
  const centres = new Float64Array(features);
  for (let j = 0; j < features; j++) {
    if (intercept && squares[j] === 0) ends[j] = starts[j];
    // Only a column without zeros can have a mean that dwarfs its spread. It is centred in storage,
    // which costs no digits.
    const subtracted = intercept && counts[j] === rows ? means[j] : 0;
    if (intercept && squares[j] !== 0) centres[j] = (means[j] - subtracted) / scales[j];
    for (let at = starts[j]; at < ends[j]; at++) values[at] = (values[at] - subtracted) / scales[j];
  }
  return { design: new SparseColumns(rows, entries, centres), targets };
}
