import type { TextOptions } from "../formats/format_names.ts";
import { dropSpares } from "../storage/spare_buffers.ts";
import { Workspace } from "../storage/workspace.ts";
import { partSizes } from "./plan/budget.ts";
import {
  type CheckpointSettings,
  isCheckpoint,
  joinStretches,
  planCheckpoint,
} from "../containers/checkpoint/plan_checkpoint.ts";
import type { Controls } from "./controls.ts";
import { localScheduler, schedulerFor, SMALL } from "./execute/scheduler.ts";
import { datasetOf, type DatasetOptions, findFiles, type Input } from "./plan/dataset.ts";
import type { Executor } from "./execute/executor.ts";
import { takeHeadStart } from "./execute/own_process.ts";
import type { PassSet } from "./execute/pass.ts";
import { makePlan, type PlanSettings } from "./plan/plan.ts";
import { type Memo, Run } from "./run.ts";
import { ThreadPool } from "./execute/thread_pool.ts";

/** What a caller may lend to a run. */
export interface BorrowedResources {
  /** Runs the tasks, in place of this process's threads. */
  executor?: Executor;
  memo?: Memo;
  /** A place for temporary files, in place of the system's. */
  workspace?: () => Workspace;
}

export interface RunSettings
  extends PlanSettings, BorrowedResources, Pick<DatasetOptions, "choose" | "segment" | "avoid"> {
  input: Input;
  text: TextOptions;
  passes: PassSet;
  /** The most threads; by default all cores, or 1 for a small input. */
  threads?: number;
  controls: Controls;
  /** Without it, a safetensors file is a table of its only matrix. */
  chooseTensors?: CheckpointSettings["choose"];
}

/** Opens a data set, plans how to read it, and finds who will. */
export async function startRun(settings: RunSettings): Promise<Run> {
  const { passes, memory, chunkRows, nulls, threads, executor, memo, controls } = settings;
  const warn = (message: string): void => controls.onWarning?.(message);
  controls.signal?.throwIfAborted();
  await using owned = new AsyncDisposableStack();
  const width = threads ?? navigator.hardwareConcurrency;
  // A run on one thread, such as that of a file of weights, leaves it to the next.
  const headStart = width > 1 ? takeHeadStart() : undefined;
  const pool = owned.use(new ThreadPool(passes, width, warn, headStart));
  owned.defer(dropSpares);
  const sizes = partSizes(memory);
  const options: DatasetOptions = {
    ...settings,
    segment: settings.segment && Math.min(settings.segment, Math.ceil(sizes.packed)),
    sizes,
    signal: controls.signal,
    workspace: settings.workspace ?? (() => owned.use(new Workspace())),
    warn,
  };
  const files = await findFiles(settings.input, options);
  const size = files.found.reduce((sum, file) => sum + file.size, 0);
  if (!executor && pool.width > 1 && size >= Math.max(SMALL, 2 * sizes.packed)) pool.warm();
  const planning = { memory, mayGrow: settings.mayGrow, chunkRows, nulls };
  const choose = settings.chooseTensors;
  const plan = choose && isCheckpoint(files.found)
    ? await planCheckpoint(files.found, { plan: planning, sizes, choose })
    : await makePlan(await datasetOf(files, options), planning);
  const all = plan.checkpoint ? joinStretches(plan.checkpoint.stretches, plan) : plan;
  const eager = threads !== undefined;
  const scheduler = executor ? schedulerFor(executor, 1) : localScheduler(all, pool, passes, eager);
  return new Run(plan, { passes, scheduler, controls, memo, owned: owned.move() });
}
