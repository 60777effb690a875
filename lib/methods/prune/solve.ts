// Finds what stays, for each of several sizes at once, since they can share their passes.
import type { Container } from "../../containers/container.ts";
import { forEachMatrix } from "../../containers/matrix_runs.ts";
import { markInRows } from "../../core/select/cut.ts";
import { tiesIn } from "../../core/select/search.ts";
import { callOf } from "../../engine/execute/pass.ts";
import { serialOf } from "../../engine/plan/partition.ts";
import { startsOf } from "../../engine/read/row_counts.ts";
import type { Run } from "../../engine/run.ts";
import { refuse } from "../../storage/refuse.ts";
import type { Solution } from "../method.ts";
import { keptCount, type Problem, type Size } from "../problem.ts";
import { type Census, findCuts, type Ranking } from "../ranking/find_cuts.ts";
import { keepColumns, keepInEachRow, keepRankedRows, keepRankedValues } from "./apply.ts";
import { columnSumsOf } from "./column_sums.ts";
import { rowKeys, valueKeys } from "./keys.ts";
import { findProtectedRows, protectedColumns, rangesWithin } from "./protected.ts";

/** How many of some groups stay, with the `safe` ones that are protected. */
function countFor(size: Size, groups: number, safe = 0): number {
  const count = size.by === "keep" ? keptCount(size.keep, groups) : safe;
  if (safe <= count) return count;
  refuse(
    `--protect names ${safe} groups, and --keep leaves ${count}. They count toward it; keep more.`,
  );
}

function markLargest(sums: Float64Array, count: number): Uint8Array {
  const marks = new Uint8Array(sums.length);
  markInRows({ data: sums, rows: 1, cols: sums.length }, count, marks);
  return marks;
}

function keepingColumns(columns: Uint8Array, count: number, outOf: number): Solution {
  return { columns, selected: { count, outOf }, operationFor: () => callOf(keepColumns, columns) };
}

async function solveColumns(run: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  const { cols } = run.plan;
  const safe = protectedColumns(problem.protect, run.plan);
  const counts = sizes.map((size) => countFor(size, cols, safe.length));
  const sums = await columnSumsOf(run);
  for (const col of safe) sums[col] = Infinity;
  return counts.map((count) => keepingColumns(markLargest(sums, count), count, cols));
}

async function rankingFor(run: Run, problem: Problem): Promise<Ranking> {
  const { rows, cols, values } = run.plan;
  if (problem.singleValues) {
    const byColumn = problem.axis === "columns";
    const keysFor: Ranking["keysFor"] = () => callOf(valueKeys, byColumn);
    return { totalKeys: values, lanes: byColumn ? cols : 1, keysAreValues: true, keysFor };
  }
  const { ranges, starts } = await findProtectedRows(run, problem);
  return {
    totalKeys: rows,
    lanes: 1,
    keysFor: ({ index }) =>
      callOf(rowKeys, rangesWithin(ranges, starts[index], starts[index + 1] - starts[index])),
  };
}

/** For rows, and for values that are not ranked within their rows. */
async function solveByRank(run: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  const { singleValues } = problem;
  const ranking = await rankingFor(run, problem);
  const groupsIn = ({ rows, keysPerLane }: Census): number => singleValues ? keysPerLane : rows;
  const protectedIn = (census: Census): number => groupsIn(census) - census.keysPerLane;
  const countsFor = (census: Census): number[] =>
    sizes.map((size) => countFor(size, groupsIn(census), protectedIn(census)));
  const { cuts, census } = await findCuts(run, ranking, (census) => {
    return countsFor(census).map((count) => count - protectedIn(census));
  });
  return cuts.map((cut, i) => ({
    selected: { count: countsFor(census)[i], outOf: groupsIn(census) },
    operationFor: (partition) =>
      callOf(singleValues ? keepRankedValues : keepRankedRows, {
        keyFunction: ranking.keysFor(partition),
        thresholds: cut.thresholds,
        ties: tiesIn(cut, serialOf(partition)),
      }),
  }));
}

export async function solveSizes(given: Run, problem: Problem, sizes: Size[]): Promise<Solution[]> {
  const { axis, singleValues } = problem;
  const { cols, memory } = given.plan;
  // A quarter of the budget is left for the keys and bins of the search.
  const run = given.cachingBeside(memory / 4);
  if (!singleValues && axis === "columns") return await solveColumns(run, problem, sizes);
  if (!singleValues || axis !== "rows") return await solveByRank(run, problem, sizes);
  return sizes.map((size) => {
    const count = countFor(size, cols);
    return { selected: { count, outOf: cols }, operationFor: () => callOf(keepInEachRow, count) };
  });
}

/** One ranking of all a container's matrices. `run` passes over them all as one. */
export async function solveTogether(
  container: Container,
  run: Run,
  problem: Problem,
  sizes: Size[],
): Promise<Solution[][]> {
  if (problem.singleValues || problem.axis === "rows") {
    const solutions = await solveSizes(run, problem, sizes);
    return container.matrices.map(() => solutions);
  }
  const { results: sums } = await forEachMatrix(container, run, "measuring", columnSumsOf);
  const starts = startsOf(sums.map(({ length }) => length));
  const all = new Float64Array(starts.at(-1)!);
  for (const [i, own] of sums.entries()) all.set(own, starts[i]);
  const counts = sizes.map((size) => countFor(size, all.length));
  const marks = counts.map((count) => markLargest(all, count));
  return sums.map((_, i) =>
    counts.map((count, j) =>
      keepingColumns(marks[j].slice(starts[i], starts[i + 1]), count, all.length)
    )
  );
}
