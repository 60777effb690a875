import { Command } from "commander";
import type { PredictOptions, PredictReport } from "../lib/commands/fit/predict.ts";
import { checkOptions } from "../lib/options/check_options.ts";
import { refuse } from "../lib/storage/refuse.ts";
import { PREDICT } from "../lib/options/fit_signatures.ts";
import { flagOf, OPTIONS } from "../lib/options/options.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { scoresText, section } from "./scores_text.ts";
import { print, say } from "./terminal.ts";
import { count, duration, names, plural, table } from "./text.ts";

function summary(report: PredictReport): string {
  const { output, family, rows, skippedRows, added, scores, seconds } = report;
  const scoreLines = scores.map((own) =>
    `${own.target}: ${scoresText(family, own)}, on ${plural(own.rows, "row")}`
  );
  const skipped = skippedRows > 0 ? `, of which ${count(skippedRows)} have no prediction` : "";
  return table([
    ["added", names(added)],
    ["rows", `${count(rows)}${skipped}`],
    ...section("scores", scoreLines),
    ["wrote", `${output} in ${duration(seconds)}`],
  ]);
}

export function predictCommand(): Command {
  return withFlags(new Command("predict"), PREDICT)
    .summary("add the predictions of a model from fit to a table")
    .usage("MODEL INPUT... -o OUTPUT [options]")
    .description(`Finds the model's features among the input's columns by name, passes all columns
through, and adds TARGET_predicted for each target: the mean, or the most
probable class. Each class also gets TARGET_probability_CLASS. If the input has
the target, the predictions are scored against it.

A .npy, .npz or .safetensors output holds the means or the probabilities alone.`)
    .argument("<MODEL>", "a table of coefficients that fit wrote")
    .argument("<INPUT...>", OPTIONS.input.help)
    .addHelpText(
      "after",
      "\nExample:\n  normball predict model.csv houses.parquet -o priced.parquet",
    )
    .action(async (model: string, input: string[], { json, quiet, ...flags }: Display) => {
      const options = { input, ...flags } as PredictOptions;
      checkOptions(options, PREDICT, flagOf);
      if (model === "-" && input.includes("-")) {
        refuse("The model and the data cannot both be standard input. Save one to a file.");
      }
      const text = options.format ? /^[ct]sv$/.test(options.format) : /\.[ct]sv$/i.test(input[0]);
      checkStandardOutput(options.output, json, text);
      await headStart({ ...options, input }, "commands/fit/passes/thread");
      const { predict } = await import("../lib/commands/fit/predict.ts");
      const report = await watched(
        { quiet },
        (controls) => predict({ ...options, model, ...controls }),
      );
      if (json) print(JSON.stringify(report));
      else if (!quiet) say(summary(report));
    });
}
