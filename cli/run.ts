import { Command } from "commander";
import type { JobEvent } from "../lib/jobs/run_jobs.ts";
import { type Display, watched } from "./flags.ts";
import { type OnCluster, redisOf, redisOption } from "./redis.ts";
import { plain, print } from "./terminal.ts";
import { duration, plural } from "./text.ts";

function describe({ job, event, message, report }: JobEvent): string {
  const figures = report ? ` (${plural(report.rows, "row")}, ${duration(report.seconds)})` : "";
  return plain(`${job}: ${event === "due" ? "would run" : event}: ${message}${figures}`);
}

export function runCommand(): Command {
  return new Command("run")
    .summary("run the jobs in a file: skip what is up to date, and resume what was killed")
    .description(`Runs each job of a file such as

    { "jobs": [ { "name": "prune", "command": "prune", "keep": "10%",
                  "input": "embeddings/", "output": "pruned/" } ] }

Options are the flags in camelCase, and paths count from the file.
The exit status is 1 if any job failed, and 2 if the file has a mistake.`)
    .argument("<FILE>", "the job file")
    .option("--dry-run", "say what would run and why, and change nothing")
    .option(
      "--only <NAME>",
      "run only this job; may be repeated",
      (name, names: string[] = []) => [...names, name],
    )
    .addOption(redisOption())
    .option("--json", "log each event as a line of JSON, on standard output")
    .option("-q, --quiet", "log only warnings and failures")
    .addHelpText("after", "\nExample:\n  normball run jobs.json --dry-run")
    .action(
      async (
        path: string,
        { json, quiet, dryRun, only, ...flags }: Display & OnCluster & {
          dryRun?: boolean;
          only?: string[];
        },
      ) => {
        const redis = redisOf(flags);
        const { ok } = await watched({ quiet }, async ({ signal, onProgress }, tell) => {
          function onEvent(event: JobEvent): void {
            if (json) print(JSON.stringify(event));
            else if (!quiet || event.event === "failed" || event.event === "warning") {
              tell(describe(event));
            }
          }
          const options = { dryRun, only, signal, onProgress, onEvent };
          if (redis) {
            return (await import("../lib/cluster/mod.ts")).runJobsOnCluster(redis, path, options);
          }
          return (await import("../lib/jobs/run_jobs.ts")).runJobs(path, options);
        });
        Deno.exitCode = Number(!ok);
      },
    );
}
