import type { Plan } from "../engine/plan/plan.ts";
import { shown } from "../storage/paths.ts";
import { RECORD_KEY, RECORD_VERSION } from "../table/output_schema.ts";
import type { AnyOptions } from "./any_options.ts";
import { entriesOf, fileOf } from "./entries.ts";
import type { Weights } from "./option_types.ts";

/** The latest version of the record. An output has the first, unless it needs what this one adds. */
export const LATEST_RECORD = 2;
/** Longer lists of weights or of protected groups are recorded as the user named them. */
const MOST_LISTED = 1 << 16;

/** What a run adds to its options in the record. */
export interface Found {
  /** The weights, once loaded. */
  weights?: Weights;
  /** The protected groups, once loaded. */
  protect?: string[];
  radius?: number;
  multiplier?: number;
}

function recordedWeights(given?: Weights, loaded?: Weights): Weights | undefined {
  if (typeof loaded === "object" && loaded.length <= MOST_LISTED) return Array.from(loaded);
  return typeof given === "string" ? shown(given) : undefined;
}

/** The entries as they were given, but for what is secret in the address of a file. */
function namedLists(protect: AnyOptions["protect"]): AnyOptions["protect"] {
  const given = entriesOf(protect);
  const plain = given.map((entry) => fileOf(entry) ? shown(entry) : entry);
  return plain.every((entry, i) => entry === given[i]) ? protect : plain;
}

/**
 * What an output says of how it was made: the options that decide its values, under their own
 * names, and what the run found. docs/formats.md describes it.
 */
export function recordOf(
  options: AnyOptions,
  { checkpoint, columns }: Pick<Plan, "checkpoint" | "columns">,
  found: Found,
): object {
  const { command, norm, groups = "rows", nulls = "error" } = options;
  const { ratio, radiusColumn, keep, step, dual, id } = options;
  const owl = (norm ?? command) === "owl";
  const drop = options.drop || undefined;
  const sameType = options.sameType || undefined;
  const { protect = [] } = found;
  const latest = command === "prune" || drop || sameType || id || (owl && keep !== undefined) ||
    checkpoint;
  return {
    version: latest ? LATEST_RECORD : RECORD_VERSION,
    command,
    norm,
    weights: recordedWeights(options.weights, found.weights),
    groups: owl ? undefined : groups,
    over: owl || groups === "values" ? options.over ?? (owl ? "rows" : "all") : undefined,
    radius: found.radius,
    ratio,
    radiusColumn,
    keep,
    step,
    dual,
    drop,
    sameType,
    id,
    // An id such as "@home" would be taken for a file when the record is read.
    protect: protect.length > MOST_LISTED || protect.some(fileOf)
      ? namedLists(options.protect)
      : protect.length > 0
      ? protect
      : undefined,
    multiplier: found.multiplier ?? null,
    columns: checkpoint ? undefined : columns,
    tensors: checkpoint && (options.tensors ?? columns),
    exclude: checkpoint && options.exclude,
    together: options.together || undefined,
    nulls,
  };
}

/** The record in a data set, or in a checkpoint's first shard. */
export function recordTextOf({ checkpoint, dataset }: Plan): string | undefined {
  const shard = checkpoint?.files.find(({ header }) => header);
  return (shard?.header ?? dataset.schema).metadata?.get(RECORD_KEY);
}
