import { isRemote } from "../../storage/paths.ts";
import { threadsAfforded } from "../plan/budget.ts";
import type { Executor } from "./executor.ts";
import { inlineExecutor } from "./inline_executor.ts";
import { FEW } from "./own_process.ts";
import type { Partition } from "../plan/partition.ts";
import type { PassSet } from "./pass.ts";
import { type Plan, sizeOf } from "../plan/plan.ts";
import type { ThreadPool } from "./thread_pool.ts";

/** By default, input of fewer bytes than this is not worth starting threads for. */
export const THREADED_FROM = 8e6;
const LARGE_PARTITION = 32e6;

/** Decides where a plan's tasks run, and how many at once. */
export interface Scheduler {
  /** A partition gets the same executor in every pass, so that it finds what that has cached. */
  executorFor(partition: Partition): Executor;
  /** How many tasks to have under way: those that run, and some more so that nobody idles. */
  depth: number;
  /** Whether partitions can stay in memory between passes. */
  canCache: boolean;
}

/** `ahead` is how many tasks may wait beyond those that the executor can run at once. */
export function schedulerFor(executor: Executor, ahead: number): Scheduler {
  return {
    executorFor: () => executor,
    depth: executor.width + ahead,
    canCache: executor.canCache,
  };
}

/**
 * As many of a pool's threads as a plan can use and afford. `eager` says that threads were asked
 * for, so that a small input gets them too.
 */
export function localScheduler(
  plan: Plan,
  pool: ThreadPool,
  passes: PassSet,
  eager: boolean,
): Scheduler {
  const inline = inlineExecutor(passes);
  if (plan.bytes === null) {
    if (pool.width === 1) return schedulerFor(inline, 0);
    pool.spareCaller();
    // The length of a stream is not known, so its first partitions are done here.
    const early = new Map<number, number>();
    const executorFor = ({ index, bytes }: Partition): Executor => {
      const begun = (early.get(index - 1) ?? (index === 0 ? 0 : THREADED_FROM)) + bytes;
      if (eager || begun >= THREADED_FROM) return pool;
      early.set(index, begun);
      return inline;
    };
    return { ...schedulerFor(pool, 1), executorFor };
  }
  const largest = plan.partitions.reduce((most, each) => Math.max(most, sizeOf(each, plan)), 1);
  // A remote partition is also held as it was fetched, which takes about half as much again.
  const fetched = plan.partitions.some(({ file }) => isRemote(file.path));
  const afforded = threadsAfforded(plan.memory, fetched ? 1.5 * largest : largest);
  pool.narrow(
    eager || plan.bytes >= THREADED_FROM ? Math.min(plan.partitions.length, afforded) : 1,
  );
  if (pool.width === 1) return schedulerFor(inline, 0);
  // A waiting task's result takes memory too, so tasks wait only as far as the budget has room. With
  // few threads and large results none do: fresh memory then costs more than the threads' short waits.
  if (largest > LARGE_PARTITION && pool.width <= FEW && !fetched) return schedulerFor(pool, 0);
  return schedulerFor(pool, Math.max(0, Math.min(pool.width + 1, 2 * (afforded - pool.width))));
}
