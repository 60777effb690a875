import { kernelsFor } from "../core/kernels.ts";
import {
  addDistortions,
  type Distortion,
  measureDistortion,
  NO_DISTORTION,
} from "../core/distortion.ts";
import type { Matrix } from "../core/types.ts";
import type { Partition } from "../engine/plan/partition.ts";
import type { PassInput } from "../engine/execute/pass.ts";
import type { Run } from "../engine/run.ts";
import { type Applied, type Operation, operatorFor } from "../containers/operation.ts";

/** What one operation would do. Those of parts add up. */
export interface Effect {
  loss: Distortion;
  /** The distinct magnitudes other than 0, summed over the rows; counted for OWL only. */
  distinct: number;
  /** How many values a pruning leaves. */
  keptValues: number;
}

const NO_EFFECT: Effect = { loss: NO_DISTORTION, distinct: 0, keptValues: 0 };

export function addEffects(a: Effect, b: Effect): Effect {
  return {
    loss: addDistortions(a.loss, b.loss),
    distinct: a.distinct + b.distinct,
    keptValues: a.keptValues + b.keptValues,
  };
}

function countDistinct(matrix: Matrix): number {
  const { magnitudes, sort } = kernelsFor(matrix.cols).sorter(matrix);
  let distinct = 0;
  for (let row = 0; row < matrix.rows; row++) {
    for (let rank = 0, count = sort(row); rank < count; rank++) {
      distinct += Number(rank === 0 || magnitudes[rank] < magnitudes[rank - 1]);
    }
  }
  return distinct;
}

/** What `change` does to a copy of a matrix. */
export function effectOf(
  matrix: Matrix,
  owl: boolean,
  change: (copy: Matrix) => Partial<Applied>,
): Effect {
  const copy = { ...matrix, data: matrix.data.slice() };
  const { pruned } = change(copy);
  return {
    loss: measureDistortion(matrix, copy.data),
    distinct: owl ? countDistinct(copy) : 0,
    keptValues: pruned?.values ?? 0,
  };
}

export function effects({ chunks, names }: PassInput, trials: Operation[]): Effect[] {
  const operators = trials.map((trial) => operatorFor(trial, names));
  const found = trials.map(() => NO_EFFECT);
  for (const chunk of chunks()) {
    for (const [i, operate] of operators.entries()) {
      const change = (matrix: Matrix): Applied => operate({ ...chunk, matrix });
      found[i] = addEffects(found[i], effectOf(chunk.matrix, trials[i].kind === "owl", change));
    }
  }
  return found;
}

/** What each of some operations would do to the data set, from one pass. */
export async function effectsOf(
  run: Run,
  trials: ((partition: Partition) => Operation)[],
): Promise<Effect[]> {
  let found = trials.map(() => NO_EFFECT);
  const requestFor = (partition: Partition): Operation[] => trials.map((each) => each(partition));
  for await (const [parts] of run.pass(effects, "checking", requestFor, { last: true })) {
    found = found.map((effect, i) => addEffects(effect, parts[i]));
  }
  return found;
}
