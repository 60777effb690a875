import { basename, dirname, join } from "node:path";
import { type Rewrite, rewrite, rewriteBy } from "../commands/project_file.ts";
import type { Report } from "../commands/report.ts";
import { FileError } from "../core/errors.ts";
import { digestOf } from "../engine/plain_data.ts";
import { type JobsOutcome, type RunJobsOptions, runJobsWith } from "../jobs/run_jobs.ts";
import { refuse } from "../options/check_options.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { needsWholeMatrix } from "../options/problem_of.ts";
import { isStream } from "../storage/find_inputs.ts";
import { RESULTS } from "./check_task.ts";
import { addressOf } from "./connection.ts";
import { QueueExecutor } from "./queue_executor.ts";

/** `rewrite`, with workers to do the passes. */
function through(redis: string): Rewrite {
  addressOf(redis);
  return async (options, setup) => {
    if ([options.input, options.output].flat().some(isStream)) {
      refuse("Workers cannot see a pipe. Give paths on the shared storage.");
    }
    if (needsWholeMatrix(options)) {
      refuse(
        "This needs the whole matrix in one process, so workers cannot share it. Leave out --redis for this.",
      );
    }
    const { destination } = setup;
    destination.prepare();
    // The folder's name follows from the output alone, so a run that was killed is taken up again.
    const beside = Deno.realPathSync(dirname(destination.workspace.path));
    const folder = join(
      beside,
      RESULTS + digestOf(destination.isFolder ? "" : basename(options.output)).slice(0, 8),
    );
    await using executor = await QueueExecutor.open(
      redis,
      folder,
      options.threads ?? navigator.hardwareConcurrency,
    );
    Deno.mkdirSync(folder, { recursive: true });
    using lock = Deno.openSync(join(folder, "lock"), { create: true, write: true });
    if (!lock.tryLockSync(true)) {
      throw new FileError(
        "OUTPUT_BUSY",
        `Another run is writing ${options.output}. Let it finish.`,
      );
    }
    try {
      const report = await rewrite(options, { ...setup, executor });
      return { ...report, threads: executor.workers };
    } finally {
      await executor.withdraw();
      // Moved rather than removed, in case a worker is still writing into it.
      Deno.renameSync(folder, destination.workspace.newPath());
    }
  };
}

/**
 * Like `projectFile`, with the passes done by the workers that listen on a Redis. The inputs and the
 * output must lie on storage that they all mount, under their root. Here `threads` is how many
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
