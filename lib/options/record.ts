import { shown } from "../storage/paths.ts";
import { RECORD_VERSION } from "../table/output_schema.ts";
import type { AnyOptions } from "./any_options.ts";
import { entriesOf, fileOf } from "./entries.ts";
import type { Weights } from "./option_types.ts";
import type { Container } from "../containers/container.ts";

/**
 * The latest version of the record. An output has the lowest that can say how it was made, so that older
 * releases can verify it. Group OWL takes this one, since a reader of version 2 would see plain OWL.
 */
export const LATEST_RECORD = 3;
/** Longer lists of weights or of protected groups are recorded as the user named them. */
const MOST_LISTED = 1 << 16;

/** What a run adds to its options in the record. */
interface Additions {
  /** The weights, once loaded. */
  weights?: Weights;
  /** The protected groups, once loaded. */
  protect?: string[];
  /** The solution, if there is only one matrix. */
  found?: { radius?: number; multiplier?: number };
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
  choice: Container["recordedChoice"],
  { weights, protect = [], found }: Additions,
): object {
  const { command, norm, groups = "rows", nulls = "error" } = options;
  const { ratio, radiusColumn, keep, step, dual, id } = options;
  const groupOwl = (norm ?? command) === "owl" && options.groups !== undefined;
  const owl = (norm ?? command) === "owl" && !groupOwl;
  const drop = options.drop || undefined;
  const sameType = options.sameType || undefined;
  const needsSecond = command === "prune" || drop || sameType || id ||
    (owl && keep !== undefined) ||
    choice.tensors;
  return {
    version: groupOwl ? 3 : needsSecond ? 2 : RECORD_VERSION,
    command,
    norm,
    weights: recordedWeights(options.weights, weights),
    groups: owl ? undefined : groups,
    over: owl || groups === "values" ? options.over ?? (owl ? "rows" : "all") : undefined,
    radius: found && step === undefined ? found.radius : options.radius,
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
    multiplier: found?.multiplier ?? null,
    ...choice,
    together: options.together || undefined,
    nulls,
  };
}
