import { dropSpares } from "../storage/spare_buffers.ts";
import { Workspace } from "../storage/workspace.ts";
import type { Controls } from "./controls.ts";
import type { Executor } from "./execute/executor.ts";
import { takeHeadStart } from "./execute/own_process.ts";
import type { PassSet } from "./execute/pass.ts";
import { localScheduler, schedulerFor, THREADED_FROM } from "./execute/scheduler.ts";
import { ThreadPool } from "./execute/thread_pool.ts";
import { partSizes } from "./plan/budget.ts";
import { findFiles, type Input, type OpeningOptions, type SourceFiles } from "./plan/find_files.ts";
import type { Plan, PlanSettings } from "./plan/plan.ts";
import { type Memo, Run } from "./run.ts";

/** What a caller may lend to a run. */
export interface BorrowedResources {
  /** Runs the tasks, in place of this process's threads. */
  executor?: Executor;
  memo?: Memo;
  /** A place for temporary files, in place of the system's. */
  workspace?: () => Workspace;
}

export interface RunSettings
  extends
    PlanSettings,
    BorrowedResources,
    Pick<OpeningOptions, "search" | "avoid" | "text" | "segment"> {
  input: Input;
  passes: PassSet;
  /** The most threads; by default all cores, or 1 for a small input. */
  threads?: number;
  controls: Controls;
}

/** A run whose files have been found, and whose threads load while its caller makes a plan. */
export class PendingRun implements AsyncDisposable {
  readonly settings: RunSettings;
  readonly options: OpeningOptions;
  files: SourceFiles = { found: [] };
  /** The threads and temporary files, until a run takes them over. */
  readonly #owned = new AsyncDisposableStack();
  readonly #pool: ThreadPool;

  private constructor(settings: RunSettings) {
    const { passes, threads = navigator.hardwareConcurrency, segment, controls } = settings;
    const warn = (message: string): void => controls.onWarning?.(message);
    // A run on one thread, such as that of a file of weights, leaves the head start to the next.
    const headStart = threads > 1 ? takeHeadStart() : undefined;
    const sizes = partSizes(settings.memory);
    this.#pool = this.#owned.use(new ThreadPool(passes, threads, warn, headStart));
    this.#owned.defer(dropSpares);
    this.settings = settings;
    this.options = {
      ...settings,
      ...{ sizes, warn, signal: controls.signal },
      segment: segment && Math.min(segment, Math.ceil(sizes.packed)),
      workspace: settings.workspace ?? (() => this.#owned.use(new Workspace())),
    };
  }

  static async begin(settings: RunSettings): Promise<PendingRun> {
    settings.controls.signal?.throwIfAborted();
    await using onFailure = new AsyncDisposableStack();
    const pending = onFailure.use(new PendingRun(settings));
    pending.files = await findFiles(settings.input, pending.options);
    const size = pending.files.found.reduce((sum, file) => sum + file.size, 0);
    const needsThreads = size >= Math.max(THREADED_FROM, 2 * pending.options.sizes.packed);
    if (needsThreads && !settings.executor && pending.#pool.width > 1) pending.#pool.warm();
    onFailure.move();
    return pending;
  }

  /** Starts the run over `plan`. If its threads will also read other partitions, `all` has them all. */
  start(plan: Plan, all: Plan = plan): Run {
    const { passes, threads, executor, memo, controls } = this.settings;
    const scheduler = executor
      ? schedulerFor(executor, 1)
      : localScheduler(all, this.#pool, passes, threads !== undefined);
    return new Run(plan, { scheduler, controls, memo, owned: this.#owned.move() });
  }

  [Symbol.asyncDispose](): PromiseLike<void> {
    return this.#owned.disposeAsync();
  }
}
