import { Command } from "commander";
import { checkOptions } from "../lib/options/check_options.ts";
import { refuse } from "../lib/storage/refuse.ts";
import { flagOf } from "../lib/options/options.ts";
import { type OnCluster, redisOf, redisOption } from "./redis.ts";
import { interruption, plain, say } from "./terminal.ts";

export function workerCommand(): Command {
  return new Command("worker")
    .summary("do the passes of other machines' runs, from a queue in Redis")
    .description(`Takes tasks until it is stopped; on Ctrl-C or SIGTERM it finishes those it has.
It reads and writes only under --root: an s3:// prefix, a web address, or a
folder that every machine mounts at one path.`)
    .addOption(redisOption("the Redis that holds the queue"))
    .requiredOption(
      "--root <DIR>",
      "the shared storage; may be repeated",
      (root, roots: string[] = []) => [...roots, root],
    )
    .option("--threads <N>", "how many tasks to do at once (default: all cores)", Number)
    .option("-q, --quiet", "log only failures")
    .addHelpText(
      "after",
      "\nExample:\n  normball worker --redis redis://queue:6379 --root /mnt/data",
    )
    .action(
      async (
        { root, threads, quiet, ...flags }: OnCluster & {
          root: string[];
          threads?: number;
          quiet?: boolean;
        },
      ) => {
        checkOptions({ threads }, { required: [], optional: ["threads"] }, flagOf);
        const redis = redisOf(flags) ?? refuse("Give --redis, or set NORMBALL_REDIS_URL."),
          signal = interruption();
        const { runWorker } = await import("../lib/cluster/mod.ts");
        const log = (message: string): void => say(`${new Date().toISOString()} ${plain(message)}`);
        await runWorker(redis, {
          root,
          threads,
          signal,
          onWarning: log,
          onStatus: quiet ? undefined : log,
        });
      },
    );
}
