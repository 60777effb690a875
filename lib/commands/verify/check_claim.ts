import { accuracyFor } from "../../core/evidence.ts";
import { HALF_ACCURACY } from "../../core/half.ts";
import { countMarks } from "../../core/loss.ts";
import type { Controls } from "../../engine/controls.ts";
import type { Plan } from "../../engine/plan.ts";
import type { Run } from "../../engine/run.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import type { TextOptions } from "../../formats/format_names.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { openRun, type RunSetup } from "../../options/open_run.ts";
import { problemOf } from "../../options/problem_of.ts";
import { loadProtected, pruningOf } from "../../options/pruning_of.ts";
import type { Solution } from "../../passes/operation.ts";
import { solvePruning } from "../../passes/prune/solve_pruning.ts";
import { solve } from "../../passes/solve.ts";
import { certify, certifyPruning } from "../../passes/verify/certify.ts";
import type { Subject } from "../../passes/verify/comparisons.ts";
import { Mismatch } from "../../passes/verify/mismatch.ts";
import { chooseColumns } from "../../table/choose_columns.ts";
import { isHalf, isWidened } from "../../table/own_types.ts";
import { keptColumns } from "../kept_table.ts";
import { dropOf, inHalves, narrowColumns } from "../shape_output.ts";
import { KeptCheck } from "./check_kept.ts";
import type { Claim, VerifyOptions } from "./claim.ts";
import { matrixIn, matrixTypes, pairingOf, storedInBoth } from "./pairing.ts";
import { changedMetadata } from "./same_metadata.ts";

/** Opens a file that a run wrote. Its passes, if it needs any, are made by the input's threads. */
export async function planOf(
  input: string,
  { signal, memory, chunkRows, kept }: VerifyOptions,
  text: TextOptions,
  choose: RunSetup["choose"],
): Promise<Plan> {
  const options = { input, signal, memory, chunkRows, threads: 1, ...text };
  await using run = await openRun(options, { choose, avoid: kept ? [kept] : [] });
  return run.plan;
}

/** What an output is held to. */
interface Expectation {
  /** What made it, if only that tells what is to be in it. */
  solution?: Solution;
  hold(subject: Subject): Promise<void>;
}

async function expectPruning(input: Run, claim: Claim): Promise<Expectation> {
  const pruning = pruningOf(claim, await loadProtected(claim), input.plan);
  const [solution] = await solvePruning(input, pruning, [claim.keep!]);
  return {
    solution,
    async hold(subject) {
      checkSameTypes(input.plan, subject.output, solution.columns);
      await certifyPruning(input, subject, solution);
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
): Promise<Expectation> {
  const { plan } = input;
  const problem = problemOf(claim, claim.weights && await loadWeights(claim.weights, controls));
  const hold = (subject: Subject): Promise<void> => {
    const types = matrixTypes(plan);
    const halves = types.some(isHalf) &&
      (claim.sameType || matrixTypes(subject.output).some(isHalf));
    const accuracy = halves ? HALF_ACCURACY.F16 : accuracyFor(types.some(fitsFloat32));
    return certify(input, subject, problem, accuracy);
  };
  if (!claim.drop && claim.kept === undefined) return { hold };
  const { multiplier } = claim;
  const solution: Solution = multiplier !== undefined && problem.axis === "rows"
    ? { operationFor: () => ({ kind: "clip", multiplier }) }
    : await solve(input, problem);
  return { hold, solution: inHalves(solution, narrowColumns(plan, claim), plan) };
}

async function subjectOf(
  input: Plan,
  claim: Claim,
  solution: Solution | undefined,
  stored: string[],
  options: VerifyOptions,
): Promise<Subject> {
  const marks = claim.drop ? solution!.columns : undefined;
  // Our own text has no doubts in it.
  const text = { header: !input.dataset.traits.unnamed, decimal: "." } as const;
  const output = await planOf(options.output, options, text, (schema, traits) => ({
    matrix: matrixIn(schema, traits, input, marks),
    beside: [...schema.fields.keys()].filter((i) => schema.fields[i].name === claim.radiusColumn),
  }));
  const pairing = pairingOf(input, output, stored);
  if (output.cols !== (marks ? countMarks(marks) : input.cols)) {
    throw new Mismatch(
      `The output's rows are not as long as ${marks ? "they should be" : "the input's"}.`,
    );
  }
  const drop = dropOf(claim, solution);
  const changed = changedMetadata(input.dataset, output.dataset, {
    narrow: narrowColumns(input, claim),
    drop,
  });
  if (changed) throw new Mismatch(changed);
  return { output, pairing, drop, operationFor: solution?.operationFor };
}

/** Holds an output, and the table of what stayed if there is one, to a claim. */
export async function checkClaim(
  claim: Claim,
  glance: Plan,
  options: VerifyOptions,
): Promise<{ mismatch?: Mismatch; rows: number; otherColumns: number }> {
  const { output, kept } = options;
  await using opened = await openRun({ ...options, nulls: claim.nulls }, {
    choose: (schema, traits) => chooseColumns(schema, traits, claim),
    avoid: kept ? [output, kept] : [output],
  });
  const { members, schema, matrix } = opened.plan.dataset;
  const stored = storedInBoth(opened.plan, glance);
  const input = opened.reading({
    storedFor({ fileIndex }) {
      const { fields } = members[fileIndex].schema;
      return { typed: [...fields.keys()].filter((i) => !stored.includes(fields[i].name)) };
    },
  });
  const otherColumns = schema.fields.length - matrix.length;
  try {
    const { solution, hold } = claim.command === "prune"
      ? await expectPruning(input, claim)
      : await expectProjection(input, claim, options);
    const subject = await subjectOf(input.plan, claim, solution, stored, options);
    const table = kept &&
      await planOf(kept, options, { header: true, decimal: "." }, () => ({ matrix: [] }));
    const check = table ? new KeptCheck(kept, table, claim.id) : undefined;
    await hold({ ...subject, listing: solution?.columns ? undefined : check });
    if (solution?.columns) await check?.add(keptColumns(input.plan, solution.columns));
    await check?.finish();
    return { rows: input.effort.rows, otherColumns };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return { mismatch: error, rows: input.effort.rows, otherColumns };
  }
}
