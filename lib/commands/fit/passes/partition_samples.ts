// The pass that reads a partition's rows for a regression, and sorts them by task and fold.
import type { PassInput } from "../../../engine/execute/pass.ts";
import { addRows, type Moments, noMoments, type Rows } from "../../../fit/designs/moments.ts";
import { pickRows, type Sample, withTarget } from "../../../fit/designs/samples.ts";
import { type Dense, joinColumns, rowOf } from "../../../fit/linear_algebra.ts";
import { foldAssigner } from "../../../fit/selection/folds.ts";
import { itemsOf } from "../../../formats/arrow/columns.ts";
import { RowFault } from "../../../storage/faults.ts";
import { recycle } from "../../../storage/spare_buffers.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Feature, featureValues, invalidValue, type Values } from "../../../table/features.ts";
import { levelsIn } from "../../../table/levels.ts";
import { applyNullPolicy, mapCells, type PlacedCells, tasksIn } from "./feature_rows.ts";

export interface SampleRequest {
  features: Feature[];
  targets: Feature[];
  /** The partition's rows of the targets, if they are from another file. */
  targetValues?: Dense;
  /** The columns that give each row's task, its weight, and the rows that share its fold. */
  task?: Feature;
  rowWeights?: Feature;
  foldColumn?: Feature;
  /** The length of the table's lists. */
  length: number;
  nulls: NullPolicy;
  folds: number;
  seed: number;
  /** The position of the partition's first row, which decides the folds if no column does. */
  start: number;
  /** Whether to return the rows' moments or the rows themselves, in float32 where that is exact. */
  form: "moments" | "float64" | "float32";
}

/** Some rows of one task and one fold. They have every target, or else are kept for one `target`. */
export interface Group {
  task: string;
  fold: number;
  target?: number;
  sample: Sample;
}

export interface PartitionSamples {
  /** Tasks come in the order in which they were met. */
  groups: Group[];
  /** All the partition's rows; those of use to some target; and those whose weight is 0. */
  rows: number;
  usedRows: number;
  weightlessRows: number;
  /** For each target, its first three distinct values, which tell whether it has only two. */
  firstValues: Set<number>[];
}

export function groupKey({ task, fold, target }: Omit<Group, "sample">): string {
  return `${fold} ${target} ${task}`;
}

/** A batch's features and targets side by side. */
function valuesIn(cells: PlacedCells, { features, targets, targetValues }: SampleRequest): Values {
  if (!targetValues) return featureValues([...features, ...targets], cells);
  const { first, rows } = cells;
  const { cols } = targetValues;
  const y = { data: targetValues.data.subarray(first * cols, (first + rows) * cols), rows, cols };
  const { matrix, finite } = featureValues(features, cells);
  return { matrix: joinColumns([matrix, y]), finite: finite && y.data.every(Number.isFinite) };
}

/** Each row's weight. Where `--nulls` allows a missing one, that is 0, which leaves its row out. */
function weightsIn(cells: PlacedCells, column: Feature, nulls: NullPolicy): Float64Array {
  return featureValues([column], cells).matrix.data.map((weight, row) => {
    if (weight >= 0 && weight < Infinity) return weight;
    if (Number.isNaN(weight) && nulls !== "error") return 0;
    if (!Number.isFinite(weight)) throw invalidValue(row, column, weight, "--nulls skip");
    const message = `column "${column.column}" is ${weight}. Give row weights of 0 or more.`;
    throw new RowFault("OUT_OF_RANGE", row, message);
  });
}

/** The FNV-1a hash of a text. */
function hashText(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash >>> 0;
}

/**
 * Returns a function that gives each row's fold. The labels of a column are dealt to the folds as rows
 * are, by their positions; where they are too many to list, a label's hash stands for its position.
 */
function foldsIn(cells: PlacedCells, request: SampleRequest): (row: number) => number {
  const { foldColumn, folds, seed, start } = request;
  const deal = foldAssigner(folds, seed);
  if (!foldColumn) return (row) => deal(start + cells.first + row);
  const labels = levelsIn(cells.columnAt(foldColumn.place), cells);
  const positions = new Map(foldColumn.labels?.map((label, i) => [label, i]));
  return (row) => {
    const label = labels[row];
    if (label === null) {
      const message =
        `column "${foldColumn.column}" is missing. Give each row a value for --folds.`;
      throw new RowFault("MISSING_VALUE", row, message);
    }
    return positions.size === folds
      ? positions.get(label)!
      : deal(positions.get(label) ?? hashText(label));
  };
}

/** The targets that a row has. A missing target is never a zero. */
function targetsIn(
  matrix: Dense,
  row: number,
  { features, targets, nulls }: SampleRequest,
): number[] {
  const values = rowOf(matrix, row).subarray(features.length);
  return [...targets.keys()].filter((i) => {
    if (Number.isFinite(values[i])) return true;
    if (nulls !== "error" && Number.isNaN(values[i])) return false;
    throw invalidValue(row, targets[i], values[i], "--nulls skip, to fit on the rows that have it");
  });
}

/** A code that comes after the rows that decided its column's type must not be fitted as a number. */
function refuseCodes({ notes, columnAt }: PlacedCells, features: Feature[]): void {
  if (!notes) return;
  for (const { place, column } of features) {
    const code = notes.get(columnAt(place))?.firstCode;
    if (!code) continue;
    throw new RowFault(
      "NOT_A_NUMBER",
      code.row,
      `column "${column}": "${code.text}" has a leading zero, as a code does. ` +
        "Name the column with --categories, or write its numbers without such zeros.",
    );
  }
}

function noteFirstValues({ data, cols }: Dense, firstValues: Set<number>[]): void {
  for (const [target, values] of firstValues.entries()) {
    const column = cols - firstValues.length + target;
    for (let at = column; at < data.length && values.size < 3; at += cols) {
      if (Number.isFinite(data[at])) values.add(data[at]);
    }
  }
}

/** Sorts a batch's rows into groups, and counts them in `totals`. */
function groupsIn(cells: PlacedCells, request: SampleRequest, totals: PartitionSamples): Group[] {
  const { features, targets, folds, nulls } = request;
  refuseCodes(cells, features);
  const { matrix, finite } = valuesIn(cells, request);
  const weights = request.rowWeights && weightsIn(cells, request.rowWeights, nulls);
  totals.rows += cells.rows;
  noteFirstValues(matrix, totals.firstValues);
  if (finite && folds === 1 && !request.task && !weights) {
    totals.usedRows += cells.rows;
    return [{ task: "", fold: 0, sample: matrix }];
  }
  const skipped = finite ? undefined : applyNullPolicy(matrix, features, nulls);
  const taskOf = request.task && tasksIn(cells, request.task);
  const foldOf = foldsIn(cells, request);
  const members = new Map<string, Omit<Group, "sample"> & { rows: number[] }>();
  for (let row = 0; row < cells.rows; row++) {
    if (weights?.[row] === 0) {
      totals.weightlessRows++;
      continue;
    }
    const present = finite ? undefined : targetsIn(matrix, row, request);
    if (skipped?.has(row) || present?.length === 0) continue;
    totals.usedRows++;
    for (const target of present && present.length < targets.length ? present : [undefined]) {
      const group = { task: taskOf?.(row) ?? "", fold: foldOf(row), target };
      members.getOrInsertComputed(groupKey(group), () => ({ ...group, rows: [] })).rows.push(row);
    }
  }
  const whole: Rows = weights ? { ...matrix, weights } : matrix;
  const groups = Array.from(members.values(), ({ rows, ...group }) => {
    const picked = pickRows(whole, rows);
    const sample = group.target === undefined
      ? picked
      : withTarget(picked, features.length, group.target);
    return { ...group, sample };
  });
  if (groups.every(({ sample }) => sample !== whole)) recycle(matrix.data);
  return groups;
}

/** The rows in float32, if that changes none of their values. */
function narrowed(rows: Rows): Rows {
  const { data } = rows;
  const narrow = new Float32Array(data);
  for (let at = 0; at < data.length; at++) if (narrow[at] !== data[at]) return rows;
  recycle(data);
  return { ...rows, data: narrow };
}

export function partitionSamples(input: PassInput, request: SampleRequest): PartitionSamples {
  const { features, targets, targetValues, task, rowWeights, foldColumn, length, form } = request;
  const places = [...features, ...targetValues ? [] : targets, task, rowWeights, foldColumn]
    .flatMap((variable) => variable?.place ?? []);
  const result: PartitionSamples = {
    groups: [],
    rows: 0,
    usedRows: 0,
    weightlessRows: 0,
    firstValues: targets.map(() => new Set()),
  };
  const batches = mapCells(input, { places, length }, (cells) => {
    const groups = groupsIn(cells, request, result);
    for (const column of cells.batch.columns) recycle(itemsOf(column));
    return groups;
  });
  const sums = new Map<string, Moments>();
  for (const group of batches.flatMap((groups) => groups)) {
    const rows = group.sample as Rows;
    if (form !== "moments") {
      result.groups.push({ ...group, sample: form === "float32" ? narrowed(rows) : rows });
      continue;
    }
    const moments = sums.getOrInsertComputed(groupKey(group), () => {
      const sample = noMoments(rows.cols);
      result.groups.push({ ...group, sample });
      return sample;
    });
    addRows(moments, rows);
    recycle(rows.data);
  }
  return result;
}
