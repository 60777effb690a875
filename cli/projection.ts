// What the commands that rewrite files have in common.
import { Command } from "commander";
import { formatOfPath } from "../lib/formats/format_names.ts";
import { checkProjection } from "../lib/options/check_options.ts";
import type { ProjectFileOptions } from "../lib/options/option_types.ts";
import { flagOf, OPTIONS, PROJECTIONS } from "../lib/options/options.ts";
import type { Report } from "../lib/commands/report.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { type OnCluster, redisOf, redisOption } from "./redis.ts";
import { print, say } from "./terminal.ts";
import { count, duration, figure, names, percent, plural, table } from "./text.ts";

function summary(report: Report, options: ProjectFileOptions, unit: string): string {
  const { rows, cols, radius, inputNorm, outputNorm, multiplier, zeroRows, zeroColumns, missing } =
    report;
  const owl = "weights" in options && options.weights !== undefined,
    over = "over" in options && options.over || "rows";
  const norm = !owl
    ? "ℓ1,∞ norm"
    : over === "all"
    ? "OWL norm"
    : `largest ${over.slice(0, -1)} norm`;
  const change = figure(inputNorm) + (outputNorm === null ? "" : ` → ${figure(outputNorm)}`);
  const inside = radius !== null && inputNorm <= radius ? "; already inside the ball" : "";
  const share = (part: number, whole: number): string =>
    `${count(part)} of ${count(whole)} (${percent(part / whole)})`;
  const effort = `${duration(report.seconds)} (${plural(report.passes, "read")}, ${
    plural(report.threads, unit)
  })`;
  return table([
    ["matrix", `${count(rows)} x ${count(cols)}: ${names(report.columns)}`],
    [norm, change + inside],
    radius === null
      ? []
      : ["radius", figure(radius) + (multiplier ? `, multiplier ${figure(multiplier)}` : "")],
    ["error", `${percent(report.error)} of the input's length`],
    ["zeros", `${percent(report.zeros)} of the values`],
    zeroColumns === null
      ? ["zero rows", share(zeroRows, rows)]
      : ["zero columns", share(zeroColumns, cols)],
    missing
      ? [
        "missing",
        `${plural(missing, "value")}; ${
          report.skippedRows
            ? `${plural(report.skippedRows, "row")} passed through`
            : "counted as 0"
        }`,
      ]
      : [],
    ["wrote", `${report.output === "-" ? "standard output" : report.output} in ${effort}`],
  ].filter((row) => row.length > 0));
}

/** The command of this name, with its flags and its action. */
export function projectionCommand(command: keyof typeof PROJECTIONS): Command {
  return withFlags(new Command(command), PROJECTIONS[command])
    .addOption(redisOption().helpGroup("Reading:"))
    .argument("<INPUT...>", OPTIONS.input.help)
    .action(
      async (input: string[], { json, quiet, redis: given, ...flags }: Display & OnCluster) => {
        const options = { command, input, ...flags } as ProjectFileOptions,
          { output, format } = options;
        checkProjection(options, flagOf);
        const formats = format ? [format] : input.map(formatOfPath);
        checkStandardOutput(
          output,
          json,
          formats.every((each) => each === "csv" || each === "tsv" || each === "vec"),
        );
        const redis = redisOf({ redis: given });
        const report = await watched({ quiet }, async (controls) => {
          const all = { ...options, ...controls };
          if (redis) return (await import("../lib/cluster/mod.ts")).projectOnCluster(redis, all);
          return (await import("../lib/commands/project_file.ts")).projectFile(all);
        });
        if (json) print(JSON.stringify(report));
        else if (!quiet) say(summary(report, options, redis ? "worker" : "thread"));
      },
    );
}
