// Reads a table into the samples that a regression is fitted to.
import { DataError } from "../../core/errors.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import { demandMemory, roomIn } from "../../engine/read/gather.ts";
import { rowCountsOf, startsOf } from "../../engine/read/row_counts.ts";
import type { Run } from "../../engine/run.ts";
import { addMoments, type Moments, type Rows } from "../../fit/designs/moments.ts";
import { countOf, merged, type Sample, withTarget } from "../../fit/designs/samples.ts";
import { type Dense, sumOver, zeros } from "../../fit/linear_algebra.ts";
import { hasClasses } from "../../fit/losses/families/families.ts";
import { splitIntoFolds } from "../../fit/selection/folds.ts";
import { refuse } from "../../storage/refuse.ts";
import { featureName } from "../../table/features.ts";
import { type ClassCount, numberClasses } from "./classes.ts";
import type { Variables } from "./find_variables.ts";
import { crossValidates, type FitFileOptions } from "./fit_options.ts";
import { type MemoryPlan, planMemory } from "./memory_plan.ts";
import { groupKey, partitionSamples, type SampleRequest } from "./passes/partition_samples.ts";

const DEFAULT_FOLDS = 5;

export interface Samples {
  /** The folds of each task; or of each target, if they differ in their rows; or of the whole. */
  folded: Sample[][];
  /** The names of the tasks or targets, and how many rows each has. */
  targets: string[];
  targetRows: number[];
  /** For a family of classes, those of each target. Tasks share one target, and so one list. */
  classes?: ClassCount[][];
  /** How many rows are of use to some target, and how many to none. */
  rows: number;
  skippedRows: number;
  /** How many of the skipped rows have a weight of 0. */
  weightlessRows: number;
  /** The names of the targets that hold just two whole numbers, as classes might. */
  binaryTargets: string[];
  /** How many threads the memory budget allows to fit folds at once. */
  maxThreads: number;
}

/** What one pass over the table has collected. */
interface Collected extends Pick<Samples, "rows" | "weightlessRows" | "binaryTargets"> {
  /** The parts of each group, by its `groupKey`. */
  parts: Map<string, Sample[]>;
  tasks: Set<string>;
  /** Whether some row has only some of the targets. */
  isRagged: boolean;
  /** The true position of each partition's first row. */
  starts: number[];
  /** The memory that was asked for, which grows with the tasks and the missing targets. */
  bytes: number;
}

/** The number of folds, which is 1 without cross-validation. */
function foldCount({ foldColumn }: Variables, options: FitFileOptions, rows: number): number {
  if (!crossValidates(options)) return 1;
  const labels = foldColumn?.labels?.length;
  const { cv = labels ?? Math.max(1, Math.min(DEFAULT_FOLDS, rows)) } = options;
  if (labels !== undefined && labels < Math.max(2, cv)) {
    refuse(
      `Column "${foldColumn!.column}" has too few values for ${
        Math.max(2, cv)
      } folds: ${labels}. ` +
        `Give ${labels > 1 ? "a smaller --cv" : "--folds another column"}.`,
    );
  }
  if (cv > Math.max(1, rows)) {
    refuse(`--cv is ${cv}, and there are only ${rows} rows. Give fewer folds.`);
  }
  return cv;
}

/**
 * The position of each partition's first row. For a text file these count its blank lines too, unless
 * they must be exact to match the rows of a file of targets.
 */
async function plannedStarts(run: Run, targetValues?: Dense): Promise<number[]> {
  if (!targetValues) return startsOf(run.plan.partitions.map(({ rows }) => rows));
  const starts = startsOf(await rowCountsOf(run));
  const rows = starts.at(-1);
  if (rows === targetValues.rows) return starts;
  throw new DataError(
    "INVALID_SHAPE",
    `The targets' file has ${targetValues.rows} rows, and the data has ${rows}. ` +
      "Give a target for each row.",
  );
}

/** Makes one pass over the table, and stops as soon as it is clear that the memory will not do. */
async function collect(
  run: Run,
  { features, targets, targetValues, task, rowWeights, foldColumn }: Variables,
  settings: Pick<SampleRequest, "folds" | "seed"> & { memory: MemoryPlan; room: number },
  starts: number[],
): Promise<Collected> {
  const { plan } = run;
  const { folds, seed, memory, room } = settings;
  const { form } = memory;
  function requestFor({ index }: Partition): SampleRequest {
    const [start, end] = starts.slice(index, index + 2);
    const cols = targets.length;
    const data = targetValues?.data.slice(start * cols, end * cols);
    return {
      ...{ features, targets, task, rowWeights, foldColumn, folds, seed, start, form },
      targetValues: data && { data, rows: end - start, cols },
      length: plan.cols,
      nulls: plan.nulls,
    };
  }

  const parts = new Map<string, Sample[]>();
  const tasks = new Set<string>();
  const firstValues = targets.map(() => new Set<number>());
  const rowCounts: number[] = [];
  const totals = { rows: 0, weightlessRows: 0, isRagged: false, bytes: memory.bytes };
  for await (const [found] of run.pass(partitionSamples, "reading", requestFor)) {
    rowCounts.push(found.rows);
    totals.rows += found.usedRows;
    totals.weightlessRows += found.weightlessRows;
    found.firstValues.forEach((values, i) => {
      if (firstValues[i].size < 3) firstValues[i] = firstValues[i].union(values);
    });
    for (const { sample, ...group } of found.groups) {
      tasks.add(group.task);
      totals.isRagged ||= group.target !== undefined;
      const held = parts.getOrInsertComputed(groupKey(group), () => []);
      // The run takes a result's arrays back, so what is kept must be a copy.
      if (form !== "moments" || held.length === 0) held.push(structuredClone(sample));
      else addMoments(held[0] as Moments, sample as Moments);
    }
    if (form === "moments") {
      totals.bytes = parts.size * memory.bytesPerThread;
      demandMemory(plan, totals.bytes, "A regression of so many tasks or targets", room);
    } else if (totals.isRagged) {
      totals.bytes = targets.length * memory.bytes;
      demandMemory(plan, totals.bytes, "A regression with missing targets", room);
    }
  }
  const isBinary = (values: Set<number>): boolean =>
    values.size === 2 && values.values().every(Number.isInteger);
  const binaryTargets = targets.filter((_, i) => isBinary(firstValues[i])).map(featureName);
  return { ...totals, parts, tasks, binaryTargets, starts: startsOf(rowCounts) };
}

/** Joins the collected parts into the folds of each task, or of each target if their rows differ. */
function joinParts(
  { parts, tasks, isRagged }: Collected,
  { features, targets }: Variables,
  folds: number,
): Sample[][] {
  function foldsOf(task: string, target?: number): Sample[] {
    return Array.from({ length: folds }, (_, fold) => {
      const complete = parts.get(groupKey({ task, fold }));
      if (target === undefined) {
        return merged(complete ?? [zeros(0, features.length + targets.length)], Infinity);
      }
      const partial = parts.get(groupKey({ task, fold, target })) ??
        [zeros(0, features.length + 1)];
      const own = complete?.map((part) => withTarget(part, features.length, target)) ?? [];
      return merged([...own, ...partial], Infinity);
    });
  }
  const folded = isRagged
    ? targets.map((_, target) => foldsOf("", target))
    : [...tasks].map((task) => foldsOf(task));
  // The parts are a second copy of the data, which the fit has no room for.
  parts.clear();
  return folded;
}

/**
 * Reads the samples, mostly in one pass. A row's fold follows from its position, and a text file's
 * plan counts blank lines and comments as rows. If that misplaced a partition, a second pass takes
 * the true positions, so that the folds do not depend on where the partitions were cut.
 */
export async function readSamples(
  run: Run,
  variables: Variables,
  options: FitFileOptions,
): Promise<Samples> {
  const { plan } = run;
  const { family, features, targets, task, foldColumn } = variables;
  const { seed = 0 } = options;
  const folds = foldCount(variables, options, plan.rows);
  const memory = planMemory(plan, variables, folds);
  const room = roomIn(plan);
  demandMemory(plan, memory.bytes, "The regression", room);

  // Folds are stratified by class, which can be done only once all the rows have been read.
  const stratifies = hasClasses(family) && folds > 1 && !foldColumn;
  const settings = { folds: stratifies ? 1 : folds, seed, memory, room };
  const planned = await plannedStarts(run, variables.targetValues);
  let collected = await collect(run, variables, settings, planned);
  const isMisplaced = collected.starts.slice(0, -1).some((start, i) => start !== planned[i]);
  if (isMisplaced && settings.folds > 1 && !foldColumn) {
    collected.parts.clear();
    collected = await collect(run, variables, settings, collected.starts);
  }
  const { rows, weightlessRows, binaryTargets, isRagged } = collected;
  if (rows === 0 || features.length === 0) {
    const wanted = weightlessRows > 0 ? " whose weight is above 0" : "";
    throw new DataError(
      "INVALID_SHAPE",
      `There is nothing to fit. Give data with at least one whole row${wanted}.`,
    );
  }

  let folded = joinParts(collected, variables, settings.folds);
  const names = task ? [...collected.tasks] : targets.map(featureName);
  const counts = folded.map((parts) => sumOver(parts, countOf));
  if (counts.includes(0)) {
    throw new DataError(
      "MISSING_VALUE",
      `No whole row has the target "${names[counts.indexOf(0)]}". Leave it out.`,
    );
  }
  const classes = !hasClasses(family) ? undefined : targets.map((target, i) => {
    const parts = (isRagged ? folded[i] : folded.flat()) as Rows[];
    return numberClasses(target, parts, features.length + (isRagged ? 0 : i), family);
  });
  if (stratifies) {
    const cv = foldCount(variables, options, rows);
    folded = splitIntoFolds(folded.flat() as Rows[], features.length, { cv, seed, family });
  }
  return {
    ...{ folded, classes, rows, weightlessRows, binaryTargets },
    targets: names,
    targetRows: names.map((_, i) => counts[i] ?? rows),
    skippedRows: run.effort.rows - rows,
    maxThreads: 1 + Math.floor((room - collected.bytes) / memory.bytesPerThread),
  };
}
