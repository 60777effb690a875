// A ranking was cut in the right place if the right number stayed, and nothing that went comes before
// anything that stayed. That takes only the two groups on either side of the cut, and no search.
import { keptCount, type Size } from "../problem.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";

/** A row, a column or a value: its size, and where it is, counted from 0. */
export interface Group {
  size: number;
  /** Which of the matrices that are ranked together holds it. */
  matrix?: { index: number; name: string };
  row?: number;
  col?: number;
}

/** What has been seen of one ranking. Plain data. */
export interface Boundary {
  groups: number;
  protected: number;
  /** The unprotected groups that are known to have stayed. One of zeros looks the same either way. */
  kept: number;
  /** The last in rank of those, and the first in rank of the groups that went. */
  weakestKept?: Group;
  strongestRemoved?: Group;
}

export function emptyBoundary(): Boundary {
  return { groups: 0, protected: 0, kept: 0 };
}

/** Larger groups rank first, and of equal ones the earlier. */
function ranksBefore(a: Group, b: Group): boolean {
  const order = b.size - a.size || (a.matrix?.index ?? 0) - (b.matrix?.index ?? 0) ||
    (a.row ?? 0) - (b.row ?? 0) || (a.col ?? 0) - (b.col ?? 0);
  return order < 0;
}

export function mergeBoundary(into: Boundary, part: Boundary): void {
  into.groups += part.groups;
  into.protected += part.protected;
  into.kept += part.kept;
  const { weakestKept: kept, strongestRemoved: removed } = part;
  if (kept && (!into.weakestKept || ranksBefore(into.weakestKept, kept))) into.weakestKept = kept;
  if (removed && (!into.strongestRemoved || ranksBefore(removed, into.strongestRemoved))) {
    into.strongestRemoved = removed;
  }
}

/** A matrix's boundary as part of a ranking of several. */
export function withinMatrix(boundary: Boundary, matrix: Group["matrix"]): Boundary {
  const { weakestKept, strongestRemoved } = boundary;
  return {
    ...boundary,
    weakestKept: weakestKept && { ...weakestKept, matrix },
    strongestRemoved: strongestRemoved && { ...strongestRemoved, matrix },
  };
}

export function describe({ matrix, row, col }: Omit<Group, "size">): string {
  const within = matrix ? ` of "${matrix.name}"` : "";
  if (row === undefined) return `column ${col! + 1}${within}`;
  return `${col === undefined ? "" : `value ${col + 1} of `}row ${row + 1}${within}`;
}

/**
 * Throws a Mismatch unless the cut is where `size` puts it.
 * `noun` says what the groups are, and `scope` where they were ranked.
 */
export function checkBoundary(
  boundary: Boundary,
  size: Size,
  noun: string,
  scope = "",
): void {
  const { weakestKept: kept, strongestRemoved: removed } = boundary;
  const wanted = size.by === "keep" ? keptCount(size.keep, boundary.groups) : boundary.protected;
  const found = boundary.protected + boundary.kept;
  // If nothing is known to have gone, groups of zeros make up the number.
  if (found > wanted || (found < wanted && removed)) {
    throw new Mismatch(`The output keeps ${found} ${noun}${scope}, and not ${wanted}.`);
  }
  if (!kept || !removed || ranksBefore(kept, removed)) return;
  const relation = kept.size < removed.size
    ? `is smaller: ${kept.size} against ${removed.size}`
    : "is as large and comes later";
  throw new Mismatch(
    `The output has lost ${describe(removed)}, and keeps ${describe(kept)}, which ${relation}.`,
    removed.row,
  );
}
