// Dense designs: the Gram matrix of a tall one, and the columns of a wide one.
import type { Dense } from "../linear_algebra.ts";
import { addTimes, combine, dot, dots, pick, rowsOf, zeros } from "../linear_algebra.ts";
import { addProducts, choleskySolver, gramOf, type Solve } from "../products.ts";
import type { Clustering, TallDesign, WideDesign } from "./design.ts";

/** Remembers the result for the last argument, so that targets share it. */
function remembered<A, T>(compute: (argument: A) => T): (argument: A) => T {
  let last: [A, T] | undefined;
  return (argument) => {
    if (last?.[0] !== argument) last = [argument, compute(argument)];
    return last![1];
  };
}

export class GramDesign implements TallDesign {
  readonly diagonal: Float64Array;
  readonly cost: number;
  readonly #rows: Float64Array[];

  constructor(readonly gram: Dense) {
    this.#rows = rowsOf(gram);
    this.diagonal = Float64Array.from(this.#rows, (row, i) => row[i]);
    this.cost = gram.data.length;
  }

  times(v: Float64Array, out?: Float64Array): Float64Array {
    return combine(this.#rows, v, out);
  }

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

  solver = remembered((ridge: number): Solve => choleskySolver(this.gram, () => ridge));

  within = remembered((features: Uint32Array): GramDesign => {
    const part = zeros(features.length, features.length);
    for (let i = 0, at = 0; i < features.length; i++) {
      const row = this.#rows[features[i]];
      for (let j = 0; j < features.length; j++) part.data[at++] = row[features[j]];
    }
    return new GramDesign(part);
  });
}

export class ColumnDesign implements WideDesign {
  readonly cost: number;
  /** The position of each feature that has been in a working set, in the order of their arrival. */
  readonly #slots = new Map<number, number>();
  /** For each such feature, its products with those that arrived no later. */
  readonly #products: Float64Array[] = [];

  constructor(
    readonly columns: Float64Array[],
    readonly diagonal: Float64Array = Float64Array.from(columns, (column) => dot(column, column)),
  ) {
    this.cost = 3 * columns[0].length * columns.length;
  }

  fitted(v: Float64Array): Float64Array {
    return combine(this.columns, v);
  }

  transposedTimes(r: Float64Array, features?: Uint32Array, out?: Float64Array): Float64Array {
    return dots(features ? Array.from(features, (i) => this.columns[i]) : this.columns, r, out);
  }

  times(v: Float64Array, out?: Float64Array): Float64Array {
    return dots(this.columns, this.fitted(v), out);
  }

  clustered({ count, clusters, signs }: Clustering): Dense {
    const sums = rowsOf(zeros(count, this.columns[0].length));
    clusters.forEach((own, i) => own >= 0 && addTimes(sums[own], this.columns[i], signs[i]));
    return gramOf(sums);
  }

  solver = remembered((ridge: number): Solve => {
    const rowAt = (i: number): Float64Array => Float64Array.from(this.columns, (x) => x[i]);
    return choleskySolver(gramOf(Array.from(this.columns[0].keys(), rowAt)), () => ridge);
  });

  within = remembered((features: Uint32Array): TallDesign | WideDesign => {
    const { columns, diagonal } = this;
    if (features.length <= 2 * columns[0].length) return new GramDesign(this.#gramOf(features));
    return new ColumnDesign(Array.from(features, (i) => columns[i]), pick(diagonal, features));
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
    for (const row of rowsOf(added)) this.#products.push(row);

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
