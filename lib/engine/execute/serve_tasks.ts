import { parentPort, workerData } from "node:worker_threads";
import { readerOf } from "../../formats/formats.ts";
import { connectThroughParent, type NetworkChannel } from "../../storage/remote/network_client.ts";
import { buffersIn, sendError, type SentError } from "./executor.ts";
import type { PassTable } from "./pass.ts";
import type { Outcome, Task } from "./task.ts";
import { TaskRunner } from "./task_runner.ts";

/** A thread says first that it is ready. */
export type Reply =
  | { ready: true }
  | { outcome: Outcome }
  | { error: SentError }
  | { channel: NetworkChannel }
  | { died: string };

/** Makes this worker thread answer each task with its outcome, in order. */
export function serveTasks(passes: PassTable): void {
  const parent = parentPort!;
  const runner = new TaskRunner(passes);
  let queue = Promise.resolve();
  connectThroughParent(parent);

  async function answer(task: Task): Promise<void> {
    try {
      const outcome = await runner.run(task);
      parent.postMessage({ outcome } satisfies Reply, [...buffersIn(outcome)]);
    } catch (error) {
      parent.postMessage({ error: sendError(error) } satisfies Reply);
    }
  }

  // Left to Deno, an error outside any task would be printed with its stack.
  for (const type of ["error", "unhandledrejection"]) {
    addEventListener(type, (event) => {
      const { error, reason } = event as ErrorEvent & PromiseRejectionEvent;
      event.preventDefault();
      parent.postMessage({ died: sendError(error ?? reason).message } satisfies Reply);
    });
  }
  parent.on("message", ([task]: Set<Task>) => queue = queue.then(() => answer(task)));
  parent.postMessage({ ready: true } satisfies Reply);
  // If it does not load, the task that needs it says so.
  if (workerData) readerOf(workerData).catch(() => {});
}
