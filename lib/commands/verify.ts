import { outputSettings } from "../containers/compare/check_matrix.ts";
import { Mismatch } from "../containers/compare/mismatch.ts";
import type { Container } from "../containers/container.ts";
import { forEachMatrix } from "../containers/matrix_runs.ts";
import { openContainer } from "../containers/open.ts";
import { Warnings } from "../engine/controls.ts";
import type { Run } from "../engine/run.ts";
import { type Claim, claimsOf, type VerifyOptions } from "../options/claim.ts";
import { loadProtected } from "../options/load_protected.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { MethodName } from "../options/any_options.ts";
import { choiceOf, editSettingsOf, methodOf, problemOf, reachOf } from "../options/problem_of.ts";
import { runSettingsOf } from "../options/run_settings.ts";
import { PASSES } from "./passes.ts";

/** What `normball verify --json` prints. */
export interface Verdict {
  holds: boolean;
  /** What is wrong; null if nothing is. */
  problem: string | null;
  /** The row most at fault, counted from 1 through the whole input; null if no one row is. */
  row: number | null;
  /** What the output was held to. */
  norm: MethodName;
  /** The rows that were checked, and the columns outside the matrix or the other tensors. */
  rows: number;
  otherColumns: number;
  /** The chosen tensors of a checkpoint. */
  tensors: string[];
  warnings: string[];
}

/** Holds an output, and the table of what stayed if there is one, to one claim of how it was made. */
async function checkClaim(
  claim: Claim,
  output: Container,
  options: VerifyOptions,
): Promise<Omit<Verdict, "warnings">> {
  const avoid = options.kept ? [options.output, options.kept] : [options.output];
  const settings = runSettingsOf({ ...options, nulls: claim.nulls }, PASSES);
  const input = await openContainer({ ...settings, avoid }, choiceOf(claim));
  await using _run = input.run;
  const comparer = input.compareWith(output, options.output, editSettingsOf(claim));
  const method = methodOf(claim);
  const weights = await loadWeights({ ...options, weights: claim.weights });
  const problem = problemOf(claim, weights, await loadProtected(claim, input.run.plan));

  // The solver only tells which groups to look for. The certificate then judges that choice too.
  const needsSolver = claim.drop || claim.kept !== undefined;
  async function check(run: Run, index: number): Promise<unknown> {
    const edit = needsSolver ? await method.solve(run, problem) : undefined;
    return await comparer.checkMatrix(
      run,
      index,
      edit,
      (output) => method.certify(run, problem, output),
    );
  }

  const facts = {
    norm: (claim.norm ?? claim.command) as MethodName,
    otherColumns: comparer.others,
    tensors: input.contents.tensors.filter(({ matrix }) => matrix !== undefined).map(({ name }) =>
      name
    ),
  };
  try {
    await comparer.checkRest?.();
    const alone = reachOf(claim) === "memory";
    const { results, effort } = await forEachMatrix(input, comparer.run, "checking", check, alone);
    if (problem.together) method.together!.certify(input, problem, results);
    return { holds: true, problem: null, row: null, rows: effort.rows, ...facts };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    const row = error.row === undefined ? null : error.row + 1;
    return { holds: false, problem: error.message, row, rows: comparer.run.effort.rows, ...facts };
  }
}

/** Checks an output against its input, by the certificate of the method that is said to have made it. */
export async function verify(given: VerifyOptions): Promise<Verdict> {
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const settings = runSettingsOf(options, PASSES);
  const output = await openContainer(
    outputSettings(settings, options.output, { header: false }, options.kept),
  );
  await output.run[Symbol.asyncDispose]();
  const verdicts: Omit<Verdict, "warnings">[] = [];
  for (const claim of claimsOf(options, output.record)) {
    verdicts.push(await checkClaim(claim, output, options));
    if (verdicts.at(-1)!.holds) break;
  }
  return { ...verdicts.find(({ holds }) => holds) ?? verdicts[0], warnings: warnings.all };
}
