import { FileError } from "../../core/errors.ts";
import { type FoundFile, type ListedFile, unescape } from "../../storage/input_files.ts";
import { absolute, folderOf, isWeb, isWithin, nameIn, shown } from "../../storage/paths.ts";
import { followSavedDatasets } from "./saved_datasets.ts";
import { isShard } from "../../storage/searching.ts";
import type { Expansion } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";

/** How many inputs are looked up at once. */
const AT_ONCE = 32;

/** The lowest folder that holds all of these, or the top of the first one's storage. */
function sharedFolder(roots: string[]): string {
  let [shared] = roots;
  while (shared !== folderOf(shared) && roots.some((root) => !isWithin(root, shared))) {
    shared = folderOf(shared);
  }
  return shared;
}

/** A file on other storage than the folder goes by its whole path. A URL's escapes are undone. */
function nameBelow(folder: string, path: string): string {
  const name = nameIn(folder, path) || absolute(path).replace(/^(\w+:)?[/\\]+/, "");
  if (!isWeb(path)) return name;
  return name.split("/").map((part) => unescape(part).replace(/[/\\]|^\.\.?$/g, "_")).join("/");
}

/** What one input names. Only a folder can be a saved data set, and a model's is taken whole. */
async function search(input: string, outputs: string[]): Promise<Expansion> {
  const found = await storeOf(input).expand(input, outputs);
  const isFolder = absolute(found.root) === absolute(input);
  if (!isFolder || found.files.some(({ path }) => isShard(path))) return found;
  return { ...found, files: await followSavedDatasets(found) };
}

/**
 * The files that paths, folders and globs name, each once, sorted by path or as a saved data set
 * lists them. A search passes over
 * `outputs`, so that a run does not take the last run's result for input.
 */
export async function findInputs(inputs: string[], outputs: string[] = []): Promise<FoundFile[]> {
  const files = new Map<string, ListedFile>();
  const roots: string[] = [];
  for (let first = 0; first < inputs.length; first += AT_ONCE) {
    const some = inputs.slice(first, first + AT_ONCE);
    const searches = some.map((input) => search(input, outputs));
    await Promise.allSettled(searches);
    for (const [i, input] of some.entries()) {
      const found = await searches[i];
      if (found.files.every((file) => "description" in file)) {
        throw new FileError(
          "IO_FAILED",
          `There are no data files in ${shown(input)}. Check the path.`,
        );
      }
      roots.push(absolute(found.root));
      for (const file of found.files) files.set(keyOf(file.path), file);
    }
  }
  // One file that is named is meant, but several may be a glob that the shell has expanded.
  if (files.size > 1 || !files.has(keyOf(inputs[0]))) {
    for (const [store, paths] of Map.groupBy(files.keys(), storeOf)) {
      await store.refuseTables(paths);
    }
  }
  const shared = sharedFolder(roots);
  const sortKey = (key: string): string => files.get(key)!.sortKey ?? key;
  const keys = [...files.keys()].sort((a, b) => sortKey(a) < sortKey(b) ? -1 : 1);
  return keys.map((key) => ({
    ...files.get(key)!,
    name: nameBelow(shared, key),
  }));
}

/** Web addresses that differ only in their queries may well be different files. */
function keyOf(path: string): string {
  return isWeb(path) ? path : absolute(path);
}
