// Reads the samples of a sparse design, and plans the memory of their fit.
import { NormballError } from "../../../core/errors.ts";
import { roomIn } from "../../../engine/read/gather.ts";
import type { Run } from "../../../engine/run.ts";
import type { Rows } from "../../../fit/designs/moments.ts";
import { countOf } from "../../../fit/designs/samples.ts";
import { pickColumns, sumOver } from "../../../fit/linear_algebra.ts";
import { formatSize } from "../../../storage/format_size.ts";
import type { Variables } from "../find_variables.ts";
import type { FitFileOptions } from "../fit_options.ts";
import { readSamples, type Samples } from "../read_samples.ts";
import type { Coding } from "./coding.ts";

/** A stored value is a float64 and an index. One fit holds a copy of them, by columns. */
const BYTES_PER_VALUE = 12;
/** One fit holds about this many float64 values for each row and for each feature, per output. */
const VECTORS = 36;
/** A feature's name and description take about this many bytes. */
const BYTES_PER_FEATURE = 200;

interface Size {
  rows: number;
  features: number;
  values: number;
  /** The columns of coefficients: targets, tasks or classes. */
  outputs: number;
}

/** Refuses a fit that needs more than `room`, and returns how many threads may fit at once. */
export function demandSparseMemory(
  { rows, features, values, outputs }: Size,
  room: number,
): number {
  const shared = 2 * BYTES_PER_VALUE * values + BYTES_PER_FEATURE * features;
  const oneFit = BYTES_PER_VALUE * values + 8 * VECTORS * (rows + features) * outputs;
  if (shared + oneFit <= room) return Math.floor((room - shared) / oneFit);
  const needed = formatSize(shared + oneFit, Math.ceil);
  throw new NormballError(
    "NOT_ENOUGH_MEMORY",
    `The regression needs ${needed} in memory, and the budget is ${formatSize(room)}. ` +
      `Pass --memory ${needed.replace(" ", "")} or more.`,
  );
}

/** Rows of codes and targets, as rows of targets with sparse features. */
function expanded(coded: Rows, { codes, expand }: Coding): Rows {
  const targets = Array.from({ length: coded.cols - codes.length }, (_, i) => codes.length + i);
  return { ...coded, ...pickColumns(coded, targets), sparse: expand(coded) };
}

export async function readSparseSamples(
  run: Run,
  variables: Variables,
  options: FitFileOptions,
): Promise<Samples> {
  const coding = variables.coding!;
  const samples = await readSamples(run, { ...variables, features: coding.codes }, options);
  const folded = samples.folded.map((parts) => parts.map((part) => expanded(part as Rows, coding)));
  const classes = variables.family === "multinomial" ? samples.classes![0].length : 1;
  const maxThreads = demandSparseMemory({
    rows: sumOver(folded.flat(), countOf) / folded.length,
    features: variables.features.length,
    values: sumOver(folded.flat(), ({ sparse }) => sparse!.values.length),
    outputs: samples.targets.length * classes,
  }, roomIn(run.plan));
  return { ...samples, folded, maxThreads };
}
