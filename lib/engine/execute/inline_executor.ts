import { setImmediate, setTimeout } from "node:timers/promises";
import type { Executor } from "./executor.ts";
import type { PassSet } from "./pass.ts";
import { TaskRunner } from "./task_runner.ts";

/** After so many milliseconds a timer of 0 is due, and to wait for it costs nothing. */
const DUE = 2;

/** Runs tasks on the calling thread, one after another. */
export function inlineExecutor(passes: PassSet): Executor {
  const runner = new TaskRunner(passes.byName);
  let queue = Promise.resolve();
  let timer = Promise.resolve();
  let timedFrom = -Infinity;

  /** Lets messages, signals and flushes have a turn. A chain of immediates alone starves them. */
  async function pause(): Promise<void> {
    if (performance.now() - timedFrom < DUE) return await setImmediate();
    await timer;
    await setImmediate();
    timer = setTimeout(0);
    timedFrom = performance.now();
  }

  return {
    width: 1,
    canCache: true,
    run(task) {
      const outcome = queue.then(pause).then(() => runner.run(task));
      queue = outcome.then(() => {}, () => {});
      return outcome;
    },
    [Symbol.asyncDispose]: () => timer,
  };
}
