// The module that a worker thread of `fit` or `predict` starts with.
import { serveTasks } from "../../../engine/execute/serve_tasks.ts";
import { FIT_PASSES } from "./mod.ts";

serveTasks(FIT_PASSES.byName);
