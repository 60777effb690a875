/** The arrays that kernels work on. Results keep the input's type; sums are always float64. */
export type Floats = Float64Array | Float32Array;

/** A vector: a typed array, or a plain array, which is read as float64. */
export type Vector = Floats | readonly number[];

/** The type of the result for an input of type `T`. */
export type FloatsOf<T extends Vector> = T extends Float32Array ? Float32Array : Float64Array;

/** A dense matrix, stored row after row. */
export interface Matrix<T extends Floats = Floats> {
  /** The `rows * cols` values; entry (i, j) is at `i * cols + j`. */
  data: T;
  /** The number of rows. */
  rows: number;
  /** The number of columns. */
  cols: number;
}

/** Where an operator puts its result. */
export interface OutputOptions<T extends Floats = Floats> {
  /**
   * An array of the input's type and length, which may be the input itself.
   *
   * @default a new array
   */
  out?: T;
}

/** What a projection found out on the way. */
export interface ProjectionFacts {
  /** The norm of the input. */
  inputNorm: number;
  /**
   * The Lagrange multiplier of the ball's constraint: the step at which the norm's proximal
   * operator gives this result. It is 0 for an input inside the ball.
   */
  multiplier: number;
  /** The number of Newton steps taken. */
  iterations: number;
}
