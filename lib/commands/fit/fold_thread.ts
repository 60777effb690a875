// The module that a thread of cross-validation starts with. It loads little beyond lib/fit/.
import { parentPort } from "node:worker_threads";
import type { Reply } from "../../engine/execute/serve_tasks.ts";
import { finished } from "../../fit/regression.ts";
import { type FoldQueue, scoreUnclaimedFolds } from "./fold_queue.ts";

const parent = parentPort!;
parent.on("message", ([{ request }]: Set<{ request: FoldQueue }>) => {
  const value = finished(scoreUnclaimedFolds(request));
  parent.postMessage({ outcome: { value, rows: 0 } } satisfies Reply);
});
parent.postMessage({ ready: true } satisfies Reply);
