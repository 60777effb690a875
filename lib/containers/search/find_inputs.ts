import { FileError } from "../../core/errors.ts";
import { type FoundFile, type ListedFile, unescape } from "../../storage/input_files.ts";
import { absolute, folderOf, isWeb, isWithin, nameIn, shown } from "../../storage/paths.ts";
import { followSavedDatasets } from "./saved_datasets.ts";
import { mapInBatches } from "./map_in_batches.ts";
import { refuseTableFolders } from "./table_folders.ts";
import { DATA_FILES, isShard } from "./search_rules.ts";
import type { Expansion } from "../../storage/store.ts";
import { storeOf } from "../../storage/stores.ts";

/** The lowest folder that holds all of these, or the top of the first one's storage. */
function sharedFolder(roots: string[]): string {
  let [shared] = roots;
  while (shared !== folderOf(shared) && roots.some((root) => !isWithin(root, shared))) {
    shared = folderOf(shared);
  }
  return shared;
}

/** A file's name below a folder, or its whole path if it is on other storage, without escapes. */
function nameBelow(folder: string, path: string): string {
  const name = nameIn(folder, path) || absolute(path).replace(/^(\w+:)?[/\\]+/, "");
  if (!isWeb(path)) return name;
  return name.split("/").map((part) => unescape(part).replace(/[/\\]|^\.\.?$/g, "_")).join("/");
}

/** The files of one input. A folder may be a saved data set, unless it is a model's. */
async function search(input: string, outputs: string[]): Promise<Expansion> {
  const { root, files } = await storeOf(input).expand(input, outputs, DATA_FILES);
  const mayBeSaved = absolute(root) === absolute(input) && !files.some(({ path }) => isShard(path));
  const listed = mayBeSaved ? await followSavedDatasets({ root, files }) : files;
  if (listed.some((file) => !("description" in file))) return { root, files: listed };
  const remedy = "Check the path. To read a folder's .json files, name them, as in 'FOLDER/*.json'";
  throw new FileError("IO_FAILED", `There are no data files in ${shown(input)}. ${remedy}.`);
}

/**
 * The files that paths, folders and globs name, each once, sorted by path or as a saved data set
 * lists them. `outputs` are left out, so that a run does not take the last run's result for input.
 */
export async function findInputs(inputs: string[], outputs: string[] = []): Promise<FoundFile[]> {
  const found = await mapInBatches(inputs, (input) => search(input, outputs));
  const files = new Map<string, ListedFile>(
    found.flatMap(({ files }) => files).map((file) => [keyOf(file.path), file]),
  );
  // A single file was named on purpose, but several may be a glob that the shell has expanded.
  if (files.size > 1 || !files.has(keyOf(inputs[0]))) await refuseTableFolders([...files.keys()]);
  const shared = sharedFolder(found.map(({ root }) => absolute(root)));
  const sortKey = (key: string): string => files.get(key)!.sortKey ?? key;
  const keys = [...files.keys()].sort((a, b) => sortKey(a) < sortKey(b) ? -1 : 1);
  return keys.map((key) => ({ ...files.get(key)!, name: nameBelow(shared, key) }));
}

/** Web addresses that differ only in their queries may well be different files. */
function keyOf(path: string): string {
  return isWeb(path) ? path : absolute(path);
}
