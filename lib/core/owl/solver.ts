import { notFinite } from "../checks.ts";
import { MagnitudeSorter } from "../magnitude_sorter.ts";
import { floorToFloat32, NORM_SLACK, PLAIN_SUM } from "../rounding.ts";
import { Scratch } from "../scratch.ts";
import type { Floats, Matrix } from "../types.ts";
import { dropZeros, mergeNeighbours, openBlocks, poolViolators } from "./blocks.ts";

const blockSpace = new Scratch(Float64Array);
const SIGNS = Float64Array.of(1, -1);
/** Plain sums run over this many entries of `blocks` before they are added to the total. */
const RUN = 3 * PLAIN_SUM;

/**
 * Semismooth Newton for the OWL ball, on one row of a matrix at a time: `open`, then `project`,
 * then `write`.
 *
 * The norm of the prox is convex and piecewise linear in the multiplier. So Newton from 0 rises
 * to the root with no line search, and has reached it exactly once a step merges no blocks.
 */
export class OwlSolver {
  /** The norm of the open row. */
  inputNorm = 0;
  /** The norm of what `write` last stored. */
  outputNorm = 0;
  /** Newton steps taken on the open row. */
  iterations = 0;

  readonly #matrix: Matrix;
  readonly #sorter: MagnitudeSorter;
  readonly #weights: Float64Array;
  /** A power of two that brings the weights near 1, so that their squares stay in range. */
  readonly #weightScale: number;
  readonly #blocks: Float64Array;
  #end = 0;
  #start = 0;
  /** The multiplier is `#base + #step`, kept apart since a small radius needs both parts' digits. */
  #base = 0;
  #step = 0;
  /** The norm of the blocks' levels at `#base`, and how fast it falls with the multiplier. */
  #norm = 0;
  #slope = 0;
  #radius = 0;

  /** `weights` must have passed `checkWeights`. */
  constructor(matrix: Matrix, weights: Float64Array) {
    this.#matrix = matrix;
    this.#sorter = new MagnitudeSorter(matrix.data, matrix.cols);
    this.#weights = weights;
    this.#weightScale = 2 ** Math.min(1023, -Math.round(Math.log2(weights[0] ?? 1)));
    this.#blocks = blockSpace.take(3 * matrix.cols);
  }

  /** The multiplier of the open row, in the units of the caller's weights. */
  get multiplier(): number {
    return (this.#base + this.#step) * this.#weightScale;
  }

  /** Sorts a row and measures its norm. */
  open(row: number): void {
    const { data, rows, cols } = this.#matrix;
    const count = this.#sorter.sort(this.#start = row * cols);
    const { magnitudes } = this.#sorter;
    this.#end = openBlocks(this.#blocks, magnitudes, count, this.#weights, this.#weightScale);
    this.#base = this.#step = this.iterations = 0;
    this.#measure();
    // Levels are compared by cross-multiplying, which takes up to the norm times cols squared.
    if (count < 0 || !(this.#norm * cols * cols < Infinity)) {
      throw notFinite(data, rows > 1 ? cols : undefined);
    }
    this.inputNorm = this.#norm / this.#weightScale;
  }

  /** Finds the multiplier for a radius below the row's norm. */
  project(radius: number): void {
    this.#radius = radius * this.#weightScale;
    // Sweeps without branches are fastest while they merge much; pooling then finishes in one.
    let sweeping = true;
    for (;;) {
      this.#base += Math.max(0, (this.#norm - this.#radius) / this.#slope);
      this.iterations++;
      const blocks = this.#blocks, base = this.#base, before = this.#end;
      let end = dropZeros(blocks, before, base);
      while (sweeping) {
        const swept = end;
        end = dropZeros(blocks, mergeNeighbours(blocks, end, base), base);
        sweeping = end > 12 && end < 0.8 * swept;
      }
      this.#end = dropZeros(blocks, poolViolators(blocks, end, base), base);
      this.#measure();
      if (this.#end === before) break;
    }
    this.#step = (this.#norm - this.#radius) / this.#slope;
  }

  /** Stores the row's result in `out`, which may be the input. */
  write(out: Floats): void {
    const norm = this.#settleLevels(out instanceof Float32Array);
    this.outputNorm = norm / this.#weightScale;
    const blocks = this.#blocks, { tags } = this.#sorter, start = this.#start;
    out.fill(0, start, start + this.#matrix.cols);
    for (let at = 0, rank = 0, end = this.#end; at < end; at += 3) {
      const level = blocks[at];
      if (level === 0) break;
      for (const stop = rank + (blocks[at + 2] | 0); rank < stop; rank++) {
        const tag = tags[rank];
        out[start + (tag >>> 1)] = level * SIGNS[tag & 1];
      }
    }
  }

  #measure(): void {
    const blocks = this.#blocks, end = this.#end, base = this.#base;
    let norm = 0, slope = 0;
    for (let at = 0; at < end;) {
      let runNorm = 0, runSlope = 0;
      for (const stop = Math.min(end, at + RUN); at < stop; at += 3) {
        const weight = blocks[at + 1], mean = weight / blocks[at + 2];
        runNorm += (blocks[at] - base * weight) * mean;
        runSlope += weight * mean;
      }
      norm += runNorm;
      slope += runSlope;
    }
    this.#norm = norm;
    this.#slope = slope;
  }

  /**
   * Replaces each block's sum by the level to store, and returns their norm. Rounding may neither
   * reorder the levels nor carry them out of the ball.
   */
  #settleLevels(float32: boolean): number {
    const blocks = this.#blocks, end = this.#end, base = this.#base, step = this.#step;
    const { magnitudes } = this.#sorter;
    let norm = 0, level = Infinity;
    for (let at = 0, rank = 0; at < end;) {
      let runNorm = 0;
      for (const stop = Math.min(end, at + RUN); at < stop; at += 3) {
        const weight = blocks[at + 1], size = blocks[at + 2];
        const exact = weight === 0
          ? magnitudes[rank]
          : (blocks[at] - base * weight - step * weight) / size;
        if (exact < level) level = exact > 0 ? exact : 0;
        const stored = blocks[at] = float32 ? floorToFloat32(level) : level;
        runNorm += stored * weight;
        rank += size | 0;
      }
      norm += runNorm;
    }
    if (norm <= this.#radius * (1 + NORM_SLACK)) return norm;
    const shrink = this.#radius / norm;
    for (let at = 0; at < end; at += 3) {
      blocks[at] = float32 ? floorToFloat32(blocks[at] * shrink) : blocks[at] * shrink;
    }
    return this.#radius;
  }
}
