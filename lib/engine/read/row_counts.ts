import type { PassInput } from "../execute/pass.ts";
import type { Run } from "../run.ts";

export function rowCount({ batches }: PassInput, _: null): number {
  let count = 0;
  for (const { rows } of batches([])) count += rows;
  return count;
}

/** The number of rows in each partition. For text, which only bounds it, that takes a pass. */
export function rowCountsOf(run: Run): Promise<number[]> {
  const { partitions, dataset } = run.plan;
  if (!dataset.members.some(({ traits }) => traits.untyped)) {
    return Promise.resolve(partitions.map(({ rows }) => rows));
  }
  return run.remember(["rowCount"], () => {
    return Array.fromAsync(
      run.pass(rowCount, "measuring", () => null, { last: true }),
      ([count]) => count,
    );
  });
}

/** For some counts, the sum of those before each; and last, the sum of them all. */
export function startsOf(counts: number[]): number[] {
  const starts = [0];
  for (const count of counts) starts.push(starts.at(-1)! + count);
  return starts;
}
