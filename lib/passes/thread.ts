// The entry point of a worker thread.
import { serveTasks } from "../engine/serve_tasks.ts";
import { BY_NAME } from "./by_name.ts";

serveTasks(BY_NAME);
