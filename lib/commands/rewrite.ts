// What the commands that rewrite files do: open the input, solve each matrix, write, and report.
import type { Container, Destinations } from "../containers/container.ts";
import { MatrixRuns } from "../containers/matrix_runs.ts";
import { openContainer } from "../containers/open.ts";
import { keptFormat, namedFormat } from "../containers/write/write_options.ts";
import { Warnings } from "../engine/controls.ts";
import type { BorrowedResources } from "../engine/start_run.ts";
import type { FormatName } from "../formats/format_names.ts";
import type { Result } from "../methods/method.ts";
import { loadProtected } from "../options/load_protected.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { choiceOf, editSettingsOf, methodOf, problemOf, reachOf } from "../options/problem_of.ts";
import { recordOf } from "../options/record.ts";
import { runSettingsOf } from "../options/run_settings.ts";
import { PASSES } from "./passes.ts";
import { joinWarnings, type Report, reportOf } from "./report.ts";

/** Where a command writes, and what its caller lends it. */
export type Setup = Destinations & Pick<BorrowedResources, "executor" | "memo">;

/** Runs checked options up to where the output is ready to be committed. */
export type Rewrite = (options: ProjectFileOptions, setup: Setup) => Promise<Report>;

function openInput(
  options: ProjectFileOptions,
  setup: Setup,
  format?: FormatName,
): Promise<Container> {
  const { destination, kept, executor, memo } = setup;
  if (kept) keptFormat(kept.path);
  destination.prepare(options.signal);
  kept?.prepare(options.signal);
  // Piped input is cut into segments if one pass is enough, and else spooled to a file. Parquet needs
  // large row groups, so it waits for whole partitions; other formats take rows as they come.
  const segment = format === "parquet" ? Infinity : 1;
  return openContainer({
    ...runSettingsOf(options, PASSES),
    segment: reachOf(options) === "row" ? segment : undefined,
    avoid: kept ? [destination.path, kept.path] : [destination.path],
    workspace: () => destination.workspace,
    executor,
    memo,
  }, choiceOf(options));
}

export const rewrite: Rewrite = async (given, setup) => {
  const started = performance.now();
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const isNamed = !setup.destination.isFolder && options.output !== "-";
  const weights = await loadWeights(options);
  const format = isNamed ? namedFormat(options.output, options) : options.format;
  const input = await openInput(options, setup, format);
  await using _run = input.run;
  const writer = await input.openWriter(setup, { ...options, ...editSettingsOf(options) }, format);

  const method = methodOf(options);
  const protect = await loadProtected(options, input.run.plan);
  const problem = problemOf(options, weights, protect);
  const shared = problem.together &&
    await method.together!.solve(input, writer.run, problem, [problem.size]);
  // Solving starts here, in the background. The writer awaits each solution, and yields once for each
  // matrix; `release` then lets later matrices begin.
  await using solutions = new MatrixRuns(
    input,
    writer.run,
    async (run, index) => shared ? shared[index][0] : await method.solve(run, problem),
    reachOf(options) === "memory",
  );

  // Several matrices each have a multiplier of their own, so the record has only what was asked for.
  const found = input.matrices.length === 1 ? await solutions.result(0) : undefined;
  const record = recordOf(options, input.recordedChoice, { weights, protect, found });
  const results: Result[] = [];
  for await (const totals of writer.write(solutions, record)) {
    const { operationFor: _, ...solution } = await solutions.result(results.length);
    results.push({ plan: input.matrices[results.length].plan, solution, totals });
    solutions.release();
  }
  options.signal?.throwIfAborted();

  const ownWarnings = results.map((result) => [...method.warn(problem, result)]);
  if (!writer.isPartial) joinWarnings(input, ownWarnings).forEach(warnings.add);
  const { reads: passes, threads } = solutions.effort;
  const seconds = (performance.now() - started) / 1000;
  return {
    ...reportOf(options, input, problem, results),
    passes,
    threads,
    seconds,
    warnings: warnings.all,
  };
};
