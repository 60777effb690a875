// A block is a run of sorted magnitudes that the result ties to one level. Blocks are stored as
// triples: the sum of the magnitudes (Z), the sum of the weights (W) and the size. At a multiplier
// (μ) a block's level is (Z - μW) / size. Blocks only merge as the multiplier grows (Davis,
// Proposition 2.4), so each step works on what the last one left. `end` is three times their count.
import { lostIn, PLAIN_SUM, sumOf } from "../rounding.ts";

/** Starts with a block for each run of equal magnitudes, so that they stay equal. Returns `end`. */
export function openBlocks(
  blocks: Float64Array,
  magnitudes: Float64Array,
  count: number,
  weights: Float64Array,
  weightScale: number,
): number {
  let end = 0;
  for (let i = 0; i < count; end += 3) {
    const magnitude = magnitudes[i], first = i++;
    if (i < count && magnitudes[i] === magnitude) {
      while (i < count && magnitudes[i] === magnitude) i++;
      blocks[end] = magnitude * (i - first);
      blocks[end + 1] = sumOf(weights, first, i) * weightScale;
      blocks[end + 2] = i - first;
    } else {
      blocks[end] = magnitude;
      blocks[end + 1] = weights[first] * weightScale;
      blocks[end + 2] = 1;
    }
  }
  return end;
}

/** Drops trailing blocks whose level is not positive, but never the first. Returns `end`. */
export function dropZeros(blocks: Float64Array, end: number, multiplier: number): number {
  while (end > 3 && blocks[end - 3] <= multiplier * blocks[end - 2]) end -= 3;
  return end;
}

/**
 * Merges each block whose level is not below its neighbour's, in one sweep that never branches on
 * the data. It may leave new violations behind. Returns `end`.
 */
export function mergeNeighbours(blocks: Float64Array, end: number, multiplier: number): number {
  let sum = blocks[0], weight = blocks[1], size = blocks[2];
  let lastMass = sum - multiplier * weight, lastSize = size, top = 0;
  for (let at = 3, turn = 1; at < end; at += 3, turn++) {
    const nextSum = blocks[at], nextWeight = blocks[at + 1], nextSize = blocks[at + 2];
    const mass = nextSum - multiplier * nextWeight;
    // Cutting every 256 turns keeps these plain sums short.
    const joins = +(lastMass * nextSize <= mass * lastSize) & +((turn & 255) !== 0);
    top += 3 - 3 * joins;
    blocks[top] = sum = sum * joins + nextSum;
    blocks[top + 1] = weight = weight * joins + nextWeight;
    blocks[top + 2] = size = size * joins + nextSize;
    lastMass = mass;
    lastSize = nextSize;
  }
  return top + 3;
}

/** Pools adjacent violators until the levels fall strictly, in linear time. Returns `end`. */
export function poolViolators(blocks: Float64Array, end: number, multiplier: number): number {
  let top = 3, lostSum = 0, lostWeight = 0;
  for (let at = 3; at < end; at += 3, top += 3) {
    let sum = blocks[at], weight = blocks[at + 1], size = blocks[at + 2];
    for (; top > 0; top -= 3) {
      const priorSum = blocks[top - 3], priorWeight = blocks[top - 2], priorSize = blocks[top - 1];
      const prior = (priorSum - multiplier * priorWeight) * size;
      if (prior > (sum - multiplier * weight) * priorSize) break;
      size += priorSize;
      if (size > PLAIN_SUM) {
        // A long block can grow by millions of merges, so each hands its rounding on to the next.
        const addedSum = sum + lostSum, addedWeight = weight + lostWeight;
        lostSum = lostIn(priorSum, addedSum, sum = priorSum + addedSum);
        lostWeight = lostIn(priorWeight, addedWeight, weight = priorWeight + addedWeight);
      } else {
        sum += priorSum;
        weight += priorWeight;
      }
    }
    blocks[top] = sum;
    blocks[top + 1] = weight;
    blocks[top + 2] = size;
  }
  return top;
}
