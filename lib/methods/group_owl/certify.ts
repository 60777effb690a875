// The group OWL certificate over a whole matrix. Rows take one read. Columns take two: the first finds
// their lengths on both sides, and the second whether each column was scaled as a whole.
import type { Certifier, Comparison } from "../../containers/compare/comparison.ts";
import { asRow } from "../../core/checks.ts";
import { Evidence, type EvidenceSummary } from "../../core/evidence.ts";
import {
  addDirections,
  addEqualWeightLengths,
  addLengths,
  type Deviations,
  type GroupTolerance,
  type LengthPair,
  noDeviations,
  updateDeviations,
} from "../../core/group_owl/evidence.ts";
import { ColumnLengths, groupLengths } from "../../core/group_owl/lengths.ts";
import { multipliersToKeep } from "../../core/owl/keep.ts";
import { callOf } from "../../engine/execute/pass.ts";
import type { Run } from "../../engine/run.ts";
import { multiplierKeeping } from "../l1inf/keep_rows.ts";
import { keptCount, type Problem } from "../problem.ts";
import { faultOf, projectionIn, throwFault, type Tolerance, toleranceFor } from "../projections.ts";
import { rowLengthKeys } from "./equal_weights.ts";
import { groupWeights, joined, RowNumbers } from "./lengths.ts";

/** A row's two lengths, its number and its weight, and the work space for sorting. */
const BYTES_PER_ROW = 80;

/** What a certificate has counted, beside its evidence. */
interface Counts {
  groups: number;
  /** How many groups are not all zeros in the output. */
  live: number;
  /** If a count is to stay: the least multiplier that leaves no more. */
  multiplier?: number;
}

function countLive(lengths: Float64Array): number {
  return lengths.reduce((count, length) => count + Number(length > 0), 0);
}

/** With an `equalWeight` it judges the rows' lengths too. Otherwise it sends them, to be sorted. */
export function rowGroupCertifier(
  _: unknown,
  { size, accuracy, equalWeight }: Tolerance & { equalWeight?: number },
): Certifier<Counts & LengthPair & { evidence: EvidenceSummary; numbers: Float64Array }> {
  const evidence = new Evidence();
  const counts = { groups: 0, live: 0 };
  const sent: (LengthPair & { numbers: Float64Array })[] = [];
  return {
    add({ chunk: { matrix }, output, numberOf }) {
      const data = projectionIn(output, matrix, size);
      const before = groupLengths(matrix, false), after = groupLengths({ ...matrix, data }, false);
      const tolerance = { accuracy, groupSize: matrix.cols, numberOf };
      const deviations = noDeviations(matrix.rows);
      updateDeviations(deviations, matrix, data, { before, after }, false);
      addDirections(evidence, deviations, { before, after }, tolerance);
      if (equalWeight) addEqualWeightLengths(evidence, { before, after }, equalWeight, tolerance);
      else sent.push({ before, after, numbers: before.map((_, row) => numberOf(row)) });
      counts.groups += matrix.rows;
      counts.live += countLive(after);
    },
    summary: () => ({
      ...counts,
      evidence: evidence.summary(),
      before: joined(sent.map(({ before }) => before)),
      after: joined(sent.map(({ after }) => after)),
      numbers: joined(sent.map(({ numbers }) => numbers)),
    }),
  };
}

/** Gives summaries of ColumnLengths, for the input and for the output. */
export function columnLengthCertifier(
  _: unknown,
  { size, cols }: Tolerance & { cols: number },
): Certifier<Float64Array[]> {
  const sides = [new ColumnLengths(cols), new ColumnLengths(cols)];
  return {
    add({ chunk: { matrix }, output }) {
      sides[0].add(matrix);
      sides[1].add({ ...matrix, data: projectionIn(output, matrix, size) });
    },
    summary: () => sides.map((side) => side.summary()),
  };
}

export function columnDirectionCertifier(
  _: unknown,
  { size, lengths }: Tolerance & { lengths: LengthPair },
): Certifier<Deviations> {
  const deviations = noDeviations(lengths.before.length);
  return {
    add: ({ chunk: { matrix }, output }) =>
      updateDeviations(deviations, matrix, projectionIn(output, matrix, size), lengths, true),
    summary: () => deviations,
  };
}

/** Judges the lengths of all the groups at once. */
function addAllLengths(
  to: Evidence,
  run: Run,
  problem: Problem,
  lengths: LengthPair,
  tolerance: GroupTolerance,
): Counts {
  const { size } = problem, groups = lengths.before.length;
  const weights = groupWeights(problem, run.plan, groups);
  addLengths(to, lengths, weights, tolerance);
  const multiplier = size.by === "keep"
    ? multipliersToKeep(asRow(lengths.before), weights, keptCount(size.keep, groups)).steps[0]
    : undefined;
  return { groups, live: countLive(lengths.after), multiplier };
}

async function addEqualRows(
  to: Evidence,
  run: Run,
  { size, equalWeight }: Problem,
  output: Comparison,
): Promise<Counts> {
  const counts: Counts = { groups: 0, live: 0 };
  if (size.by === "keep") {
    counts.multiplier = await multiplierKeeping(run, size.keep, rowLengthKeys) / equalWeight!;
  }
  const request = { ...toleranceFor(size, output.accuracy), equalWeight };
  for await (const part of output.summaries(callOf(rowGroupCertifier, request))) {
    to.merge(part.evidence);
    counts.groups += part.groups;
    counts.live += part.live;
  }
  return counts;
}

async function addRows(
  to: Evidence,
  run: Run,
  problem: Problem,
  output: Comparison,
): Promise<Counts> {
  const request = toleranceFor(problem.size, output.accuracy);
  const held = Array.from({ length: 3 }, () => new RowNumbers(run.plan, BYTES_PER_ROW));
  for await (const part of output.summaries(callOf(rowGroupCertifier, request))) {
    to.merge(part.evidence);
    [part.before, part.after, part.numbers].forEach((values, i) => held[i].add(values));
  }
  const [before, after, numbers] = held.map((each) => each.take().values);
  return addAllLengths(to, run, problem, { before, after }, {
    accuracy: request.accuracy,
    groupSize: run.plan.cols,
    numberOf: (row) => numbers[row],
  });
}

async function addColumns(
  to: Evidence,
  run: Run,
  problem: Problem,
  output: Comparison,
): Promise<Counts> {
  const { cols } = run.plan, request = toleranceFor(problem.size, output.accuracy);
  const sides = [new ColumnLengths(cols), new ColumnLengths(cols)];
  for await (const part of output.summaries(callOf(columnLengthCertifier, { ...request, cols }))) {
    sides.forEach((side, i) => side.merge(part[i]));
  }
  const lengths = { before: sides[0].lengths(), after: sides[1].lengths() };
  const deviations = noDeviations(cols), { largest, errors } = deviations;
  const second = callOf(columnDirectionCertifier, { ...request, lengths });
  for await (const part of output.summaries(second)) {
    for (let col = 0; col < cols; col++) {
      largest[col] = Math.max(largest[col], part.largest[col]);
      errors[col] = Math.max(errors[col], part.errors[col]);
    }
  }
  const tolerance = { accuracy: request.accuracy, groupSize: run.effort.rows };
  addDirections(to, deviations, lengths, tolerance);
  return addAllLengths(to, run, problem, lengths, tolerance);
}

export async function certify(run: Run, problem: Problem, output: Comparison): Promise<void> {
  const { axis, size, equalWeight } = problem;
  const evidence = new Evidence();
  const add = axis === "columns" ? addColumns : equalWeight ? addEqualRows : addRows;
  const { groups, live, multiplier } = await add(evidence, run, problem, output);
  if (size.by !== "keep") return throwFault(faultOf(evidence, size), axis);
  const most = keptCount(size.keep, groups);
  if (live > most) throwFault({ problem: `keeps ${live} groups, and not at most ${most}` }, axis);
  throwFault(evidence.faultAsProx(multiplier), axis);
}
