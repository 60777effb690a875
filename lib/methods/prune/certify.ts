import type { Run } from "../../engine/run.ts";
import type { Keep } from "../problem.ts";
import { comparisons, type Subject } from "../../containers/compare/comparison.ts";
import { type Boundary, checkBoundary } from "./boundary.ts";
import { PruningCertifier, type PruningStandard } from "./certificate.ts";
import { findProtectedRows, type PositionRange } from "./protected.ts";
import type { Pruning } from "./solve.ts";

async function protectedPositions(input: Run, pruning: Pruning): Promise<PositionRange[]> {
  if (pruning.groups === "columns") return pruning.protected.map((col) => [col, col + 1]);
  if (pruning.groups === "values" || !pruning.protected) return [];
  return (await findProtectedRows(input, pruning.protected)).ranges;
}

/** Reads an output beside its input, and finds where each of its rankings was cut. */
export async function boundariesOf(
  input: Run,
  subject: Subject,
  pruning: Pruning,
  keep: Keep | undefined,
  stayedColumns?: Uint8Array,
): Promise<Boundary[]> {
  const standard: PruningStandard = {
    groups: pruning.groups,
    over: pruning.groups === "values" ? pruning.over : "all",
    keep,
    protected: await protectedPositions(input, pruning),
    cols: input.plan.cols,
  };
  const certifier = new PruningCertifier(standard);
  for await (const part of comparisons(input, subject, standard)) certifier.merge(part.pruning!);
  return certifier.finish(stayedColumns);
}

/** Throws a Mismatch unless each ranking was cut where `keep` puts it. */
export function checkBoundaries(boundaries: Boundary[], pruning: Pruning, keep?: Keep): void {
  const byColumn = pruning.groups === "values" && pruning.over === "columns";
  for (const [i, boundary] of boundaries.entries()) {
    checkBoundary(boundary, keep, pruning.groups, byColumn ? ` of column ${i + 1}` : "");
  }
}
