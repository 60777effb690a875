import { Command } from "commander";
import type { DrawPath } from "../lib/commands/fit/fit_file.ts";
import type { FitFileOptions } from "../lib/commands/fit/fit_options.ts";
import { checkFit, FIT } from "../lib/options/fit_signatures.ts";
import { OPTIONS } from "../lib/options/options.ts";
import { fitSummary } from "./fit_summary.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { print, say } from "./terminal.ts";

export function fitCommand(): Command {
  return withFlags(new Command("fit"), FIT)
    .summary("select features for numbers, classes or counts, by SLOPE, OSCAR or the ℓ1,∞ norm")
    .usage(
      "DATA... --target y[,y2…] -o OUTPUT [--cv K | --keep K | --fdr Q | --penalty L | --radius R] [options]",
    )
    .description(`Finds the coefficients β that minimize

    loss(β) + L · norm(β),    or    loss(β)  with  norm(β) ≤ R

For numbers the loss is ½‖y − Xβ‖², where X is the matrix. Text and booleans are
classes, and get logistic regression; --family chooses otherwise. Without
--keep, --fdr, --penalty or --radius, cross-validation chooses L.

The OWL norm (the default) ties the coefficients of like features. Its --weights
go by rank and not by feature: the first weighs the largest coefficient.

The ℓ1,∞ norm selects the same features for all targets or classes. It sums each
feature's largest coefficient. --groups columns ranks their Euclidean lengths
instead; with --weights l1 that is the norm of scikit-learn's MultiTaskLasso.`)
    .argument("<DATA...>", OPTIONS.input.help)
    .addHelpText(
      "after",
      `
Examples:
  normball fit houses.csv --target price --columns '*' --standardize -o model.csv
  normball predict model.csv new_houses.csv -o priced.csv
  normball fit x.npy --target @y.npy --fdr 0.1 -o model.csv --plot path.svg
  normball fit cells.parquet --target kind --norm l1inf --keep 20 --refit -o model.csv
  normball fit visits.csv --target ill --folds patient --unpenalized age -o model.csv
  normball fit words.svm --family binomial --weights l1 -o model.csv
  normball fit scores.parquet --target score --task school --norm l1inf --radius 3 -o model.csv`,
    )
    .action(async (input: string[], { json, quiet, ...flags }: Display) => {
      const options = { input, ...flags } as FitFileOptions;
      checkFit(options);
      checkStandardOutput(options.output, json, ["csv", "tsv"].includes(options.format ?? "csv"));
      await headStart({ ...options, input }, "commands/fit/passes/thread");
      const { fitFile } = await import("../lib/commands/fit/fit_file.ts");
      const drawPath: DrawPath = async (result) =>
        (await import("./path_chart.ts")).pathChart(result);
      const report = await watched(
        { quiet },
        (controls) => fitFile({ ...options, ...controls }, drawPath),
      );
      if (json) print(JSON.stringify(report));
      else if (!quiet) say(fitSummary(report));
      if (!report.converged) Deno.exitCode = 1;
    });
}
