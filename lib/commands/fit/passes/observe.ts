import type { PassInput } from "../../../engine/execute/pass.ts";
import { foldAssigner } from "../../../fit/selection/folds.ts";
import { type Dense, joinColumns, rowOf } from "../../../fit/linear_algebra.ts";
import { addRows, type Moments, noMoments } from "../../../fit/designs/moments.ts";
import { pickRows, type Sample, withTarget } from "../../../fit/designs/samples.ts";
import { itemsOf } from "../../../formats/arrow/columns.ts";
import { RowFault } from "../../../storage/faults.ts";
import { recycle } from "../../../storage/spare_buffers.ts";
import type { NullPolicy } from "../../../table/chunk.ts";
import { type Feature, valueFault, valuesOf } from "../../../table/features.ts";
import { mapCells, type PlacedCells, settleMissing, tasksIn } from "./feature_rows.ts";

export interface ObserveRequest {
  features: Feature[];
  targets: Feature[];
  /** The partition's rows of the targets, if they are from another file. */
  given?: Dense;
  /** The column that says which task a row belongs to. */
  task?: Feature;
  /** The length of the table's lists. */
  length: number;
  nulls: NullPolicy;
  folds: number;
  seed: number;
  /** The position of the partition's first row, which decides the folds. */
  start: number;
  /** Whether to return the rows themselves, and not their moments. */
  asRows: boolean;
}

/** Some rows of one task and one fold. They have every target, or else are kept for one `target`. */
export interface Group {
  task: string;
  fold: number;
  target?: number;
  sample: Sample;
}

export interface Observed {
  /** Tasks come in the order met. */
  groups: Group[];
  /** The rows that are of use to some target. */
  used: number;
}

export interface ObservedPartition extends Observed {
  /** All its rows, of use or not. */
  rows: number;
}

export function keyOf({ task, fold, target }: Omit<Group, "sample">): string {
  return `${fold} ${target} ${task}`;
}

/** A batch's features and targets side by side, and whether all are finite. */
function matrixOf(cells: PlacedCells, request: ObserveRequest): { matrix: Dense; finite: boolean } {
  const { features, targets, given } = request;
  if (!given) return valuesOf([...features, ...targets], cells);
  const { first, rows } = cells;
  const { cols } = given;
  const y = { data: given.data.subarray(first * cols, (first + rows) * cols), rows, cols };
  const { matrix, finite } = valuesOf(features, cells);
  return { matrix: joinColumns([matrix, y]), finite: finite && y.data.every(Number.isFinite) };
}

/** The targets that a row has. A missing target is never a zero. */
function targetsIn(
  matrix: Dense,
  row: number,
  { features, targets, nulls }: ObserveRequest,
): number[] {
  const values = rowOf(matrix, row).subarray(features.length);
  return [...targets.keys()].filter((i) => {
    if (Number.isFinite(values[i])) return true;
    if (nulls !== "error" && Number.isNaN(values[i])) return false;
    throw valueFault(row, targets[i], values[i], "--nulls skip, to fit on the rows that have it");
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

function groupsIn(cells: PlacedCells, request: ObserveRequest): Observed {
  const { features, targets, folds, seed, start } = request;
  refuseCodes(cells, features);
  const { matrix, finite } = matrixOf(cells, request);
  const { rows } = matrix;
  if (finite && folds === 1 && !request.task) {
    return { groups: [{ task: "", fold: 0, sample: matrix }], used: rows };
  }
  const skipped = finite ? undefined : settleMissing(matrix, features, request.nulls);
  const taskOf = request.task && tasksIn(cells, request.task);
  const foldOf = foldAssigner(folds, seed);
  const members = new Map<string, Omit<Group, "sample"> & { rows: number[] }>();
  let used = 0;
  for (let row = 0; row < rows; row++) {
    const present = finite ? undefined : targetsIn(matrix, row, request);
    if (skipped?.has(row) || present?.length === 0) continue;
    used++;
    for (const target of present && present.length < targets.length ? present : [undefined]) {
      const group = { task: taskOf?.(row) ?? "", fold: foldOf(start + cells.first + row), target };
      members.getOrInsertComputed(keyOf(group), () => ({ ...group, rows: [] })).rows.push(row);
    }
  }
  const groups = Array.from(members.values(), ({ rows, ...group }) => {
    const all = pickRows(matrix, rows);
    const sample = group.target === undefined
      ? all
      : withTarget(all, features.length, group.target);
    return { ...group, sample };
  });
  if (groups.every(({ sample }) => sample !== matrix)) recycle(matrix.data);
  return { groups, used };
}

/** What a regression needs of a partition. */
export function observe(rows: PassInput, request: ObserveRequest): ObservedPartition {
  const { features, targets, given, task, length, asRows } = request;
  const places = [...features, ...given ? [] : targets, ...task ? [task] : []].map(({ place }) =>
    place
  );
  const all: ObservedPartition = { groups: [], used: 0, rows: 0 };
  const summed = new Map<string, Moments>();
  function copyOut(cells: PlacedCells): Observed {
    all.rows += cells.rows;
    const found = groupsIn(cells, request);
    for (const column of cells.batch.columns) recycle(itemsOf(column));
    return found;
  }
  for (const found of mapCells(rows, { places, length }, copyOut)) {
    all.used += found.used;
    for (const group of found.groups) {
      const matrix = group.sample as Dense;
      const isNew = asRows || !summed.has(keyOf(group));
      const sample = asRows
        ? matrix
        : summed.getOrInsertComputed(keyOf(group), () => noMoments(matrix.cols));
      if (!("data" in sample)) addRows(sample, matrix);
      if (!asRows) recycle(matrix.data);
      if (isNew) all.groups.push({ ...group, sample });
    }
  }
  return all;
}
