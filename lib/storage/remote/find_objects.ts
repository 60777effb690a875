import { FileError } from "../../core/errors.ts";
import { folderOf, isWeb, isWithin, joinPath, shown } from "../paths.ts";
import { isGlob, isIgnored, isNoPartOfModel, isShard, NOTES, parseGlob } from "../searching.ts";
import type { Expansion, FileVersion } from "../store.ts";
import { DATA_FILE, isIcebergFile, tableFault } from "../../containers/search/table_folders.ts";
import { ask } from "./network_client.ts";
import { isDenial, NO_KEY, NO_PAGE } from "./service.ts";

/** Whether an `s3://` path is a bucket, or ends in a slash. */
export function isPrefix(path: string): boolean {
  return /^s3:\/\/([^/]*|.*\/)$/s.test(path);
}

export function withSlash(prefix: string): string {
  return prefix.replace(/\/?$/, "/");
}

/** The objects under a folder whose names there begin with `start`. */
async function listed(
  input: string,
  root: string,
  start: string,
  avoid: string[],
): Promise<FileVersion[]> {
  const all = await ask(`read ${input}`, "list", { prefix: root + start }).result();
  const inner = avoid.filter((output) => !isWithin(root, output));
  // Consoles and Hadoop stand empty objects in for folders.
  return all.filter(({ path }) =>
    !/(\/|_\$folder\$)$/.test(path) && !inner.some((output) => isWithin(path, output))
  );
}

function without(
  ignores: (name: string) => boolean,
  root: string,
  files: FileVersion[],
): FileVersion[] {
  return files.filter(({ path }) => !path.slice(root.length).split("/").some(ignores));
}

async function underPrefix(input: string, avoid: string[]): Promise<Expansion> {
  const root = withSlash(input);
  const all = await listed(input, root, "", avoid);
  const data = without(isIgnored, root, all).filter(({ path }) => !NOTES.test(path));
  const model = data.some(({ path }) => isShard(path));
  return { root, files: model ? without(isNoPartOfModel, root, all) : data };
}

async function matching(input: string, avoid: string[]): Promise<Expansion> {
  const [, bucket, key] = /^(s3:\/\/[^/]*\/)(.*)$/s.exec(input)!;
  const { base, matches } = await parseGlob(key);
  const root = withSlash(bucket + base);
  const [start] = /^[\w .=-]*/.exec(input.slice(root.length))!;
  const files = without(isIgnored, root, await listed(input, root, start, avoid));
  return { root, files: files.filter(({ path }) => matches(path.slice(root.length))) };
}

/** An object goes before a prefix of the same name, and that before a glob. */
export async function expand(input: string, avoid: string[]): Promise<Expansion> {
  if (isPrefix(input)) return underPrefix(input, avoid);
  const action = `read ${shown(input)}`;
  const described = ask(action, "describe", { path: input }).result();
  // A policy for a prefix may deny the look at an object of its name.
  const file = await described.catch((error) => {
    if (isWeb(input) || !isDenial(error)) throw error;
  });
  if (file) return { root: folderOf(input), files: [file] };
  if (isWeb(input)) throw new FileError("IO_FAILED", `Cannot ${action}: ${NO_PAGE}.`);
  const found = await underPrefix(input, avoid);
  if (found.files.length > 0) return found;
  if (isGlob(input)) return matching(input, avoid);
  await described;
  throw new FileError("IO_FAILED", `Cannot ${action}: ${NO_KEY}.`);
}

async function refuseTable(folder: string): Promise<void> {
  // What may not be listed cannot be looked into. After any other failure, it may well be a table.
  const keysIn = (name: string, most: number): Promise<FileVersion[]> =>
    ask(`list ${folder}`, "list", { prefix: joinPath(folder, name), most }).result()
      .catch((error) => {
        if (!isDenial(error)) throw error;
        return [];
      });
  const [delta, hudi, metadata] = await Promise.all([
    keysIn("_delta_log/", 1),
    keysIn(".hoodie/", 1),
    keysIn("metadata/", 100),
  ]);
  if (delta.length > 0) throw tableFault(folder, "Delta");
  if (hudi.length > 0) throw tableFault(folder, "Hudi");
  if (metadata.some(({ path }) => isIcebergFile(path))) throw tableFault(folder, "Iceberg");
}

/** No table's own folder is named `key=value`, which spares most of the requests. */
export async function refuseTables(paths: string[]): Promise<void> {
  const folders = new Set<string>();
  for (const path of paths.filter((path) => !isWeb(path) && DATA_FILE.test(path))) {
    for (let at = folderOf(path); !folders.has(at); at = folderOf(at)) folders.add(at);
  }
  await Promise.all([...folders].filter((folder) => !/=[^/]*$/.test(folder)).map(refuseTable));
}
