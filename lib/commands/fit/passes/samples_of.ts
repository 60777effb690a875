import { DataError } from "../../../core/errors.ts";
import type { Partition } from "../../../engine/plan/partition.ts";
import type { Run } from "../../../engine/run.ts";
import { type Dense, zeros } from "../../../fit/linear_algebra.ts";
import { addMoments, type Moments } from "../../../fit/designs/moments.ts";
import { countOf, merged, type Sample, withTarget } from "../../../fit/designs/samples.ts";
import { nameOf } from "../../../table/features.ts";
import { demandMemory, roomIn } from "../../../engine/read/gather.ts";
import { keyOf, observe, type ObserveRequest } from "./observe.ts";
import { rowCountsOf, startsOf } from "../../../engine/read/row_counts.ts";

/** What to read for a regression. `given` has all the rows. */
export type Wanted = Pick<
  ObserveRequest,
  "features" | "targets" | "given" | "task" | "folds" | "seed"
>;

export interface Samples {
  /** The folds of each task; or of each target, if they differ in their rows; or of the whole. */
  folded: Sample[][];
  /** The names of the tasks or targets, and how many rows each has. */
  targets: string[];
  targetRows: number[];
  /** How many rows are of use to some target, and how many to none. */
  rows: number;
  skippedRows: number;
}

/** Where each partition's rows begin. Those of text count its blank lines too, unless they must be exact. */
async function startsFor(run: Run, given?: Dense): Promise<number[]> {
  if (!given) return startsOf(run.plan.partitions.map(({ rows }) => rows));
  const starts = startsOf(await rowCountsOf(run));
  if (starts.at(-1) === given.rows) return starts;
  throw new DataError(
    "INVALID_SHAPE",
    `The targets' file has ${given.rows} rows, and the data has ${
      starts.at(-1)
    }. Give a target for each row.`,
  );
}

/**
 * Reads the samples, mostly in one pass. A row's fold follows from its position, and a text file's
 * plan counts blank lines and comments as rows. If that misplaced a partition, a second pass takes
 * the true positions, so that the folds do not depend on where the partitions were cut.
 */
export async function samplesOf(run: Run, wanted: Wanted): Promise<Samples> {
  const assumed = await startsFor(run, wanted.given);
  const { samples, starts } = await readSamples(run, wanted, assumed);
  const misplaced = starts.slice(0, -1).some((start, i) => start !== assumed[i]);
  return misplaced && wanted.folds > 1 ? (await readSamples(run, wanted, starts)).samples : samples;
}

/** One pass, as moments or as rows where those take less room. It finds the partitions' true starts. */
async function readSamples(
  run: Run,
  wanted: Wanted,
  starts: number[],
): Promise<{ samples: Samples; starts: number[] }> {
  const { features, targets, given, task, folds } = wanted;
  const { plan } = run;
  const width = features.length + targets.length;
  const rowBytes = (folds > 1 ? 48 : 24) * plan.rows * width;
  const foldBytes = 32 * width * width;
  const small = task ? rowBytes <= plan.memory : folds > 1 && rowBytes < folds * foldBytes;
  const asRows = plan.rows < features.length || small;
  const room = roomIn(plan);
  const demand = (bytes: number, what: string): void => demandMemory(plan, bytes, what, room);
  demand(asRows ? rowBytes : folds * foldBytes, "The regression");

  function requestFor({ index }: Partition): ObserveRequest {
    const [start, end] = starts.slice(index, index + 2);
    const data = given?.data.slice(start * given.cols, end * given.cols);
    const own = data && { data, rows: end - start, cols: targets.length };
    return { ...wanted, given: own, length: plan.cols, nulls: plan.nulls, start, asRows };
  }

  const parts = new Map<string, Sample[]>();
  const tasks = new Set<string>();
  let ragged = false;
  let rows = 0;
  const rowCounts: number[] = [];
  for await (const [{ groups, used, rows: all }] of run.pass(observe, "reading", requestFor)) {
    rowCounts.push(all);
    rows += used;
    for (const { sample, ...group } of groups) {
      tasks.add(group.task);
      ragged ||= group.target !== undefined;
      const held = parts.getOrInsertComputed(keyOf(group), () => []);
      if (asRows || held.length === 0) held.push(structuredClone(sample));
      else addMoments(held[0] as Moments, sample as Moments);
    }
    if (!asRows) {
      demand(parts.size * foldBytes, "A regression of so many tasks or targets");
    } else if (ragged) {
      demand(targets.length * rowBytes, "A regression with missing targets");
    }
  }
  if (rows === 0 || features.length === 0) {
    throw new DataError(
      "INVALID_SHAPE",
      "There is nothing to fit. Give data with at least one whole row.",
    );
  }

  function foldsOf(task: string, target?: number): Sample[] {
    return Array.from({ length: folds }, (_, fold) => {
      const whole = parts.get(keyOf({ task, fold })) ?? [];
      if (target === undefined) {
        return merged([...whole, ...whole[0] ? [] : [zeros(0, width)]], Infinity);
      }
      const own = parts.get(keyOf({ task, fold, target })) ?? [zeros(0, features.length + 1)];
      return merged(
        [...whole.map((each) => withTarget(each, features.length, target)), ...own],
        Infinity,
      );
    });
  }
  const folded = ragged
    ? targets.map((_, i) => foldsOf("", i))
    : [...tasks].map((each) => foldsOf(each));
  const names = task ? [...tasks] : targets.map(nameOf);
  const counts = folded.map((own) => own.reduce((sum, part) => sum + countOf(part), 0));
  if (counts.includes(0)) {
    throw new DataError(
      "MISSING_VALUE",
      `No whole row has the target "${names[counts.indexOf(0)]}". Leave it out.`,
    );
  }
  const targetRows = names.map((_, i) => counts[i] ?? rows);
  const samples = { folded, targets: names, targetRows, rows, skippedRows: run.effort.rows - rows };
  return { samples, starts: startsOf(rowCounts) };
}
