import { Sum } from "../core/rounding.ts";
import { Destination } from "../storage/destination.ts";
import { checkProjection } from "../options/check_options.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { namedFormat, planOutputs, writeOutputs } from "./plan_outputs.ts";
import { chooseWithRadii } from "../table/radius_column.ts";
import { problemOf, recordOf } from "../options/record.ts";
import type { Report } from "./report.ts";
import { Run, type RunSetup } from "../engine/run.ts";
import { isRowWise, solve } from "./solve.ts";

/**
 * Runs `normball owl`, `l1inf` or `prox` on files of any size. The output appears whole or not at
 * all, and columns outside the matrix pass through.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { projectFile } from "@normball/normball";
 *
 * const folder = await Deno.makeTempDir();
 * const input = `${folder}/in.csv`, output = `${folder}/out.csv`;
 * await Deno.writeTextFile(input, "word,x,y\nthe,5,-1\nof,4,-4\nzed,1,0.5\n");
 *
 * const report = await projectFile({ command: "l1inf", input, output, keep: 2 });
 * assert.equal(report.zeroRows, 1);
 * await Deno.remove(folder, { recursive: true });
 * ```
 */
export async function projectFile(options: ProjectFileOptions): Promise<Report> {
  checkProjection(options);
  using destination = new Destination(options.output, options.force ?? false);
  const report = await project(options, { destination });
  destination.commit();
  return report;
}

/** Runs checked options up to where the output is ready to be committed. */
export async function project(
  options: ProjectFileOptions,
  setup: RunSetup & { destination: Destination },
): Promise<Report> {
  const started = performance.now(), { destination } = setup, { command, output } = options;
  const format = destination.isFolder || output === "-"
    ? options.format
    : namedFormat(output, options);
  destination.prepare();
  const warnings: string[] = [];
  const onWarning = (message: string): void => {
    warnings.push(message);
    options.onWarning?.(message);
  };
  const given = "weights" in options ? options.weights : undefined;
  const problem = problemOf(options, given && await loadWeights(given, { ...options, onWarning }));
  // Parquet needs large row groups; other formats can follow a slow stream closely.
  const segment = !isRowWise(problem) ? undefined : format === "parquet" ? Infinity : 1;
  await using run = await Run.open({ ...options, onWarning }, {
    segment,
    choose: (schema, traits) => chooseWithRadii(schema, traits, options),
    ...setup,
  });
  const outputs = await planOutputs(run, destination, options);
  const solution = await solve(run, problem), { columns } = run;
  const radius = command === "prox" ? undefined : solution.radius, { multiplier } = solution;

  const totals = { zeroRows: 0, missing: 0, skippedRows: 0 };
  const sums = [new Sum(), new Sum()], largest = [0, 0];
  const record = recordOf(options, problem, { columns, radius, multiplier });
  for await (const written of writeOutputs(run, destination, outputs, solution, record)) {
    totals.zeroRows += written.zeroRows;
    totals.missing += written.missing;
    totals.skippedRows += written.skippedRows;
    for (const { inputNorm, outputNorm } of written.norms) {
      [inputNorm, outputNorm].forEach((norm, i) => {
        sums[i].add(norm);
        largest[i] = Math.max(largest[i], norm);
      });
    }
  }
  options.signal?.throwIfAborted();
  const [inputNorm, outputNorm] = problem.norm === "owl" ? largest : sums.map((sum) => sum.value);
  const whole = problem.norm === "l1inf" && !outputs.some(({ name }) => destination.isDone(name));
  if (whole && multiplier && radius && (solution.outputNorm ?? outputNorm) < 0.999 * radius) {
    run.warn("The radius is so far below the largest values that rounding has taken a part of it.");
  }
  if (problem.keep !== undefined && radius === 0 && (solution.inputNorm ?? inputNorm) > 0) {
    run.warn(`Keeping ${problem.keep} leaves nothing: a share rounds down, and ties go together.`);
  }
  if (problem.ratio! > 1) run.warn("A ratio over 1 changes nothing. For 10%, give 0.1.");
  return {
    command,
    output,
    files: run.dataset.members.length,
    rows: run.rows,
    cols: run.reading.cols,
    columns,
    radius: radius ?? null,
    inputNorm: solution.inputNorm ?? inputNorm,
    outputNorm: problem.dual ? null : solution.outputNorm ?? outputNorm,
    multiplier: multiplier ?? null,
    zeroColumns: solution.zeroColumns ?? null,
    ...totals,
    passes: run.reads,
    threads: run.threads,
    seconds: (performance.now() - started) / 1000,
    warnings,
  };
}
