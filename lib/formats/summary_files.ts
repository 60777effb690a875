import type { SummaryFiles } from "../storage/sidecars.ts";

/** The summaries that Spark and Dask keep of Parquet files, which may have any extension or none. */
export const SUMMARY_FILES: SummaryFiles = {
  names: ["_metadata", "_common_metadata"],
  magic: "PAR1",
  paths: /(\.(parquet|parq|pq|orc|avro)|[/\\][^./\\]*)$/i,
};
