import { Command } from "commander";
import type { Draw } from "../lib/commands/fit/fit_file.ts";
import type { FitFileOptions } from "../lib/commands/fit/fit_options.ts";
import type { FitReport } from "../lib/commands/fit/fit_report.ts";
import { checkFit, FIT } from "../lib/options/fit_signatures.ts";
import { OPTIONS } from "../lib/options/options.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { print, say } from "./terminal.ts";
import { count, duration, figure, names, plural, table } from "./text.ts";

const SHOWN_CLUSTERS = 10;

/** How many rows were used, if not all by every target. */
function rowsLine({ rows, skippedRows, targets, targetRows }: FitReport): string[][] {
  const uneven = targetRows.some((own) => own < rows);
  if (skippedRows === 0 && !uneven) return [];
  const each = names(targets.map((name, i) => `${name} has ${count(targetRows[i])}`));
  return [[
    "rows",
    `${count(rows)} of ${count(rows + skippedRows)} used${uneven ? `: ${each}` : ""}`,
  ]];
}

function choiceLines({ penalty, largestPenalty, cv }: FitReport): string[][] {
  if (penalty === null) return [];
  const size = `${figure(penalty)}; features begin below ${figure(largestPenalty)}`;
  if (!cv) return [["penalty", size]];
  const [error, spread] = [cv.error.toPrecision(4), cv.standardError.toPrecision(2)].map(Number)
    .map(figure);
  return [
    ["penalty", size],
    [
      "held out",
      `mean squared error ${error} ± ${spread}, by ${cv.folds} folds and --rule ${cv.rule}`,
    ],
  ];
}

function signed(value: number): string {
  return `${value > 0 ? "+" : ""}${figure(value)}`;
}

function summary(report: FitReport): string {
  const { rows, cols, columns, targets, kept, clusters } = report;
  const shown = clusters.slice(0, SHOWN_CLUSTERS).map(({ target, features, coefficients }, i) => {
    const terms = features.map((name, at) => `${name} ${signed(coefficients[at])}`);
    return [i === 0 ? "clusters" : "", `${targets.length > 1 ? `${target}: ` : ""}${names(terms)}`];
  });
  return table([
    ["features", `${count(rows)} x ${count(cols)}: ${names(columns)}`],
    ["targets", names(targets)],
    ...rowsLine(report),
    ...choiceLines(report),
    ["kept", `${count(kept.length)} of ${count(cols)}${kept.length ? `: ${names(kept)}` : ""}`],
    ...shown,
    ...clusters.length > shown.length
      ? [["", `and ${count(clusters.length - shown.length)} more; --json lists them all`]]
      : [],
    [
      "objective",
      `${figure(report.objective)}, relative gap ${report.gap.toExponential(1)} after ${
        plural(report.iterations, "iteration")
      }`,
    ],
    ["wrote", `${report.output} in ${duration(report.seconds)}`],
  ]);
}

export function fitCommand(): Command {
  return withFlags(new Command("fit"), FIT)
    .summary("least squares with an OWL or ℓ1,∞ penalty, chosen by cross-validation: SLOPE, OSCAR")
    .usage(
      "DATA... --target y[,y2…] -o OUTPUT [--cv K | --keep K | --penalty L | --radius R] [options]",
    )
    .description(`Finds the coefficients β that minimize

    ½‖y − Xβ‖² + L · norm(β),    or    ½‖y − Xβ‖²  with  norm(β) ≤ R

X is the matrix. Without --keep, --penalty or --radius, cross-validation
chooses L.

The OWL norm (the default) ties the coefficients of like features. Its --weights
go by rank and not by feature: the first weighs the largest coefficient.

The ℓ1,∞ norm selects the same features for all targets. It sums each feature's
largest coefficient; scikit-learn's MultiTaskLasso sums their Euclidean lengths,
which is another norm, with other results.`)
    .argument("<DATA...>", OPTIONS.input.help)
    .addHelpText(
      "after",
      `
Examples:
  normball fit houses.csv --target price --columns '*' --weights bh:0.1 --standardize -o model.csv
  normball predict model.csv new_houses.csv -o priced.csv
  normball fit x.npy --target @y.npy --weights bh:0.1 --keep 20 -o model.csv --plot path.svg
  normball fit scores.parquet --target score --task school --norm l1inf --radius 3 -o model.csv`,
    )
    .action(async (input: string[], { json, quiet, ...flags }: Display) => {
      const options = { input, ...flags } as FitFileOptions;
      checkFit(options);
      checkStandardOutput(options.output, json, ["csv", "tsv"].includes(options.format ?? "csv"));
      await headStart({ ...options, input }, "commands/fit/passes/thread");
      const { fitFile } = await import("../lib/commands/fit/fit_file.ts");
      const draw: Draw = async (...found) =>
        (await import("./path_chart.ts")).pathChart(...found, options.standardize ?? false);
      const report = await watched(
        { quiet },
        (controls) => fitFile({ ...options, ...controls }, draw),
      );
      if (json) print(JSON.stringify(report));
      else if (!quiet) say(summary(report));
      if (!report.converged) Deno.exitCode = 1;
    });
}
