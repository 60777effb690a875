// A design X, as the solvers use it: through its Gram matrix if it is tall, and its columns if wide.
import {
  addTimes,
  combine,
  type Dense,
  dot,
  dots,
  rowOf,
  rowsOf,
  zeros,
} from "../linear_algebra.ts";
import { addProducts, choleskySolver, gramOf } from "../products.ts";

/** Features in clusters: each one's cluster, or -1, and its sign there. */
export interface Clustering {
  count: number;
  clusters: Int32Array;
  signs: Int8Array;
}

type Solver = (b: Float64Array) => Float64Array;

/** Remembers the result for the last argument, so that targets share it. */
function remembered<A, T>(compute: (argument: A) => T): (argument: A) => T {
  let last: [A, T] | undefined;
  return (argument) => {
    if (last?.[0] !== argument) last = [argument, compute(argument)];
    return last![1];
  };
}

/** For each cluster, the signed sum of its members' rows. */
function sumsOf(rows: Float64Array[], { count, clusters, signs }: Clustering): Float64Array[] {
  const sums = rowsOf(zeros(count, rows[0].length));
  clusters.forEach((cluster, i) => cluster >= 0 && addTimes(sums[cluster], rows[i], signs[i]));
  return sums;
}

export class GramDesign {
  /** The squared length of each column. */
  readonly squares: Float64Array;
  /** The multiplications in `times`, for each value that is not 0. */
  readonly cost: number;
  readonly #gram: Dense;
  readonly #rows: Float64Array[];

  constructor(gram: Dense) {
    this.#gram = gram;
    this.#rows = rowsOf(gram);
    this.squares = Float64Array.from(this.#rows, (row, i) => row[i]);
    this.cost = gram.cols;
  }

  /** XᵀX·v. */
  times(v: Float64Array, out: Float64Array): Float64Array {
    return combine(this.#rows, v, out);
  }

  /** The Gram matrix of the clusters' signed sums of columns. */
  clustered({ count, clusters, signs }: Clustering): Dense {
    const used = Int32Array.from(clusters.keys().filter((i) => clusters[i] >= 0));
    const { data } = zeros(count, count);
    for (const i of used) {
      const row = this.#rows[i], first = clusters[i] * count, sign = signs[i];
      for (let at = 0; at < used.length; at++) {
        const j = used[at];
        data[first + clusters[j]] += sign * signs[j] * row[j];
      }
    }
    return { data, rows: count, cols: count };
  }

  /** Solves with XᵀX plus a ridge. */
  readonly solver: (ridge: number) => Solver = remembered((ridge) =>
    choleskySolver(this.#gram, () => ridge)
  );

  /** The design of some features. */
  readonly within: (features: Uint32Array) => GramDesign = remembered((features) => {
    const part = zeros(features.length, features.length);
    for (let i = 0, at = 0; i < features.length; i++) {
      const row = this.#rows[features[i]];
      for (let j = 0; j < features.length; j++) part.data[at++] = row[features[j]];
    }
    return new GramDesign(part);
  });
}

export class ColumnDesign {
  readonly squares: Float64Array;
  readonly cost: number;
  readonly columns: Float64Array[];
  /** The features that have been in a working set, in order, and each one's products with those up to it. */
  readonly #slots = new Map<number, number>();
  readonly #products: Float64Array[] = [];

  constructor(
    columns: Float64Array[],
    squares: Float64Array = Float64Array.from(columns, (column) => dot(column, column)),
  ) {
    this.columns = columns;
    this.squares = squares;
    this.cost = 3 * columns[0].length;
  }

  /** X·v. */
  fitted(v: Float64Array): Float64Array {
    return combine(this.columns, v, new Float64Array(this.columns[0].length));
  }

  times(v: Float64Array, out: Float64Array): Float64Array {
    return dots(this.columns, this.fitted(v), out);
  }

  clustered(clustering: Clustering): Dense {
    return gramOf(sumsOf(this.columns, clustering));
  }

  /** Solves with XXᵀ plus a ridge. */
  readonly solver: (ridge: number) => Solver = remembered((ridge) => {
    const rows = Array.from(
      this.columns[0],
      (_, i) => Float64Array.from(this.columns, (x) => x[i]),
    );
    return choleskySolver(gramOf(rows), () => ridge);
  });

  /** The design of some features, in the form that multiplies faster. */
  readonly within: (features: Uint32Array) => Design = remembered((features) => {
    if (features.length <= 2 * this.columns[0].length) {
      return new GramDesign(this.#gramOf(features));
    }
    const squares = Float64Array.from(features, (i) => this.squares[i]);
    return new ColumnDesign(Array.from(features, (i) => this.columns[i]), squares);
  });

  /** Working sets overlap, so only the products of features that are new to them are computed. */
  #gramOf(features: Uint32Array): Dense {
    const slots = this.#slots;
    if (slots.size > 3 * this.columns[0].length) slots.clear();
    const known = this.#products.length = slots.size;
    for (const feature of features) if (!slots.has(feature)) slots.set(feature, slots.size);
    const all = Array.from(slots.keys(), (i) => this.columns[i]);
    const added = zeros(all.length - known, all.length);
    addProducts(known === 0 ? all : all.slice(known), all, added.data);
    for (let row = 0; row < added.rows; row++) this.#products.push(rowOf(added, row));

    const places = features.map((feature) => slots.get(feature)!);
    const gram = zeros(places.length, places.length);
    for (let i = 0; i < places.length; i++) {
      const row = this.#products[places[i]];
      for (let j = 0; j < places.length; j++) {
        if (places[j] > places[i]) continue;
        gram.data[i * gram.cols + j] = gram.data[j * gram.cols + i] = row[places[j]];
      }
    }
    return gram;
  }
}

export type Design = GramDesign | ColumnDesign;
