import { ArgumentError } from "../../core/errors.ts";
import { markInRows } from "../../core/select/cut.ts";
import { tiesIn } from "../../core/select/search.ts";
import type { Partition } from "../../engine/partition.ts";
import type { Run } from "../../engine/run.ts";
import type { Solution } from "../operation.ts";
import { type Axis, type Keep, keptCount } from "../problem.ts";
import { rowCountsOf, startsOf } from "../row_counts.ts";
import { columnSumsOf } from "./column_sums.ts";
import { type Census, findCuts, type Ranked } from "./find_cuts.ts";
import type { Choice } from "./pruner.ts";
import { type Protection, type Ranking, rankingFrom } from "./ranking.ts";

/** What to rank, and what stays whatever its rank. */
export type Pruning =
  | { groups: "rows"; protection?: Protection }
  | { groups: "columns"; protected: number[] }
  | { groups: "values"; over: Axis };

/** A pruning's operation, and how many of how many it leaves: in all, or in each row or column. */
export interface Selection extends Solution {
  count: number;
  outOf: number;
}

function refuse(message: string): never {
  throw new ArgumentError("INVALID_OPTION", message);
}

/** How many groups are left to choose by rank. */
function besideProtected(keep: Keep, groups: number, safe: number): number {
  const count = keptCount(keep, groups);
  if (safe <= count) return count - safe;
  refuse(
    `--protect names ${safe} groups, and --keep leaves ${count}. They count toward it; keep more.`,
  );
}

function selectionOf(
  choiceFor: (partition: Partition) => Choice,
  keep: Keep,
  outOf: number,
): Selection {
  return {
    operationFor: (partition) => ({ kind: "prune", choice: choiceFor(partition) }),
    count: keptCount(keep, outOf),
    outOf,
  };
}

async function selectColumns(run: Run, safe: number[], keeps: Keep[]): Promise<Selection[]> {
  const { cols } = run.plan;
  const counts = keeps.map((keep) => besideProtected(keep, cols, safe.length) + safe.length);
  const data = await columnSumsOf(run);
  for (const col of safe) data[col] = Infinity;
  return counts.map((count, i) => {
    const marks = new Uint8Array(cols);
    markInRows({ data, rows: 1, cols }, count, marks);
    const selection = selectionOf(() => ({ by: "column", marks }), keeps[i], cols);
    return { ...selection, columns: marks };
  });
}

/** Positions need to know where each partition begins. */
async function rankedBy(run: Run, ranking: Ranking): Promise<Ranked> {
  const protection = ranking.of === "rows" ? ranking.protection : undefined;
  if (!protection || "ids" in protection) return { ranking, rankingFor: () => ranking };
  const counts = await rowCountsOf(run);
  const starts = startsOf(counts);
  const rows = starts.at(-1)!;
  const beyond = protection.ranges.find(([, to]) => to > rows);
  if (beyond) {
    refuse(`--protect names row ${beyond[1] - 1}, but there are ${rows} rows. Count them from 0.`);
  }
  return { ranking, rankingFor: ({ index }) => rankingFrom(ranking, starts[index], counts[index]) };
}

function checkFound(ranking: Ranking, { found }: Census): void {
  if (ranking.of !== "rows" || !ranking.protection || !("ids" in ranking.protection)) return;
  const { ids, column } = ranking.protection;
  const unknown = [...new Set(ids).difference(new Set(found))];
  if (unknown.length === 0) return;
  const more = unknown.length > 1 ? ` and ${unknown.length - 1} more` : "";
  refuse(
    `--protect names ${
      JSON.stringify(unknown[0])
    }${more}, which no row has in column "${column}". ` +
      "Correct the list.",
  );
}

async function selectByRank(run: Run, ranking: Ranking, keeps: Keep[]): Promise<Selection[]> {
  const ranked = await rankedBy(run, ranking);
  const { cuts, census } = await findCuts(run, ranked, (census) => {
    checkFound(ranking, census);
    const groups = census.ranked + census.protected;
    return keeps.map((keep) => besideProtected(keep, groups, census.protected));
  });
  return cuts.map((cut, i) => {
    const choiceFor = (partition: Partition): Choice => ({
      by: "rank",
      ranking: ranked.rankingFor(partition),
      thresholds: cut.thresholds,
      ties: tiesIn(cut, partition.index),
    });
    return selectionOf(choiceFor, keeps[i], census.ranked + census.protected);
  });
}

/** A run that keeps its partitions in memory, if they fit beside what a search holds. */
export function keeping(run: Run): Run {
  return run.reading({ keepBeside: run.plan.memory / 4 });
}

/** Finds what stays for each of some counts or shares. They share their passes. */
export async function solvePruning(
  run: Run,
  pruning: Pruning,
  keeps: Keep[],
): Promise<Selection[]> {
  if (pruning.groups === "columns") return await selectColumns(run, pruning.protected, keeps);
  if (pruning.groups === "rows") {
    return await selectByRank(run, { of: "rows", protection: pruning.protection }, keeps);
  }
  const { over } = pruning;
  if (over !== "rows") return await selectByRank(run, { of: "values", over }, keeps);
  const { cols } = run.plan;
  return keeps.map((keep) => {
    return selectionOf(() => ({ by: "rank in row", count: keptCount(keep, cols) }), keep, cols);
  });
}
