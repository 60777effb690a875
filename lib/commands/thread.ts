// The module that a worker thread starts with.
import { serveTasks } from "../engine/execute/serve_tasks.ts";
import { PASSES } from "./passes.ts";

serveTasks(PASSES.byName);
