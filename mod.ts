/**
 * Exact projections onto the ℓ1,∞ and OWL balls: on typed arrays, on streams of Arrow record
 * batches, and on files of any size.
 *
 * @module
 */
export * from "./lib/core/mod.ts";
export { FileError } from "./lib/core/errors.ts";
export type { Controls, Progress } from "./lib/engine/controls.ts";
export { fit } from "./lib/fit/fit.ts";
export { fitPath } from "./lib/fit/fit_path.ts";
export type * from "./lib/fit/fit_types.ts";
export type { FormatName, TextOptions } from "./lib/formats/format_names.ts";
export {
  type JobEvent,
  type JobsOutcome,
  runJobs,
  type RunJobsOptions,
} from "./lib/jobs/run_jobs.ts";
export type * from "./lib/options/option_types.ts";
export { owlStream, type OwlStreamOptions } from "./lib/streams/owl_stream.ts";
export { projectFile } from "./lib/commands/project_file.ts";
export { readBatches, type ReadBatchesOptions } from "./lib/streams/read_batches.ts";
export type { Report, TensorReport } from "./lib/commands/report.ts";
export { writeBatches, type WriteBatchesOptions } from "./lib/streams/write_batches.ts";
export type { ColumnOptions } from "./lib/table/choose_matrix.ts";
export type { NullPolicy } from "./lib/table/chunk.ts";
