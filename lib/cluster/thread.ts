// The module that each thread of a cluster's worker starts with.
import { serveTasks } from "../engine/execute/serve_tasks.ts";
import { WORKER_PASSES } from "./passes.ts";

serveTasks(WORKER_PASSES.byName);
