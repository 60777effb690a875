// The OWL certificate, which each vector must meet by itself.
import type { Certifier, Comparison } from "../../containers/compare/comparison.ts";
import type { Fault } from "../../core/evidence.ts";
import { owlEvidence } from "../../core/owl/evidence.ts";
import { multipliersToKeep } from "../../core/owl/keep.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import { callOf, type PassInput } from "../../engine/execute/pass.ts";
import { demandMemory, roomIn } from "../../engine/read/gather.ts";
import type { Run } from "../../engine/run.ts";
import { radiiOf } from "../../table/radius_column.ts";
import { type Axis, keptCount, type Problem, type Size } from "../problem.ts";
import { faultOf, projectionIn, throwFault, type Tolerance, toleranceFor } from "../projections.ts";
import { vectorsOf } from "./in_memory.ts";

type Request = Tolerance & { weights: Float64Array };
/** A vector's fault, and how far it is from meeting the certificate. */
type WorstFault = (Fault & { severity: number }) | undefined;

function worseOf(a: WorstFault, b: WorstFault): WorstFault {
  return b && b.severity > (a?.severity ?? -1) ? b : a;
}

function tooMany(vector: Floats, most: number): Fault | undefined {
  let count = 0;
  for (const value of vector) count += Number(value !== 0);
  if (count > most) return { problem: `keeps ${count} values, and not at most ${most}` };
}

/** The worst fault among a matrix's rows, at its place in the matrix. `radii` are the rows' own. */
function worstFaultIn(
  input: Matrix,
  output: Floats,
  request: Request,
  radii?: Float64Array,
): WorstFault {
  const { weights, size, accuracy } = request;
  const { cols } = input;
  const result = projectionIn(output, input, size);
  const most = size.by === "keep" ? keptCount(size.keep, cols) : cols;
  const steps = size.by === "keep" ? multipliersToKeep(input, weights, most).steps : undefined;
  const sizeOf = (row: number): Size => {
    if (steps) return { by: "step", step: steps[row], dual: false };
    return radii ? { by: "radius", radius: radii[row] } : size;
  };
  let worst: WorstFault;
  let row = 0;
  for (const evidence of owlEvidence(input, result, weights, accuracy)) {
    const fault = faultOf(evidence, sizeOf(row)) ??
      (steps && tooMany(result.subarray(row * cols, (row + 1) * cols), most));
    if (fault) {
      const where = fault.at === undefined ? "" : `has a value (number ${fault.at + 1}) that `;
      worst = worseOf(worst, {
        problem: where + fault.problem,
        at: row,
        severity: evidence.severity,
      });
    }
    row++;
  }
  return worst;
}

export function vectorCertifier({ names }: PassInput, request: Request): Certifier<WorstFault> {
  const { size } = request;
  let worst: WorstFault;
  return {
    add({ chunk, output, numberOf }) {
      const radii = size.by === "column" ? radiiOf(chunk, size.column, names) : undefined;
      const fault = worstFaultIn(chunk.matrix, output, request, radii);
      worst = worseOf(worst, fault && { ...fault, at: numberOf(fault.at!) });
    },
    summary: () => worst,
  };
}

/** Judges nothing, but sends the values of both sides, for vectors that are not rows. */
export function valueCollector(): Certifier<[input: Floats, output: Floats][]> {
  const pairs: [Floats, Floats][] = [];
  return {
    add: ({ chunk, output }) => void pairs.push([chunk.matrix.data.slice(), output.slice()]),
    summary: () => pairs,
  };
}

/** The input and the output whole, with the vectors as their rows. */
async function gatherBoth({ plan }: Run, output: Comparison, axis: Axis): Promise<Matrix[]> {
  const { values, cols } = plan;
  const needed = 8 * values * (axis === "all" ? 10 : 5);
  demandMemory(plan, needed, "Checking vectors that are not rows", roomIn(plan));
  const sides = [new Float64Array(values), new Float64Array(values)];
  let filled = 0;
  for await (const pairs of output.summaries(callOf(valueCollector, null))) {
    for (const pair of pairs) {
      sides.forEach((side, i) => side.set(pair[i], filled));
      filled += pair[0].length;
    }
  }
  const rows = cols && filled / cols;
  return sides.map((side) => vectorsOf({ data: side.subarray(0, filled), rows, cols }, axis));
}

export async function certify(run: Run, problem: Problem, output: Comparison): Promise<void> {
  const { axis, size, weightsFor } = problem;
  const tolerance = toleranceFor(size, output.accuracy);
  if (axis !== "rows") {
    const [before, after] = await gatherBoth(run, output, axis);
    const weights = weightsFor(before.cols);
    return throwFault(worstFaultIn(before, after.data, { ...tolerance, weights }), axis);
  }
  const certifier = callOf(vectorCertifier, { ...tolerance, weights: weightsFor(run.plan.cols) });
  let worst: WorstFault;
  for await (const part of output.summaries(certifier)) worst = worseOf(worst, part);
  throwFault(worst, axis);
}
