import { Vector } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import type { Rows } from "../engine/pass.ts";
import type { Run } from "../engine/run.ts";
import { joinColumns } from "../fit/fit.ts";
import { type Dense, rowOf, zeros } from "../fit/linear_algebra.ts";
import type { Sample } from "../fit/losses.ts";
import { addMoments, addRows, type Moments, noMoments } from "../fit/moments.ts";
import { inChunk, RowFault } from "../storage/faults.ts";
import { type Chunk, type Layout, type NullPolicy, toChunk } from "../table/chunk.ts";
import { demandMemory } from "./gather.ts";

export interface ObserveRequest {
  /** The names of the targets' columns, and of the one that says which task a row belongs to. */
  targets: string[];
  task?: string;
  nulls: NullPolicy;
  /** Whether to return the rows themselves, and not their moments. */
  rows: boolean;
}

/** For each task, in the order met: its rows in parts, or their moments. */
export type Observed = [task: string, sample: Dense[] | Moments][];

/** A chunk's features and targets side by side, by task. */
function byTask(
  chunk: Chunk,
  names: string[],
  { targets, task, nulls }: ObserveRequest,
): Map<string, Dense> {
  const { others, rows } = chunk,
    columnOf = (name: string): NonNullable<typeof others[0]> => others[names.indexOf(name)]!;
  const layout: Layout = {
    columns: [...targets.keys()],
    names: targets,
    cols: targets.length,
    nulls: nulls === "skip" ? "zero" : nulls,
  };
  const y = toChunk({ rows, columns: targets.map(columnOf) }, layout);
  if (task === undefined && !chunk.kept && y.missing.length === 0) {
    return new Map([["", joinColumns([chunk.matrix, y.matrix])]]);
  }

  const labels = task === undefined ? undefined : new Vector([columnOf(task)]),
    kept = chunk.kept ?? [...Array(rows).keys()];
  const skipped = new Set(
    nulls === "skip" ? y.missing.map((at) => Math.floor(at / targets.length)) : [],
  );
  const groups = Map.groupBy([...kept.keys()].filter((i) => !skipped.has(kept[i])), (i) => {
    if (labels && !labels.isValid(kept[i])) {
      throw new RowFault(
        "MISSING_VALUE",
        kept[i],
        `column "${task}" is missing. Give each row its task.`,
      );
    }
    return String(labels?.get(kept[i]) ?? "");
  });
  const { data, cols } = chunk.matrix;
  return new Map([...groups].map(([label, members]) => {
    const sample = zeros(members.length, cols + targets.length);
    members.forEach((i, row) => {
      rowOf(sample, row).set(data.subarray(i * cols, (i + 1) * cols));
      rowOf(sample, row).set(
        y.matrix.data.subarray(kept[i] * targets.length, (kept[i] + 1) * targets.length),
        cols,
      );
    });
    return [label, sample];
  }));
}

/** What a regression needs of a partition. */
export function observe({ chunks, names }: Rows, request: ObserveRequest): Observed {
  const found = new Map<string, Dense[] | Moments>();
  for (const chunk of chunks(true)) {
    for (const [task, sample] of inChunk(chunk, () => byTask(chunk, names, request))) {
      if (!found.has(task)) found.set(task, request.rows ? [] : noMoments(sample.cols));
      const held = found.get(task)!;
      if (Array.isArray(held)) held.push(sample);
      else addRows(held, sample);
    }
  }
  return [...found];
}

function stacked(parts: Dense[]): Dense {
  const all = zeros(parts.reduce((sum, part) => sum + part.rows, 0), parts[0].cols);
  parts.reduce((at, { data }) => (all.data.set(data, at), at + data.length), 0);
  return all;
}

/** Each task's sample, from one pass: its moments, or its rows if it may be wider than it is tall. */
export async function samplesOf(
  run: Run,
  targets: string[],
  task?: string,
): Promise<Map<string, Sample>> {
  const { rows, cols } = run.plan,
    width = cols + targets.length,
    asRows = 24 * rows * width,
    asMoments = 32 * width * width;
  const request = {
    targets,
    task,
    nulls: run.plan.nulls,
    rows: rows < cols || (task !== undefined && asRows <= run.plan.memory),
  };
  demandMemory(run.plan, request.rows ? asRows : asMoments, "The regression");
  const found = new Map<string, Dense[] | Moments>();
  for await (const [observed] of run.pass(observe, "reading", () => request)) {
    for (const [label, sample] of observed) {
      if (!found.has(label)) found.set(label, request.rows ? [] : noMoments(width));
      const held = found.get(label)!;
      if (Array.isArray(held)) held.push(stacked(sample as Dense[]));
      else addMoments(held, sample as Moments);
    }
    if (!request.rows) {
      demandMemory(run.plan, found.size * asMoments, `A regression of ${found.size} tasks or more`);
    }
  }
  if (found.size === 0 || cols === 0) {
    throw new DataError(
      "INVALID_SHAPE",
      "There is nothing to fit. Give data with at least one whole row.",
    );
  }
  return new Map(
    [...found].map(([label, held]) => [label, Array.isArray(held) ? stacked(held) : held]),
  );
}
