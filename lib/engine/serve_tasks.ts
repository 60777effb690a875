// The entry point of a worker thread: it answers each task with its outcome, in order.
import { parentPort } from "node:worker_threads";
import { buffersIn, sendError, type SentError } from "./executor.ts";
import { type Outcome, type Task, TaskRunner } from "./task_runner.ts";

/** A thread says first that it is ready. */
export type Reply = { ready: true } | { outcome: Outcome } | { error: SentError } | {
  died: string;
};

const parent = parentPort!;
const runner = new TaskRunner();
let queue = Promise.resolve();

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
parent.on("message", (task: Task) => queue = queue.then(() => answer(task)));
parent.postMessage({ ready: true } satisfies Reply);
