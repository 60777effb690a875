import type { Floats, Matrix } from "../../core/types.ts";
import type { Partition } from "../plan/partition.ts";
import type { PassInput } from "../execute/pass.ts";
import type { Run } from "../run.ts";

/** A sample has about this many values, if the budget allows. */
const SAMPLE_VALUES = 1 << 21;
/** Of data that is not kept in memory, one partition in this many is looked into, within limits. */
const SHARE = 12;
const FEWEST = 2;
const MOST = 64;

/** Some rows of a data set. */
export interface Sample {
  matrix: Matrix;
  /** Where each partition's rows end in it, if there are partitions that it knows nothing of. */
  ends: number[];
}

/** A pass that takes one row of every `stride`, at a scrambled place, so that periodic data is fairly sampled. */
export function sampleRows({ chunks }: PassInput, stride: number): Floats[] {
  if (stride === 1) return Array.from(chunks(), ({ matrix }) => matrix.data.slice());
  const taken: Floats[] = [];
  let count = 0;
  let passed = 0;
  const next = (): number =>
    count * stride + (Math.imul(count, 0x9e3779b1) >>> 8) % stride - passed;
  for (const { matrix: { data, rows, cols } } of chunks()) {
    const picked: number[] = [];
    for (; next() < rows; count++) picked.push(next());
    const values = data.slice(0, picked.length * cols);
    for (const [i, row] of picked.entries()) {
      values.set(data.subarray(row * cols, (row + 1) * cols), i * cols);
    }
    taken.push(values);
    passed += rows;
  }
  return taken;
}

/** Evenly spaced partitions, by their indices. Odd and even ones alternate, as threads take them. */
function spreadOver(count: number): Set<number> {
  const wanted = Math.min(count, MOST, Math.max(FEWEST, Math.round(count / SHARE)));
  return new Set(Array.from({ length: wanted }, (_, i) => {
    const index = Math.floor((i + 0.5) * count / wanted);
    return index - (index + i) % 2;
  }));
}

/** Samples the rows: in all partitions if they then stay in memory, and else in a few. */
export async function sampleOf(run: Run, mostRows = Infinity): Promise<Sample> {
  const { partitions, cols, float32, memory } = run.plan;
  const chosen = run.canCache ? new Set(partitions.keys()) : spreadOver(partitions.length);
  const rows = partitions.reduce((sum, each) => sum + (chosen.has(each.index) ? each.rows : 0), 0);
  const values = Math.min(SAMPLE_VALUES, mostRows * cols, memory / 24, run.plan.rows * cols / 8);
  const stride = Math.ceil(rows * cols / values);
  // Each partition may give one row more than its share.
  const most = (Math.ceil(rows / stride) + chosen.size) * cols;
  const data = new (float32 ? Float32Array : Float64Array)(rows > 0 ? most : 0);
  const ends: number[] = [];
  let length = 0;
  const how = { only: ({ index }: Partition) => chosen.has(index), sampleOnly: !run.canCache };
  for await (const [taken] of run.pass(sampleRows, "measuring", () => stride, how)) {
    for (const part of taken) {
      data.set(part, length);
      length += part.length;
    }
    if (!run.canCache && length / cols > (ends.at(-1) ?? 0)) ends.push(length / cols);
  }
  return { matrix: { data: data.subarray(0, length), rows: length / cols, cols }, ends };
}
