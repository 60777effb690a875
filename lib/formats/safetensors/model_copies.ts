// A model's folder may hold the same weights more than once: as shards and as Mistral's
// consolidated.safetensors, as float32 and as an fp16 variant, or as diffusers' parts and as one
// file. The values are not compared, since a copy may have other names, types and layouts.
import { posix } from "node:path";
import { productOf } from "../arrays/shape.ts";
import type { ModelTensor } from "./model_tensors.ts";

/** Files that a loader reads together: the shards of one model, or a file by itself. */
interface WeightSet {
  files: string[];
  folder: string;
  indexed: boolean;
  tensors: ModelTensor[];
  chosen: ModelTensor[];
}

/** The files with chosen tensors, and other files that seem to hold those weights again. */
export interface Copy {
  original: string[];
  copy: string[];
  /** How much of what is chosen in the original is also chosen in the copy. */
  chosen: "none" | "some" | "all";
}

function weightSets(all: ModelTensor[], chosen: Set<ModelTensor>): WeightSet[] {
  const sets = Map.groupBy(all, ({ index, file }) => index ?? file.replace(/-\d+-of-\d+/, "-*"));
  return Array.from(sets.values(), (tensors) => ({
    files: [...new Set(tensors.map(({ file }) => file))],
    folder: posix.dirname(tensors[0].index ?? tensors[0].file),
    indexed: tensors[0].index !== undefined,
    tensors,
    chosen: tensors.filter((tensor) => chosen.has(tensor)),
  }));
}

function countValues(tensors: ModelTensor[]): number {
  return tensors.reduce((sum, { shape }) => sum + productOf(shape), 0);
}

function isNamed({ files }: WeightSet, pattern: RegExp): boolean {
  return pattern.test(files[0]);
}

function isAbove(outer: WeightSet, inner: WeightSet): boolean {
  return outer.folder === "." || inner.folder.startsWith(`${outer.folder}/`);
}

/** Whether `other` has a tensor that is like a chosen one of `set` in some respect. */
function hasLike(set: WeightSet, other: WeightSet, key: (tensor: ModelTensor) => string): boolean {
  const wanted = new Set(set.chosen.map(key));
  return other.tensors.some((tensor) => wanted.has(key(tensor)));
}

/** Whether `other` seems to hold the chosen weights of `set` again. */
function holdsAgain(set: WeightSet, other: WeightSet): boolean {
  const pair = [set, other];
  const byConvention = pair.filter((each) =>
    isNamed(each, /(^|\/)(consolidated[^/]*$|original\/)/)
  );
  const sameShape = (): boolean => hasLike(set, other, ({ shape }) => `${shape}`);
  if (set.folder === other.folder) {
    if (byConvention.length === 1 || hasLike(set, other, ({ name }) => name)) return true;
    // An adapter or an extra head beside the shards is small, and has other shapes.
    const [smaller, larger] = pair.map(({ tensors }) => countValues(tensors)).sort((a, b) => a - b);
    return pair.some(({ indexed }) => indexed) && (sameShape() || 2 * smaller >= larger);
  }
  // Folders side by side are a pipeline's parts, which share names and shapes but not weights.
  const outer = isAbove(set, other) ? set : isAbove(other, set) ? other : undefined;
  if (!outer) return false;
  if (byConvention.length === 1 || countValues(set.tensors) === countValues(other.tensors)) {
    return true;
  }
  // One file above the parts may hold the whole pipeline, unless it is named as a part itself.
  return !outer.indexed && !isNamed(outer, /(^|\/)model\.[^/]*$/) && sameShape();
}

/** The other copies that a model seems to have of its chosen tensors. */
export function findCopies(all: ModelTensor[], chosen: ModelTensor[]): Copy[] {
  const sets = weightSets(all, new Set(chosen));
  const originals = sets.filter((set) => set.chosen.length > 0);
  return sets.flatMap((other): Copy[] => {
    const own = countValues(other.chosen);
    const copies = originals.filter((set) => set !== other && holdsAgain(set, other));
    const fuller = copies.find((set) => countValues(set.chosen) > own);
    const original = fuller ?? copies[0];
    if (!original) return [];
    const chosen = !fuller ? "all" : own > 0 ? "some" : "none";
    return [{ original: original.files, copy: other.files, chosen }];
  });
}

/** Some files, for a message. */
export function listFiles(files: string[]): string {
  return files.slice(0, 3).join(", ") + (files.length > 3 ? ` and ${files.length - 3} more` : "");
}
