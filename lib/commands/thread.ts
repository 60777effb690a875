// The entry point of a worker thread.
import { serveTasks } from "../engine/execute/serve_tasks.ts";
import { BY_NAME } from "./passes.ts";

serveTasks(BY_NAME);
