// A dense design for losses that go through the rows. It keeps the data's own type, so float32
// values are centred and scaled in the products, where that costs them no digits.
import type { Floats } from "../../core/types.ts";
import { combine, type Dense, dot, dots, pick, rowsOf, sumOver, zeros } from "../linear_algebra.ts";
import { addProducts } from "../products.ts";
import type { Clustering, RowDesign } from "./design.ts";
import { centre, type Rows } from "./moments.ts";
import type { Spread } from "./samples.ts";

/** Weighted products are formed from blocks of rows that have about this many values. */
const BLOCK_VALUES = 2 ** 18;
/** From this many vectors on, the SIMD kernel repays the copying of the columns into its memory. */
const LEAST_TOGETHER = 3;
/** The most coefficients whose Hessian is formed for a solver's products, and to be factored. */
const MAX_FORMED = 1500;
const MAX_FACTORED = 5000;

function scaleInto(
  out: Float64Array,
  values: Floats,
  middle: number,
  scale: number,
  factors: Float64Array,
): void {
  for (let i = 0; i < factors.length; i++) out[i] = (values[i] - middle) * scale * factors[i];
}

/** Feature j is `(columns[j] − centres[j]) / scales[j]`. */
export class StoredColumns implements RowDesign {
  readonly features: number;
  readonly cost: number;
  readonly pairCost: number;
  readonly maxFormed: number;
  readonly maxFactored: number;

  constructor(
    readonly rows: number,
    readonly columns: Floats[],
    readonly centres: Float64Array = new Float64Array(columns.length),
    readonly scales: Float64Array = new Float64Array(columns.length).fill(1),
  ) {
    this.features = columns.length;
    this.cost = rows * columns.length;
    this.pairCost = rows / 3;
    this.maxFormed = Math.min(2 * rows, MAX_FORMED);
    this.maxFactored = Math.min(2 * rows, MAX_FACTORED);
  }

  fitted(v: Float64Array, out: Float64Array = new Float64Array(this.rows)): Float64Array {
    const factors = new Float64Array(v.length);
    for (let j = 0; j < v.length; j++) factors[j] = v[j] / this.scales[j];
    return combine(this.columns, factors, out.fill(-dot(factors, this.centres)));
  }

  transposedTimes(vectors: Float64Array[], out?: Float64Array): Float64Array {
    const { columns, centres, scales, features } = this;
    out ??= new Float64Array(vectors.length * features);
    const together = vectors.length >= LEAST_TOGETHER && features >= LEAST_TOGETHER;
    if (together) addProducts(vectors, columns, out);
    for (const [k, r] of vectors.entries()) {
      const own = out.subarray(k * features, (k + 1) * features);
      if (!together) dots(columns, r, own);
      let sum = 0;
      for (let i = 0; i < r.length; i++) sum += r[i];
      for (let j = 0; j < features; j++) own[j] = (own[j] - centres[j] * sum) / scales[j];
    }
    return out;
  }

  squares(weights: Float64Array): Float64Array {
    return this.scales.map((scale, j) => {
      const column = this.columns[j], middle = this.centres[j];
      let sum = 0;
      for (let i = 0; i < column.length; i++) sum += weights[i] * (column[i] - middle) ** 2;
      return sum / scale / scale;
    });
  }

  products(other: this, weights: Float64Array): Dense {
    const sum = zeros(this.features, other.features);
    if (sum.data.length === 0) return sum;
    const roots = weights.map(Math.sqrt);
    const length = Math.min(this.rows, 256 * Math.ceil(BLOCK_VALUES / 256 / this.features));
    const left = rowsOf(zeros(this.features, length));
    const right = other === this ? left : rowsOf(zeros(other.features, length));
    for (let from = 0; from < this.rows; from += length) {
      const own = roots.subarray(from, from + length);
      const block = this.#weigh(from, own, left);
      addProducts(block, other === this ? block : other.#weigh(from, own, right), sum.data);
    }
    return sum;
  }

  /** Each feature's values from some row on, times a factor for each row, in `buffers`. */
  #weigh(from: number, factors: Float64Array, buffers: Float64Array[]): Float64Array[] {
    return buffers.map((out, j) => {
      scaleInto(out, this.columns[j].subarray(from), this.centres[j], 1 / this.scales[j], factors);
      return out.length === factors.length ? out : out.subarray(0, factors.length);
    });
  }

  clustered({ count, clusters, signs }: Clustering): this {
    const sums = rowsOf(zeros(count, this.rows));
    for (let j = 0; j < clusters.length; j++) {
      if (clusters[j] < 0) continue;
      const sum = sums[clusters[j]], column = this.columns[j], middle = this.centres[j];
      const factor = signs[j] / this.scales[j];
      for (let i = 0; i < sum.length; i++) sum[i] += factor * (column[i] - middle);
    }
    return new StoredColumns(this.rows, sums) as this;
  }

  within(features: Uint32Array): this {
    const columns = Array.from(features, (j) => this.columns[j]);
    const [centres, scales] = [pick(this.centres, features), pick(this.scales, features)];
    return new StoredColumns(this.rows, columns, centres, scales) as this;
  }
}

/** The features of some rows as a design, centred if there is an intercept, and their targets. */
export function storeColumns(
  parts: Rows[],
  { means, squares, scales, intercept }: Spread & { scales: Float64Array; intercept: boolean },
): { design: RowDesign; targets: Float64Array[] } {
  const rows = sumOver(parts, (part) => part.rows);
  const cols = means.length;
  const isNarrow = parts.every(({ data }) => data instanceof Float32Array);
  const data = isNarrow ? new Float32Array(rows * cols) : new Float64Array(rows * cols);
  const centres = intercept ? means.slice(0, scales.length) : new Float64Array(scales.length);
  const subtracted = new Float64Array(cols);
  if (!isNarrow) {
    subtracted.set(centres);
    centres.fill(0);
  }
  let first = 0;
  for (const part of parts) {
    centre(part.data, subtracted, { data: data.subarray(first), cols: rows });
    first += part.rows;
  }
  const columns = Array.from(means, (_, j) => data.subarray(j * rows, (j + 1) * rows));
  const targets = columns.splice(scales.length).map((y) => Float64Array.from(y));
  for (const [j, column] of columns.entries()) {
    if (squares[j] !== 0) continue;
    column.fill(intercept ? 0 : means[j]);
    centres[j] = 0;
  }
  return { design: new StoredColumns(rows, columns, centres, scales), targets };
}
