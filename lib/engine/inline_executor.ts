import { setImmediate } from "node:timers/promises";
import type { Executor } from "./executor.ts";
import type { PassSet } from "./pass.ts";
import { TaskRunner } from "./task_runner.ts";

/** Runs tasks on the calling thread. */
export function inlineExecutor(passes: PassSet): Executor {
  const runner = new TaskRunner(passes.byName);
  return {
    width: 1,
    keeps: true,
    async run(task) {
      // Lets timers and signal handlers have a turn between tasks.
      await setImmediate();
      return runner.run(task);
    },
    async [Symbol.asyncDispose]() {},
  };
}
