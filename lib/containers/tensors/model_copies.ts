// A model's folder may hold the same weights more than once: as shards and as Mistral's
// consolidated.safetensors, as float32 and as an fp16 variant, or as diffusers' parts and as one
// file. The values are not compared, since a copy may have other names, types and layouts.
import { posix } from "node:path";
import { productOf } from "../../formats/arrays/shape.ts";
import type { ModelTensor } from "../../formats/safetensors/model_tensors.ts";

/** Names that publishers give to a second copy. */
const NAMED_AS_COPY = /(^|\/)(consolidated[^/]*$|original\/)/;
/** The parts of a file's name that tell a shard's number, or a variant's precision or averaging. */
const SHARD_NUMBER = /-\d+-of-\d+/;
const VARIANT = /[._-]((b?f|fp|nf|int|b?float)\d+\w*|(non_?)?ema(only)?)(?=[._-])/gi;

/** Files that a loader reads together: the shards of one model, or a file by itself. */
interface WeightSet {
  files: string[];
  folder: string;
  /** Its files' name, without what tells shards and variants apart. */
  stem: string;
  indexed: boolean;
  namedAsCopy: boolean;
  tensors: ModelTensor[];
  chosen: ModelTensor[];
  /** How many values it has in all, and in its chosen tensors. */
  values: number;
  chosenValues: number;
}

/** The files with chosen tensors, and other files that seem to hold those weights again. */
export interface Copy {
  original: string[];
  copy: string[];
  /** How much of what is chosen in the original is also chosen in the copy. */
  chosen: "none" | "some" | "all";
}

function countValues(tensors: ModelTensor[]): number {
  return tensors.reduce((sum, { shape }) => sum + productOf(shape), 0);
}

function weightSets(all: ModelTensor[], isChosen: Set<ModelTensor>): WeightSet[] {
  const sets = Map.groupBy(all, ({ index, file }) => index ?? file.replace(SHARD_NUMBER, "-*"));
  return Array.from(sets.values(), (tensors) => {
    const [{ file, index }] = tensors;
    const chosen = tensors.filter((tensor) => isChosen.has(tensor));
    return {
      files: [...new Set(tensors.map(({ file }) => file))],
      folder: posix.dirname(index ?? file),
      stem: posix.basename(file).replace(SHARD_NUMBER, "").replace(VARIANT, ""),
      indexed: index !== undefined,
      namedAsCopy: NAMED_AS_COPY.test(file),
      tensors,
      chosen,
      values: countValues(tensors),
      chosenValues: countValues(chosen),
    };
  });
}

function isAbove(outer: WeightSet, inner: WeightSet): boolean {
  return outer.folder === "." || inner.folder.startsWith(`${outer.folder}/`);
}

/** Whether `other` has a tensor with the name, or the shape, of a chosen one of `set`. */
function shares(key: "name" | "shape", set: WeightSet, other: WeightSet): boolean {
  const wanted = new Set(set.chosen.map((tensor) => String(tensor[key])));
  return other.tensors.some((tensor) => wanted.has(String(tensor[key])));
}

/** Whether `other` seems to hold the chosen weights of `set` again. */
function holdsAgain(set: WeightSet, other: WeightSet): boolean {
  const oneNamedAsCopy = set.namedAsCopy !== other.namedAsCopy;
  if (set.folder === other.folder) {
    if (oneNamedAsCopy || set.stem === other.stem) return true;
    // Without an index, files side by side may well be batches of rows, or steps of a training.
    if (!set.indexed && !other.indexed) return false;
    // An adapter or an extra head beside the shards is small, and has other names and shapes.
    const alikeInSize =
      2 * Math.min(set.values, other.values) >= Math.max(set.values, other.values);
    return alikeInSize || shares("name", set, other) || shares("shape", set, other);
  }
  // Folders side by side are a pipeline's parts, which share names and shapes but not weights.
  const outer = isAbove(set, other) ? set : isAbove(other, set) ? other : undefined;
  if (!outer) return false;
  if (oneNamedAsCopy || set.values === other.values) return true;
  // One file above the parts may hold the whole pipeline, unless it is named as a part itself.
  return !outer.indexed && outer.stem !== "model.safetensors" && shares("shape", set, other);
}

/** The other copies that a model seems to have of its chosen tensors. */
export function findCopies(all: ModelTensor[], chosen: ModelTensor[]): Copy[] {
  const sets = weightSets(all, new Set(chosen));
  const originals = sets.filter((set) => set.chosen.length > 0)
    .sort((a, b) => b.chosenValues - a.chosenValues);
  return sets.flatMap((other): Copy[] => {
    const original = originals.find((set) => set !== other && holdsAgain(set, other));
    if (!original) return [];
    const own = other.chosenValues;
    const chosen = own >= original.chosenValues ? "all" : own > 0 ? "some" : "none";
    return [{ original: original.files, copy: other.files, chosen }];
  });
}

/** Some files, for a message. */
export function listFiles(files: string[]): string {
  return files.slice(0, 3).join(", ") + (files.length > 3 ? ` and ${files.length - 3} more` : "");
}
