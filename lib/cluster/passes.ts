import { CONTAINER_PASSES } from "../containers/passes.ts";
import { type PassSet, passTable } from "../engine/execute/pass.ts";
import { METHOD_PASSES } from "../methods/mod.ts";

/** What workers can run. None of it opens a file other than its task's, which a worker has checked. */
export const WORKER_PASSES: PassSet = {
  byName: passTable([...CONTAINER_PASSES, ...METHOD_PASSES]),
  entry: "cluster/thread",
};
