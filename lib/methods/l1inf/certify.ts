// The ℓ1,∞ certificate over a whole matrix. Rows take one read. Columns take two: the first finds each
// column's cap, and the second what was clipped from it.
import type { Certifier, Comparison } from "../../containers/compare/comparison.ts";
import { Evidence, type EvidenceSummary } from "../../core/evidence.ts";
import {
  type ColumnClipping,
  ColumnEvidence,
  type ColumnMaxima,
  emptyMaxima,
  updateMaxima,
} from "../../core/l1inf/columns/evidence.ts";
import { addL1InfEvidence } from "../../core/l1inf/evidence.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { keptCount, type Problem } from "../problem.ts";
import { faultOf, projectionIn, throwFault, type Tolerance, toleranceFor } from "../projections.ts";

/** How many groups there are, and how many of them are not all zeros in the output. */
interface GroupCounts {
  groups: number;
  live: number;
}

export function rowCertifier(
  _: unknown,
  { size, accuracy }: Tolerance,
): Certifier<GroupCounts & { evidence: EvidenceSummary }> {
  const evidence = new Evidence();
  const counts = { groups: 0, live: 0 };
  return {
    add({ chunk: { matrix }, output, numberOf }) {
      const projection = projectionIn(output, matrix, size);
      counts.groups += matrix.rows;
      counts.live += addL1InfEvidence(evidence, matrix, projection, accuracy, numberOf);
    },
    summary: () => ({ ...counts, evidence: evidence.summary() }),
  };
}

export function columnMaximaCertifier(
  _: unknown,
  { size, cols }: Tolerance & { cols: number },
): Certifier<ColumnMaxima> {
  const maxima = emptyMaxima(cols);
  return {
    add: ({ chunk: { matrix }, output }) =>
      updateMaxima(maxima, matrix, projectionIn(output, matrix, size)),
    summary: () => maxima,
  };
}

export function columnClippingCertifier(
  _: unknown,
  { size, accuracy, maxima }: Tolerance & { maxima: ColumnMaxima },
): Certifier<ColumnClipping> {
  const evidence = new ColumnEvidence(maxima, accuracy);
  return {
    add: ({ chunk: { matrix }, output }) =>
      evidence.add(matrix, projectionIn(output, matrix, size)),
    summary: () => evidence.facts,
  };
}

async function addRows(
  to: Evidence,
  output: Comparison,
  tolerance: Tolerance,
): Promise<GroupCounts> {
  const counts = { groups: 0, live: 0 };
  for await (const part of output.summaries(callOf(rowCertifier, tolerance))) {
    to.merge(part.evidence);
    counts.groups += part.groups;
    counts.live += part.live;
  }
  return counts;
}

async function addColumns(
  to: Evidence,
  output: Comparison,
  tolerance: Tolerance,
  cols: number,
): Promise<GroupCounts> {
  const maxima = emptyMaxima(cols);
  for await (
    const part of output.summaries(callOf(columnMaximaCertifier, { ...tolerance, cols }))
  ) {
    updateMaxima(maxima, { data: part.largest, rows: 1, cols }, part.caps);
  }
  const columns = new ColumnEvidence(maxima, tolerance.accuracy);
  const second = callOf(columnClippingCertifier, { ...tolerance, maxima });
  for await (const part of output.summaries(second)) columns.merge(part);
  return { groups: cols, live: columns.addTo(to) };
}

export async function certify(
  run: Run,
  { axis, size }: Problem,
  output: Comparison,
): Promise<void> {
  const tolerance = toleranceFor(size, output.accuracy);
  const evidence = new Evidence();
  const { groups, live } = axis === "rows"
    ? await addRows(evidence, output, tolerance)
    : await addColumns(evidence, output, tolerance, run.plan.cols);
  throwFault(faultOf(evidence, size), axis);
  const most = size.by === "keep" ? keptCount(size.keep, groups) : groups;
  if (live > most) throwFault({ problem: `keeps ${live} groups, and not at most ${most}` }, axis);
}
