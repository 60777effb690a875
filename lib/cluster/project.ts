import { rewriteBy } from "../commands/project_file.ts";
import { type Rewrite, rewrite } from "../commands/rewrite.ts";
import type { Report } from "../commands/report.ts";
import { type JobsOutcome, type RunJobsOptions, runJobsWith } from "../jobs/run_jobs.ts";
import { refuse } from "../storage/refuse.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { reachOf } from "../options/problem_of.ts";
import { isStream } from "../storage/input_files.ts";
import { shown } from "../storage/paths.ts";
import { addressOf } from "./connection.ts";
import { QueueExecutor } from "./queue_executor.ts";
import { holdResults, resultsFolder } from "./results.ts";

/** `rewrite`, with workers to do the passes. */
function through(redis: string): Rewrite {
  addressOf(redis);
  return async (options, setup) => {
    if ([options.input, options.output].flat().some(isStream)) {
      refuse("Workers cannot see a pipe. Give paths on the shared storage.");
    }
    if (reachOf(options) === "memory") {
      refuse(
        "This needs the whole matrix in one process, so workers cannot share it. Leave out --redis for this.",
      );
    }
    const signed = [options.input].flat().find((path) => shown(path) !== path);
    if (signed) {
      refuse(
        `The address ${shown(signed)} has a query or a password, which would go through Redis. ` +
          "Give a plain address or s3://, or leave out --redis.",
      );
    }
    const { destination } = setup;
    destination.prepare(options.signal);
    const folder = resultsFolder(destination);
    await using executor = await QueueExecutor.open(
      redis,
      folder,
      options.threads ?? navigator.hardwareConcurrency,
    );
    await using _results = await holdResults(folder, destination);
    try {
      const report = await rewrite(options, { ...setup, executor });
      return { ...report, threads: executor.workers };
    } finally {
      await executor.withdraw();
    }
  };
}

/**
 * Like `projectFile`, with the passes done by the workers that listen on a Redis. The inputs and the
 * output must lie under their roots: in a bucket, or on storage that they all mount. Here `threads` is how many
 * tasks to keep ready for each worker.
 *
 * @example
 * ```ts ignore
 * import { projectOnCluster } from "@normball/normball/cluster";
 *
 * const job = { input: "/mnt/data/embeddings", output: "/mnt/data/pruned/", keep: "10%" };
 * await projectOnCluster("redis://queue:6379", { command: "l1inf", ...job });
 * ```
 */
export async function projectOnCluster(
  redis: string,
  options: ProjectFileOptions,
): Promise<Report> {
  return await rewriteBy(through(redis), options);
}

/**
 * Like `runJobs`, with the passes done by the workers that listen on a Redis.
 *
 * @example
 * ```ts ignore
 * import { runJobsOnCluster } from "@normball/normball/cluster";
 *
 * const { ok } = await runJobsOnCluster("redis://queue:6379", "/mnt/data/jobs.json");
 * ```
 */
export async function runJobsOnCluster(
  redis: string,
  path: string,
  options: RunJobsOptions = {},
): Promise<JobsOutcome> {
  return await runJobsWith(through(redis), path, options);
}
