import { accuracyFor } from "../../core/evidence.ts";
import { HALF_ACCURACY } from "../../core/half.ts";
import type { Controls } from "../../engine/controls.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import type { Traits } from "../../formats/format.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { problemOf } from "../../options/problem_of.ts";
import { loadProtected, pruningOf } from "../../options/pruning_of.ts";
import type { Solution } from "../../containers/operation.ts";
import type { Boundary } from "../../methods/prune/boundary.ts";
import { boundariesOf, checkBoundaries } from "../../methods/prune/certify.ts";
import { solvePruning } from "../../methods/prune/solve.ts";
import { solve } from "../../methods/l1inf/solve.ts";
import { certify } from "../../passes/verify/certify.ts";
import type { Subject } from "../../containers/compare/comparison.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";
import { isHalf, isWidened } from "../../table/own_types.ts";
import { inHalves, narrowColumns } from "../../containers/write/shape_output.ts";
import type { Claim } from "../../options/claim.ts";
import { matrixTypes } from "../../containers/compare/pairing.ts";

/** What an output is held to. */
export interface Expectation {
  /** What made it, if only that tells what is to be in it. */
  solution?: Solution;
  hold(subject: Subject): Promise<void>;
}

/**
 * The solver only tells which groups to look for, in an output that lacks some or in a table of those
 * that stayed. The certificate then judges that choice too. `share` takes the boundary of a tensor
 * that is ranked together with others, and so cannot be judged alone.
 */
export async function expectPruning(
  input: Run,
  claim: Claim,
  share?: (boundary: Boundary) => void,
): Promise<Expectation> {
  const { keep, drop, kept } = claim;
  const pruning = pruningOf(claim, await loadProtected(claim, input.plan), input.plan);
  const [solution] = drop || kept !== undefined ? await solvePruning(input, pruning, [keep]) : [];
  return {
    solution,
    async hold(subject) {
      checkSameTypes(input.plan, subject.output, solution?.columns);
      const boundaries = await boundariesOf(input, subject, pruning, keep, solution?.columns);
      if (share) share(boundaries[0]);
      else checkBoundaries(boundaries, pruning, keep);
    },
  };
}

/** A pruning keeps the matrix's types, where the formats on both sides have a type for each column. */
function checkSameTypes(input: Plan, output: Plan, marks?: Uint8Array): void {
  const before = matrixTypes(input);
  const after = matrixTypes(output);
  const whole = before.length === after.length;
  const stayed = before.filter((_, i) => whole || marks?.[i]);
  if (output.dataset.members[0].traits.untyped || stayed.length !== after.length) return;
  const at = stayed.findIndex((type, i) => isWidened(type) && String(type) !== String(after[i]));
  if (at >= 0) {
    throw new Mismatch(`The output holds ${after[at]} where the input holds ${stayed[at]}.`);
  }
}

/**
 * The solver only tells which groups to look for in an output that lacks some. The certificate then
 * takes the others as zeros.
 */
async function expectProjection(
  input: Run,
  claim: Claim,
  controls: Controls,
  written: Traits,
): Promise<Expectation> {
  const { plan } = input;
  const problem = problemOf(claim, claim.weights && await loadWeights(claim.weights, controls));
  const narrow = narrowColumns(plan, claim);
  const hold = (subject: Subject): Promise<void> => {
    const types = matrixTypes(plan);
    const halves = types.some(isHalf) &&
      (narrow.length > 0 || matrixTypes(subject.output).some(isHalf));
    const half = written.bfloat16 ? "BF16" : halves && "F16";
    const accuracy = half ? HALF_ACCURACY[half] : accuracyFor(types.some(fitsFloat32));
    return certify(input, subject, problem, accuracy);
  };
  if (!claim.drop && claim.kept === undefined) return { hold };
  const { multiplier } = claim;
  const solution: Solution = multiplier !== undefined && problem.axis === "rows"
    ? { operationFor: () => ({ kind: "clip", multiplier }) }
    : await solve(input, problem);
  return { hold, solution: inHalves(solution, narrow, plan, written) };
}

/** `written` are the traits of a tensor that was written as a tensor, and so has kept its type. */
export function expectationOf(
  input: Run,
  claim: Claim,
  controls: Controls,
  written: Traits = {},
): Promise<Expectation> {
  if (claim.command === "prune") return expectPruning(input, claim);
  return expectProjection(input, claim, controls, written);
}
