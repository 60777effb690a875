import {
  checkUsable,
  chooseTensors,
  listTensors,
  namedTensors,
  quantizedProblem,
} from "../../formats/safetensors/choose_tensors.ts";
import { findCopies, listFiles } from "./model_copies.ts";
import type { ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import { refuse } from "../../storage/refuse.ts";
import type { MatrixChoice } from "../container.ts";

type Warn = (message: string) => void;

/** A pattern such as `*.weight` also takes a model's norms, which few mean to change. */
function warnOfVectors(chosen: ModelTensor[], { tensors = [] }: MatrixChoice, warn: Warn): void {
  const isNamed = (name: string): boolean =>
    tensors.some((given) => given === name || given.endsWith(`:${name}`));
  const vectors = chosen.filter(({ name, shape }) => shape.length < 2 && !isNamed(name));
  if (vectors.length === 0 || vectors.length === chosen.length) return;
  warn(
    `--tensors also takes vectors, each as one row: ${listTensors(vectors)}. ` +
      "If they are to stay as they are, add --exclude.",
  );
}

/** In a diffusers folder one name may mean a tensor of each part, and of each variant of a part. */
function warnOfSharedNames(
  chosen: ModelTensor[],
  { tensors = [] }: MatrixChoice,
  warn: Warn,
): void {
  if (tensors.every((pattern) => pattern.includes(":"))) return;
  const [first, ...others] = Map.groupBy(chosen, ({ name }) => name).values()
    .filter((same) => same.length > 1);
  if (!first) return;
  const more = others.length > 0 ? ` (and ${others.length} more likewise)` : "";
  warn(
    `"${first[0].name}"${more} is in several files, and is chosen in each: ` +
      `${listFiles(first.map(({ file }) => file))}. ` +
      `To choose by file, say FILE:NAME, as in --tensors '${first[0].label}'.`,
  );
}

/** Copies that are ranked as one share K, and lose different weights where they round differently. */
function warnOfRankedCopies(all: ModelTensor[], chosen: ModelTensor[], warn: Warn): void {
  const found = findCopies(all, chosen).find(({ chosen }) => chosen !== "none");
  if (!found) return;
  warn(
    `${listFiles(found.copy)} and ${listFiles(found.original)} seem to be copies of the same ` +
      "weights, and --together splits what is kept between them. Prune one at a time, as with " +
      `--exclude '${found.copy[0].replace(/-\d+-of-/, "-*-of-")}:*'.`,
  );
}

function chooseOrThrow(all: ModelTensor[], choice: MatrixChoice, warn: Warn): ModelTensor[] {
  const { columns, id, radiusColumn, allowsIntegers = false } = choice;
  const stray = columns ? "--columns" : id ? "--id" : radiusColumn && "--radius-column";
  if (stray) refuse(`${stray} is for tables, and this is a checkpoint. Choose with --tensors.`);
  const chosen = chooseTensors(all, choice, allowsIntegers);
  warnOfVectors(chosen, choice, warn);
  warnOfSharedNames(chosen, choice, warn);
  if (choice.together) warnOfRankedCopies(all, chosen, warn);
  return chosen;
}

/** With `onProblem`, quantized tensors are reported and left out, and a model need not have one matrix. */
export function chooseModelTensors(
  all: ModelTensor[],
  choice: MatrixChoice,
  warn: Warn,
): ModelTensor[] {
  const { tensors, columns, onProblem } = choice;
  if (!onProblem || columns) return chooseOrThrow(all, choice, warn);
  const named = tensors ? namedTensors(all, choice) : [];
  const problem = quantizedProblem(named);
  if (problem) {
    onProblem(problem);
    const usable = named.filter(({ quantized }) => !quantized);
    for (const tensor of usable) checkUsable(tensor, true);
    return usable;
  }
  try {
    return chooseOrThrow(all, choice, warn);
  } catch (error) {
    if (tensors) throw error;
    return [];
  }
}
