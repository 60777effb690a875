import { type PassSet, passTable } from "../../../engine/execute/pass.ts";
import { rowCount } from "../../../engine/read/row_counts.ts";
import { distinctValues } from "./distinct_values.ts";
import { partitionSamples } from "./partition_samples.ts";
import { predictions } from "./predictions.ts";

/** What the threads of `fit` and `predict` can run. Other commands' threads need not load any of it. */
export const FIT_PASSES: PassSet = {
  byName: passTable([rowCount, distinctValues, partitionSamples, predictions]),
  entry: "commands/fit/passes/thread",
};
