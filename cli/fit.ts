import { Command } from "commander";
import { checkNorm, checkOptions } from "../lib/options/check_options.ts";
import type { FitFileOptions, FitReport } from "../lib/commands/fit_file.ts";
import { FIT, flagOf, OPTIONS } from "../lib/options/options.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { print, say } from "./terminal.ts";
import { count, duration, figure, names, plural, table } from "./text.ts";

const SHOWN_CLUSTERS = 10;

function summary({ rows, cols, columns, targets, kept, clusters, ...report }: FitReport): string {
  const shown = clusters.slice(0, SHOWN_CLUSTERS).map(({ target, magnitude, features }, i) => [
    i === 0 ? "clusters" : "",
    `${targets.length > 1 ? `${target}: ` : ""}±${figure(magnitude)} x ${features.length}: ${
      names(features)
    }`,
  ]);
  return table([
    ["features", `${count(rows)} x ${count(cols)}: ${names(columns)}`],
    ["targets", names(targets)],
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
    .summary(
      "least squares in an OWL or ℓ1,∞ ball, or with a penalty: OSCAR, SLOPE, multi-task lasso",
    )
    .usage("DATA... --target y[,y2…] -o OUTPUT (--radius R | --penalty L) [options]")
    .description(`Finds the coefficients β that minimize

    ½‖y − Xβ‖²  with  norm(β) ≤ R,    or    ½‖y − Xβ‖² + L · norm(β)

X is the matrix. The OWL norm (the default) takes --weights, and ties the
coefficients of like features; ℓ1,∞ selects the same features for all targets.`)
    .argument("<DATA...>", OPTIONS.input.help)
    .addHelpText(
      "after",
      `
Examples:
  normball fit houses.csv --target price -o coefficients.csv --weights bh:0.1 --penalty 50 --standardize
  normball fit scores.parquet --target score --task school -o coefficients.csv --norm l1inf --radius 3`,
    )
    .action(async (input: string[], { json, quiet, ...flags }: Display) => {
      const options = { input, ...flags } as FitFileOptions;
      checkOptions(options, FIT, flagOf);
      checkNorm(options.norm ?? "owl", options, flagOf);
      checkStandardOutput(options.output, json, ["csv", "tsv"].includes(options.format ?? "csv"));
      const { fitFile } = await import("../lib/commands/fit_file.ts");
      const report = await watched({ quiet }, (controls) => fitFile({ ...options, ...controls }));
      if (json) print(JSON.stringify(report));
      else if (!quiet) say(summary(report));
      if (!report.converged) Deno.exitCode = 1;
    });
}
