// The obvious alternatives to the demo's commands, so that each of its figures can be judged.
import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { normalNumbers } from "./random.ts";

/** What an alternative stores for each vector, and its ‖input − output‖ / ‖input‖. */
export interface Baseline {
  vectors: (Float32Array | Float16Array)[];
  error: number;
}

function squares(vectors: ArrayLike<number>[]): number {
  let sum = 0;
  for (const vector of vectors) for (let i = 0; i < vector.length; i++) sum += vector[i] ** 2;
  return sum;
}

/** For vectors whose values have been changed in place. */
function changed(input: Float32Array[], vectors: Baseline["vectors"]): Baseline {
  const differences = input.map((vector, i) => vector.map((value, j) => value - vectors[i][j]));
  return { vectors, error: Math.sqrt(squares(differences) / squares(input)) };
}

/** For vectors that have lost some orthogonal directions, whose length is then the error. */
function shortened(input: Float32Array[], vectors: Float32Array[]): Baseline {
  return { vectors, error: Math.sqrt(1 - squares(vectors) / squares(input)) };
}

export function scaled(input: Float32Array[], factor: number): Baseline {
  return changed(input, input.map((vector) => vector.map((value) => factor * value)));
}

export function asFloat16(input: Float32Array[]): Baseline {
  return changed(input, input.map((vector) => new Float16Array(vector)));
}

export function randomHalfZeroed(input: Float32Array[]): Baseline {
  const random = normalNumbers(1);
  return changed(input, input.map((vector) => vector.map((value) => random() < 0 ? 0 : value)));
}

export function randomDimensions(input: Float32Array[], count: number): Baseline {
  const keys = Array.from(input[0], normalNumbers(1));
  const chosen = [...keys.keys()].sort((a, b) => keys[a] - keys[b]).slice(0, count);
  return shortened(input, input.map((vector) => Float32Array.from(chosen, (j) => vector[j])));
}

/** The vectors' coordinates along their first right singular vectors. */
export function truncatedSvd(input: Float32Array[], count: number): Baseline {
  const matrix = new Matrix(input.map((vector) => Array.from(vector)));
  const gram = matrix.transpose().mmul(matrix);
  // The eigenvalues rise, so the last eigenvectors are the first singular vectors.
  const { eigenvectorMatrix } = new EigenvalueDecomposition(gram, { assumeSymmetric: true });
  const last = matrix.columns - 1;
  const coordinates = matrix.mmul(eigenvectorMatrix.subMatrix(0, last, last + 1 - count, last));
  return shortened(input, coordinates.to2DArray().map((row) => Float32Array.from(row)));
}
