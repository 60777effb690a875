import { loadWeights } from "../options/load_weights.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { problemOf } from "../options/problem_of.ts";
import { recordOf } from "../options/record.ts";
import { isDual } from "../passes/problem.ts";
import { solve } from "../passes/solve.ts";
import { projectionWarnings } from "./projection_warnings.ts";
import { type Findings, findingsOf } from "./report.ts";
import { openRewriting, type Setup } from "./rewriting.ts";

/** Runs `owl`, `l1inf` or `prox`. */
export async function project(options: ProjectFileOptions, setup: Setup): Promise<Findings> {
  const given = "weights" in options ? options.weights : undefined;
  const weights = given && await loadWeights(given, options);
  await using rewriting = await openRewriting(options, setup);
  const { run } = rewriting;
  const { columns } = run.plan;

  const problem = problemOf(options, weights, columns);
  const solution = await solve(run, problem);
  const radius = options.command === "prox" ? undefined : solution.radius;
  const { multiplier } = solution;
  const record = recordOf(options, { columns, weights, radius, multiplier });
  const totals = await rewriting.write(solution, record);

  const measured = problem.norm === "owl" ? totals.largest : totals.summed;
  const findings = {
    ...findingsOf(options, run, solution, totals),
    radius: radius ?? null,
    inputNorm: solution.inputNorm ?? measured.inputNorm,
    outputNorm: isDual(problem.size) ? null : solution.outputNorm ?? measured.outputNorm,
    multiplier: multiplier ?? null,
  };
  const loss = { ...totals.loss, survivors: solution.survivors ?? totals.loss.survivors };
  if (!rewriting.partial) projectionWarnings(problem, findings, loss).forEach(run.warn);
  return findings;
}
