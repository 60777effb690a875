// The entry point of a worker thread.
import { serveTasks } from "../engine/serve_tasks.ts";
import { PASSES } from "./mod.ts";

serveTasks(PASSES);
