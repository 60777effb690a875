// The folders that Hugging Face's `save_to_disk` writes. A Dataset's state.json lists its files, and
// a DatasetDict's dataset_dict.json lists its splits, each a Dataset in a folder of its own. Other
// files there, such as the cache-*.arrow that `map` and `filter` leave, are no part of the table.
import { createHash } from "node:crypto";
import { orNothing } from "../../storage/or_nothing.ts";
import { mapInBatches } from "./map_in_batches.ts";
import { FileError } from "../../core/errors.ts";
import { absolute, folderOf, isWithin, joinPath, nameOf } from "../../storage/paths.ts";
import type { ListedFile } from "../../storage/input_files.ts";
import { readBeside } from "../../storage/read_beside.ts";
import type { Expansion, FileVersion } from "../../storage/store.ts";

export const STATE = "state.json";
export const INFO = "dataset_info.json";
export const DICT = "dataset_dict.json";

function damaged(path: string, problem: string): FileError {
  return new FileError("CORRUPT_INPUT", `${path} ${problem}. Save or fetch the data set again.`);
}

async function textIn(folder: string, name: string): Promise<string | undefined> {
  const bytes = await readBeside(joinPath(folder, name), name);
  return bytes && new TextDecoder().decode(bytes);
}

/** The object that a text holds, if it is a JSON object. */
function objectIn(text = ""): Record<string, unknown> | undefined {
  const value = orNothing(() => JSON.parse(text));
  return value instanceof Object ? value : undefined;
}

function checkedNames(path: string, names: unknown): string[] {
  const sound = Array.isArray(names) && names.every((name) => typeof name === "string");
  if (!sound) throw damaged(path, "is not as save_to_disk writes it");
  if (new Set(names).size < names.length) throw damaged(path, "lists a name twice");
  return names;
}

/** A description is rewritten when its data changes, so its stamp covers the data's stamps. */
function descriptionFile(path: string, text: string, data: FileVersion[]): ListedFile {
  const state = JSON.stringify([text, data.map(({ stamp }) => stamp)]);
  const stamp = createHash("sha256").update(state).digest("hex").slice(0, 32);
  return { path, size: text.length, stamp, description: text };
}

/** The files of the Dataset in a folder, if it is one. `found` is by absolute path. */
async function datasetIn(
  folder: string,
  found: Map<string, FileVersion>,
): Promise<ListedFile[] | undefined> {
  const stateText = await textIn(folder, STATE);
  if (stateText === undefined) return undefined;
  const [statePath, infoPath] = [STATE, INFO].map((name) => joinPath(folder, name));
  const infoText = await textIn(folder, INFO);
  const entries = objectIn(stateText)?._data_files;
  // Other programs also call a file state.json.
  if (entries === undefined && infoText === undefined) return undefined;
  const names = checkedNames(statePath, Array.isArray(entries) && entries.map((e) => e?.filename));
  const data = names.map((name, i): ListedFile => {
    const path = absolute(joinPath(folder, name));
    const file = isWithin(path, folder) && found.get(path);
    if (!file) throw damaged(statePath, `lists ${name}, which is not in its folder`);
    return { ...file, sortKey: absolute(joinPath(folder, String(i).padStart(10, "0"))) };
  });
  const files = [...data, descriptionFile(statePath, stateText, data)];
  if (infoText === undefined) return files;
  if (!objectIn(infoText)) throw damaged(infoPath, "is not a JSON object");
  return [...files, descriptionFile(infoPath, infoText, data)];
}

/** The files of the DatasetDict in a folder, if it is one. */
async function dictIn(
  folder: string,
  datasetAt: (folder: string) => Promise<ListedFile[] | undefined>,
): Promise<ListedFile[] | undefined> {
  const text = await textIn(folder, DICT);
  if (text === undefined) return undefined;
  const path = joinPath(folder, DICT);
  const files = [descriptionFile(path, text, [])];
  for (const split of checkedNames(path, objectIn(text)?.splits)) {
    const inner = joinPath(folder, split);
    const own = isWithin(inner, folder) && await datasetAt(inner);
    if (!own) throw damaged(path, `lists the split ${split}, which is not in its folder`);
    files.push(...own);
  }
  return files;
}

/** What `look` finds in each of some folders, by absolute path. */
async function lookInto(
  folders: string[],
  look: (folder: string) => Promise<ListedFile[] | undefined>,
): Promise<Map<string, ListedFile[]>> {
  const distinct = [...new Set(folders)];
  const found = await mapInBatches(distinct, look);
  return new Map(found.flatMap((files, i) => files ? [[absolute(distinct[i]), files]] : []));
}

/** A folder's files, where each saved data set in it has only those that its descriptions list. */
export async function followSavedDatasets({ root, files }: Expansion): Promise<ListedFile[]> {
  const folders = files.filter(({ path }) => /\.arrow$/i.test(path)).map(({ path }) =>
    folderOf(path)
  );
  if (folders.length === 0) return files;
  const found = new Map(files.map((file) => [absolute(file.path), file]));
  const datasets = await lookInto(folders, (folder) => datasetIn(folder, found));
  const parents = folders.filter((folder) => datasets.has(absolute(folder)))
    .map((folder) => folderOf(absolute(folder)))
    .filter((parent) => isWithin(parent, root) && !datasets.has(parent));
  // A split without rows has no Arrow file, and so has not been looked into yet.
  const datasetAt = async (folder: string): Promise<ListedFile[] | undefined> =>
    datasets.get(absolute(folder)) ?? await datasetIn(folder, found);
  const saved = new Map([
    ...datasets,
    ...await lookInto(parents, (each) => dictIn(each, datasetAt)),
  ]);
  const liesInSaved = (path: string): boolean => {
    const folder = folderOf(path);
    return folder !== path && (saved.has(folder) || liesInSaved(folder));
  };
  return [
    ...files.filter(({ path }) => !liesInSaved(absolute(path))),
    ...[...saved].flatMap(([folder, own]) => liesInSaved(folder) ? [] : own),
  ];
}

/** A warning if the `datasets` library's cache files would be read along with other data. */
export function cacheWarning(files: ListedFile[]): string | undefined {
  const unlisted = files.filter(({ sortKey }) => sortKey === undefined);
  const caches = unlisted.filter(({ path }) => /^cache-[\da-f]{16}.*\.arrow$/.test(nameOf(path)));
  if (caches.length === 0 || caches.length === files.length) return undefined;
  return `${nameOf(caches[0].path)} is a cache of Hugging Face's datasets, so rows may be read ` +
    "twice. Name the folder that save_to_disk wrote, or only its data files.";
}
