import { type Accuracy, allowance, Evidence } from "../evidence.ts";
import { kernelsFor } from "../kernels.ts";
import type { Floats, Matrix } from "../types.ts";

/**
 * The evidence for the OWL ball of each row of `x`, in turn. It must keep the order and the signs of
 * its row of `b`. Each block of tied values must have lost the multiplier times its weight, and no
 * leading part of a block more than that.
 */
export function* owlEvidence(
  matrix: Matrix,
  x: Floats,
  weights: Float64Array,
  accuracy: Accuracy,
): Generator<Evidence> {
  const { data: b, rows, cols } = matrix,
    { magnitudes, columns, sort } = kernelsFor(cols).sorter(matrix);
  const totalWeight = weights.reduce((sum, weight) => sum + weight, 0),
    levels = new Float64Array(cols + 1);
  for (let row = 0; row < rows; row++) {
    const evidence = new Evidence(),
      start = row * cols,
      count = sort(row),
      allowed = count ? allowance(accuracy, magnitudes[0]) : 0;
    for (let at = 0; count < cols && at < cols; at++) {
      if (b[start + at] === 0) {
        evidence.check(Math.abs(x[start + at]), allowed, at, "is not zero, though its input is");
      }
    }
    for (let rank = 0; rank < count; rank++) {
      levels[rank] = x[start + columns[rank]] * Math.sign(b[start + columns[rank]]);
    }
    levels[count] = 0;

    let loss = 0, weight = 0, size = 0, ordered = true;
    for (let rank = 0; rank < count; rank++) {
      const at = columns[rank], drop = levels[rank] - levels[rank + 1];
      evidence.check(-drop, 2 * allowed, at, "breaks the order or the signs of the input");
      ordered &&= drop >= 0;
      loss += magnitudes[rank] - levels[rank];
      weight += weights[rank];
      size++;
      if (weight > 0) evidence.atLeast((loss - size * allowed) / weight, at);
      else evidence.check(Math.abs(loss), size * allowed, at, "has changed with no weight on it");
      if (drop > 2 * allowed) {
        if (weight > 0) evidence.atMost((loss + size * allowed) / weight, at);
        loss = weight = size = 0;
      }
      evidence.inputNorm.add(magnitudes[rank] * weights[rank]);
    }
    // The norm takes the candidate's own order.
    const own = ordered
      ? levels
      : Float64Array.from(x.subarray(start, start + cols), Math.abs).sort().reverse();
    for (let rank = 0; rank < (ordered ? count : cols); rank++) {
      evidence.norm.add(own[rank] * weights[rank]);
    }
    evidence.normSlack = allowed * totalWeight;
    yield evidence;
  }
}
