// What the commands that rewrite files have in common.
import { Command } from "commander";
import { formatOfPath, isText } from "../lib/formats/format_names.ts";
import { checkProjection } from "../lib/options/check_options.ts";
import type { ProjectFileOptions } from "../lib/options/option_types.ts";
import { flagOf, OPTIONS, PROJECTIONS } from "../lib/options/options.ts";
import { checkStandardOutput, type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { type OnCluster, redisOf, redisOption } from "./redis.ts";
import { summary } from "./summary.ts";
import { print, say } from "./terminal.ts";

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
          formats.every((each) => each !== undefined && isText(each)),
        );
        if ("kept" in options) checkStandardOutput(options.kept!, json, true);
        const redis = redisOf({ redis: given });
        const report = await watched({ quiet }, async (controls) => {
          const all = { ...options, ...controls };
          if (redis) return (await import("../lib/cluster/mod.ts")).projectOnCluster(redis, all);
          await headStart({ ...options, input });
          return (await import("../lib/commands/project_file.ts")).projectFile(all);
        });
        if (json) print(JSON.stringify(report));
        else if (!quiet) say(summary(report, options, redis ? "worker" : "thread"));
      },
    );
}
