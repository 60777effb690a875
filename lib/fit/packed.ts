// Matrices of coefficients that are nearly all 0. A path has many, and few are ever read in full.
import type { Dense } from "./linear_algebra.ts";

/** The values of a matrix that are not 0, and their rising places in its `data`. */
export interface NonZeros {
  places: Uint32Array;
  values: Float64Array;
}

const unread = new WeakMap<Dense, NonZeros>();

/** The values that are not 0. A packed matrix stays packed. */
export function nonZerosOf(matrix: Dense): NonZeros {
  const known = unread.get(matrix);
  if (known) return known;
  const { data } = matrix, places: number[] = [];
  for (let at = 0; at < data.length; at++) if (data[at] !== 0) places.push(at);
  return {
    places: Uint32Array.from(places),
    values: Float64Array.from(places.map((at) => data[at])),
  };
}

/** All the values, to be read only. A packed matrix stays packed. */
export function unpacked(matrix: Dense): Float64Array {
  const known = unread.get(matrix);
  if (!known) return matrix.data;
  const data = new Float64Array(matrix.rows * matrix.cols);
  for (let i = 0; i < known.places.length; i++) data[known.places[i]] = known.values[i];
  return data;
}

/** The same matrix, which holds only its values that are not 0 until its `data` is first read. */
export function packed(given: Dense): Dense {
  const { rows, cols } = given;
  function settle(data: Float64Array): Float64Array {
    unread.delete(matrix);
    Object.defineProperty(matrix, "data", { value: data, writable: true });
    return data;
  }
  const matrix: Dense = {
    get data() {
      return settle(unpacked(matrix));
    },
    set data(data) {
      settle(data);
    },
    rows,
    cols,
  };
  unread.set(matrix, nonZerosOf(given));
  return matrix;
}
