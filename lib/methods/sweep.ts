// What a solution would do to a matrix, found without writing anything.
import { copyOf } from "../containers/copy_of.ts";
import type { Edit, Operation } from "../containers/operation.ts";
import {
  addDistortions,
  countMarks,
  type Distortion,
  measureDistortion,
  NO_DISTORTION,
} from "../core/distortion.ts";
import type { PassInput } from "../engine/execute/pass.ts";
import type { Partition } from "../engine/plan/partition.ts";
import type { Run } from "../engine/run.ts";
import type { Problem } from "./problem.ts";

/** What an operation does to some rows. Those of parts add up. */
interface Effect {
  distortion: Distortion;
  /** How many values were chosen to stay, if the operation chooses. */
  keptValues?: number;
  /** The distinct magnitudes other than 0, summed over the vectors, if the operation counts them. */
  distinct?: number;
}

/** What one size does to one matrix. */
export interface Trial extends Effect {
  radius?: number;
  /** How many vectors or groups stay, and how many values each has. */
  kept: number;
  length: number;
}

export function addEffects(effects: Effect[]): Effect {
  const total = (counts: (number | undefined)[]): number | undefined =>
    counts.reduce((sum, count) => count === undefined ? sum : (sum ?? 0) + count, undefined);
  return {
    distortion: effects.map(({ distortion }) => distortion).reduce(addDistortions, NO_DISTORTION),
    keptValues: total(effects.map(({ keptValues }) => keptValues)),
    distinct: total(effects.map(({ distinct }) => distinct)),
  };
}

/** A pass that applies each operation to a copy of the rows, and measures the change. */
export function effects({ chunks, invoke }: PassInput, operations: Operation[]): Effect[] {
  const operators = operations.map(invoke);
  const found = operators.map((): Effect => ({ distortion: NO_DISTORTION }));
  for (const chunk of chunks()) {
    for (const [i, operate] of operators.entries()) {
      const matrix = copyOf(chunk.matrix);
      const { keptValues, distinct } = operate({ ...chunk, matrix });
      const distortion = measureDistortion(chunk.matrix, matrix.data);
      found[i] = addEffects([found[i], { distortion, keptValues, distinct }]);
    }
  }
  return found;
}

/** What each of some edits would do to a matrix, from one pass. */
export async function tryEdits(
  run: Run,
  { axis, singleValues }: Problem,
  edits: (Edit & { radius?: number })[],
): Promise<Trial[]> {
  let found = edits.map((): Effect => ({ distortion: NO_DISTORTION }));
  const requestFor = (partition: Partition): Operation[] =>
    edits.map(({ operationFor }) => operationFor(partition));
  for await (const [parts] of run.pass(effects, "checking", requestFor, { last: true })) {
    found = found.map((effect, i) => addEffects([effect, parts[i]]));
  }
  const { cols } = run.plan;
  return found.map((effect, i) => {
    const { radius, columns } = edits[i];
    const { keptValues, distortion: { values, zeroRows } } = effect;
    const length = singleValues ? 1 : axis === "rows" ? cols : values / cols || 0;
    const kept = keptValues === undefined ? values / length - zeroRows : keptValues / length;
    return { ...effect, radius, length, kept: columns ? countMarks(columns) : kept || 0 };
  });
}
