import type { Plan } from "../../engine/plan/plan.ts";
import { chooseTensors, listTensors } from "../../formats/safetensors/choose_tensors.ts";
import { findCopies, listFiles } from "../../formats/safetensors/model_copies.ts";
import type { ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import { refuse } from "../../storage/refuse.ts";
import { flagOf } from "../../options/options.ts";

/** A pattern such as `*.weight` also takes a model's norms, which few mean to change. */
function warnOfVectors(chosen: ModelTensor[], { tensors = [], onWarning }: AnyOptions): void {
  const isNamed = (name: string): boolean =>
    tensors.some((given) => given === name || given.endsWith(`:${name}`));
  const vectors = chosen.filter(({ name, shape }) => shape.length < 2 && !isNamed(name));
  if (vectors.length === 0 || vectors.length === chosen.length) return;
  onWarning?.(
    `--tensors also takes vectors, each as one row: ${listTensors(vectors)}. ` +
      "If they are to stay as they are, add --exclude.",
  );
}

/** In a diffusers folder one name may mean a tensor of each part, and of each variant of a part. */
function warnOfSharedNames(chosen: ModelTensor[], { tensors = [], onWarning }: AnyOptions): void {
  if (tensors.every((pattern) => pattern.includes(":"))) return;
  const [first, ...others] = Map.groupBy(chosen, ({ name }) => name).values()
    .filter((same) => same.length > 1);
  if (!first) return;
  const more = others.length > 0 ? ` (and ${others.length} more likewise)` : "";
  onWarning?.(
    `"${first[0].name}"${more} is in several files, and is chosen in each: ` +
      `${listFiles(first.map(({ file }) => file))}. ` +
      `To choose by file, say FILE:NAME, as in --tensors '${first[0].label}'.`,
  );
}

/** Copies that are ranked as one share K, and lose different weights where they round differently. */
function warnOfRankedCopies(all: ModelTensor[], chosen: ModelTensor[], options: AnyOptions): void {
  const found = options.together && findCopies(all, chosen).find(({ chosen }) => chosen !== "none");
  if (!found) return;
  options.onWarning?.(
    `${listFiles(found.copy)} and ${listFiles(found.original)} seem to be copies of the same ` +
      "weights, and --together splits what is kept between them. Prune one at a time, as with " +
      `--exclude '${found.copy[0].replace(/-\d+-of-/, "-*-of-")}:*'.`,
  );
}

/** Refuses a choice of columns for a checkpoint. */
function checkCheckpointOptions(options: AnyOptions): void {
  const stray = (["columns", "id", "radiusColumn"] as const).find((name) => options[name]);
  if (!stray) return;
  refuse(`${flagOf(stray)} is for tables, and this is a checkpoint. Choose with --tensors.`);
}

/** Chooses a checkpoint's tensors as a command's options say. */
export function tensorChoice(options: AnyOptions): (all: ModelTensor[]) => ModelTensor[] {
  return (all) => {
    checkCheckpointOptions(options);
    const chosen = chooseTensors(all, options, options.command === "prune");
    warnOfVectors(chosen, options);
    warnOfSharedNames(chosen, options);
    warnOfRankedCopies(all, chosen, options);
    return chosen;
  };
}

/** Refuses a choice of tensors for a table. */
export function checkTableOptions({ tensors, together }: AnyOptions): void {
  if (!tensors && !together) return;
  const flag = tensors ? "--tensors" : "--together";
  refuse(`${flag} is for safetensors files, and this is a table. Choose with --columns.`);
}

/** Refuses what takes one tensor, if several were chosen. */
export function demandOneTensor({ checkpoint }: Plan, what: string, remedy = ""): void {
  if (!checkpoint || checkpoint.chosen.length === 1) return;
  const { length } = checkpoint.chosen;
  refuse(`${what} takes one tensor, and ${length} are chosen. Name one with --tensors${remedy}.`);
}
