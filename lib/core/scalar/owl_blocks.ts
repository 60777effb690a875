import { PLAIN_SUM } from "../constants.ts";
import { signOf, Sum, sumError, sumOf } from "../rounding.ts";
import type { Floats } from "../types.ts";

/**
 * A block is a run of sorted magnitudes that the result ties to one level. It is stored as three
 * numbers: the sum of its magnitudes (Z), the sum of its weights (W), and its size. At a multiplier
 * (μ) its level is (Z - μW) / size. Blocks only merge as μ grows (Davis, Proposition 2.4), so each
 * Newton step works on the blocks that the last one left.
 */
export class OwlBlocks {
  readonly triples: Float64Array;
  /** Three times the number of blocks. */
  end = 0;
  /** Set by `measure`: how fast the norm falls as the multiplier grows. */
  slope = 0;
  /** Rounds a level down to what the result's type can hold. */
  readonly #storable: (level: number) => number;

  constructor(triples: Float64Array, storable: (level: number) => number) {
    this.#storable = storable;
    this.triples = triples;
  }

  /**
   * Starts with a block for each run of equal magnitudes, so that they stay equal. Returns their
   * norm by a compensated sum, since it decides whether a point on the boundary is left alone.
   */
  open(magnitudes: Float64Array, count: number, weights: Float64Array, scale: number): number {
    const { triples } = this, norm = new Sum();
    let end = 0;
    for (let i = 0; i < count; end += 3) {
      const magnitude = magnitudes[i], first = i++;
      while (i < count && magnitudes[i] === magnitude) i++;
      triples[end] = magnitude * (i - first);
      triples[end + 1] = weights[first] * scale;
      triples[end + 2] = i - first;
      if (i - first > 1) triples[end + 1] = sumOf(weights, first, i) * scale;
      for (let rank = first; rank < i; rank++) norm.add(magnitude * (weights[rank] * scale));
    }
    this.end = end;
    return norm.value;
  }

  /** The norm of the blocks' levels at a multiplier. Sets `slope`. */
  measure(multiplier: number): number {
    const { triples, end } = this;
    let norm = 0, slope = 0;
    for (let at = 0; at < end;) {
      let runNorm = 0, runSlope = 0;
      for (const stop = Math.min(end, at + 3 * PLAIN_SUM); at < stop; at += 3) {
        const weight = triples[at + 1], mean = weight / triples[at + 2];
        runNorm += (triples[at] - multiplier * weight) * mean;
        runSlope += weight * mean;
      }
      norm += runNorm;
      slope += runSlope;
    }
    this.slope = slope;
    return norm;
  }

  /**
   * A close lower bound of the multiplier for this radius. Pooling and cutting at 0 only raise the
   * norm of any leading blocks, so the Newton step for those alone never passes the root.
   */
  firstStep(radius: number): number {
    const { triples, end } = this, norm = new Sum(), slope = new Sum();
    let best = 0;
    for (let at = 0; at < end; at += 3) {
      const weight = triples[at + 1], mean = weight / triples[at + 2];
      norm.add(triples[at] * mean);
      slope.add(weight * mean);
      best = Math.max(best, (norm.value - radius) / slope.value);
    }
    return best;
  }

  /** Pools adjacent violators, in linear time, until the levels are positive and fall strictly. */
  pool(multiplier: number): void {
    this.#dropZeros(multiplier);
    const { triples, end } = this;
    let top = 3, lostSum = 0, lostWeight = 0;
    for (let at = 3; at < end; at += 3, top += 3) {
      let sum = triples[at], weight = triples[at + 1], size = triples[at + 2];
      for (; top > 0; top -= 3) {
        const priorSum = triples[top - 3], priorWeight = triples[top - 2];
        const prior = (priorSum - multiplier * priorWeight) * size;
        if (prior > (sum - multiplier * weight) * triples[top - 1]) break;
        size += triples[top - 1];
        if (size > PLAIN_SUM) {
          // A long block can grow by millions of merges, so its sums are compensated.
          const addedSum = sum + lostSum, addedWeight = weight + lostWeight;
          lostSum = sumError(priorSum, addedSum, sum = priorSum + addedSum);
          lostWeight = sumError(priorWeight, addedWeight, weight = priorWeight + addedWeight);
        } else {
          sum += priorSum;
          weight += priorWeight;
        }
      }
      triples[top] = sum;
      triples[top + 1] = weight;
      triples[top + 2] = size;
    }
    this.end = top;
    this.#dropZeros(multiplier);
  }

  /** Shrinks the sums by a multiplier, so that multiplier 0 now gives the levels that it gave. */
  absorb(multiplier: number): void {
    const { triples, end } = this;
    for (let at = 0; at < end; at += 3) triples[at] -= multiplier * triples[at + 1];
  }

  /**
   * Replaces each block's sum by the level to store, and returns their norm. Rounding must neither
   * reorder the levels, nor change a block that has no weight.
   */
  finishLevels(base: number, step: number, magnitudes: Float64Array): number {
    const { triples, end } = this, storable = this.#storable;
    let norm = 0, level = Infinity;
    for (let at = 0, rank = 0; at < end;) {
      let runNorm = 0;
      for (const stop = Math.min(end, at + 3 * PLAIN_SUM); at < stop; at += 3) {
        const sum = triples[at], weight = triples[at + 1], size = triples[at + 2];
        const exact = weight ? (sum - base * weight - step * weight) / size : magnitudes[rank];
        level = Math.min(level, Math.max(0, exact));
        runNorm += (triples[at] = storable(level)) * weight;
        rank += size | 0;
      }
      norm += runNorm;
    }
    return norm;
  }

  /** Gives a row's values their blocks' levels, and keeps their signs. It overwrites `levels`. */
  writeLevels(columns: Uint32Array, levels: Float64Array, row: Floats): void {
    const { triples, end } = this;
    levels.fill(0, 0, row.length);
    for (let at = 0, rank = 0; at < end; at += 3) {
      for (const stop = rank + (triples[at + 2] | 0); rank < stop; rank++) {
        levels[columns[rank]] = triples[at];
      }
    }
    // Adding 0 turns -0 into 0.
    for (let col = 0; col < row.length; col++) row[col] = levels[col] * signOf(row[col]) + 0;
  }

  /** Drops the last blocks while they are at or under 0. One stays, so that the slope is not 0. */
  #dropZeros(multiplier: number): void {
    const { triples } = this;
    let { end } = this;
    while (end > 3 && triples[end - 3] <= multiplier * triples[end - 2]) end -= 3;
    this.end = end;
  }
}
