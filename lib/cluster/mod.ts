/**
 * The same passes on many machines, through BullMQ and Redis.
 *
 * @module
 */
export { projectOnCluster, runJobsOnCluster } from "./project.ts";
export { runWorker, type WorkerOptions } from "./worker.ts";
