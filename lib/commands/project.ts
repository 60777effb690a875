import type { Run } from "../engine/run.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { ProjectFileOptions, Weights } from "../options/option_types.ts";
import { problemOf } from "../options/problem_of.ts";
import { isDual } from "../methods/problem.ts";
import { solve } from "../methods/l1inf/solve.ts";
import { projectionWarnings } from "../methods/projections.ts";
import type { Setup, Solved } from "./recipe.ts";
import type { Findings } from "./report.ts";
import { openRewriting } from "./rewriting.ts";

async function solveProjection(
  run: Run,
  options: ProjectFileOptions,
  weights?: Weights,
): Promise<Solved> {
  const { columns, partitions } = run.plan;
  const problem = problemOf(options, weights, partitions[0]?.tensor ? undefined : columns);
  const solution = await solve(run, problem);
  const radius = options.command === "prox" ? undefined : solution.radius;
  const { multiplier } = solution;
  return {
    solution,
    found: { radius, multiplier },
    conclude(written, totals) {
      const measured = problem.norm === "owl" ? totals.largest : totals.summed;
      const findings = {
        ...written,
        radius: radius ?? null,
        inputNorm: solution.inputNorm ?? measured.inputNorm,
        outputNorm: isDual(problem.size) ? null : solution.outputNorm ?? measured.outputNorm,
        multiplier: multiplier ?? null,
      };
      const loss = { ...totals.loss, survivors: solution.survivors ?? totals.loss.survivors };
      const warnings = projectionWarnings(problem, findings, loss, run.plan.dataset.traits);
      return { findings, warnings: [...warnings] };
    },
  };
}

/** Runs `owl`, `l1inf` or `prox`. */
export async function project(options: ProjectFileOptions, setup: Setup): Promise<Findings> {
  const given = "weights" in options ? options.weights : undefined;
  const weights = given && await loadWeights(given, options);
  await using rewriting = await openRewriting(options, setup);
  return await rewriting.apply({
    loaded: { weights },
    solve: (run) => solveProjection(run, options, weights),
  });
}
