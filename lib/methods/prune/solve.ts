import { ArgumentError } from "../../core/errors.ts";
import { markInRows } from "../../core/select/cut.ts";
import { tiesIn } from "../../core/select/search.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../../containers/operation.ts";
import { type Axis, type Keep, keptCount } from "../problem.ts";
import { startsOf } from "../../engine/read/row_counts.ts";
import { columnSumsOf } from "./column_sums.ts";
import { type Census, findCuts, type Ranked } from "../ranking/find_cuts.ts";
import type { Choice } from "./apply.ts";
import { findProtectedRows, type NamedRows, rangesWithin } from "./protected.ts";
import type { Ranking } from "./keys.ts";

/** What to rank, and what stays whatever its rank. */
export type Pruning =
  | { groups: "rows"; protected?: NamedRows }
  | { groups: "columns"; protected: number[] }
  | { groups: "values"; over: Axis };

/** Counts or shares to keep. Where there is none, only the protected groups stay. */
type Keeps = (Keep | undefined)[];

/** A pruning's operation, and how many of how many it leaves: in all, or in each row or column. */
export interface Selection extends Solution {
  count: number;
  outOf: number;
}

/** How many groups stay. Without `keep`, those are the protected ones alone. */
function countFor(keep: Keep | undefined, groups: number, safe: number): number {
  const count = keep === undefined ? safe : keptCount(keep, groups);
  if (safe <= count) return count;
  throw new ArgumentError(
    "INVALID_OPTION",
    `--protect names ${safe} groups, and --keep leaves ${count}. They count toward it; keep more.`,
  );
}

function selectionOf(
  choiceFor: (partition: Partition) => Choice,
  count: number,
  outOf: number,
): Selection {
  return {
    operationFor: (partition) => ({ kind: "prune", choice: choiceFor(partition) }),
    count,
    outOf,
  };
}

async function selectColumns(run: Run, safe: number[], keeps: Keeps): Promise<Selection[]> {
  const { cols } = run.plan;
  const counts = keeps.map((keep) => countFor(keep, cols, safe.length));
  const data = await columnSumsOf(run);
  for (const col of safe) data[col] = Infinity;
  return counts.map((count) => {
    const marks = new Uint8Array(cols);
    markInRows({ data, rows: 1, cols }, count, marks);
    const selection = selectionOf(() => ({ by: "column", marks }), count, cols);
    return { ...selection, columns: marks };
  });
}

/** The ranking of rows, in which each partition is told of its own protected ones. */
async function rankedRows(run: Run, named?: NamedRows): Promise<Ranked> {
  const ranking: Ranking = { of: "rows" };
  if (!named) return { ranking, rankingFor: () => ranking };
  const { ranges, rowCounts } = await findProtectedRows(run, named);
  const starts = startsOf(rowCounts);
  return {
    ranking: { of: "rows", protected: ranges },
    rankingFor: ({ index }) => ({
      of: "rows",
      protected: rangesWithin(ranges, starts[index], rowCounts[index]),
    }),
  };
}

async function selectByRank(run: Run, ranked: Ranked, keeps: Keeps): Promise<Selection[]> {
  const countsFor = ({ ranked, protected: safe }: Census): number[] =>
    keeps.map((keep) => countFor(keep, ranked + safe, safe));
  const { cuts, census } = await findCuts(run, ranked, (census) => {
    return countsFor(census).map((count) => count - census.protected);
  });
  return cuts.map((cut, i) => {
    const choiceFor = (partition: Partition): Choice => ({
      by: "rank",
      ranking: ranked.rankingFor(partition),
      thresholds: cut.thresholds,
      ties: tiesIn(cut, partition.index),
    });
    return selectionOf(choiceFor, countsFor(census)[i], census.ranked + census.protected);
  });
}

/** A run that keeps its partitions in memory, if they fit beside what a search holds. */
export function keeping(run: Run): Run {
  return run.reading({ cacheBeside: run.plan.memory / 4 });
}

/** Finds what stays for each of some counts or shares. They share their passes. */
export async function solvePruning(
  run: Run,
  pruning: Pruning,
  keeps: Keeps,
): Promise<Selection[]> {
  if (pruning.groups === "columns") return await selectColumns(run, pruning.protected, keeps);
  if (pruning.groups === "rows") {
    return await selectByRank(run, await rankedRows(run, pruning.protected), keeps);
  }
  const { over } = pruning;
  if (over !== "rows") {
    const ranking: Ranking = { of: "values", over };
    return await selectByRank(run, { ranking, rankingFor: () => ranking }, keeps);
  }
  const { cols } = run.plan;
  return keeps.map((keep) => {
    const count = countFor(keep, cols, 0);
    return selectionOf(() => ({ by: "rank in row", count }), count, cols);
  });
}
