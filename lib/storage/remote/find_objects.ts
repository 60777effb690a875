import { FileError } from "../../core/errors.ts";
import { folderOf, isWeb, isWithin, joinPath, shown } from "../paths.ts";
import { isGlob, parseGlob } from "../glob.ts";
import type { Expansion, FileVersion, SearchRules } from "../store.ts";
import { ask } from "./network_client.ts";
import { isDenial, NO_KEY, NO_PAGE } from "./service.ts";

/** Whether an `s3://` path is a bucket, or ends in a slash. */
export function isPrefix(path: string): boolean {
  return /^s3:\/\/([^/]*|.*\/)$/s.test(path);
}

export function withSlash(prefix: string): string {
  return prefix.replace(/\/?$/, "/");
}

/** The files that an address names. An object goes before a prefix, and a prefix before a glob. */
export async function expand(
  input: string,
  avoid: string[],
  rules: SearchRules,
): Promise<Expansion> {
  const action = `read ${shown(input)}`;
  /** Lists the objects under `root` whose names begin with `start`, and returns a filter of them. */
  async function list(root: string, start = "") {
    const all = await ask(action, "list", { prefix: root + start }).result();
    const avoided = avoid.filter((output) => !isWithin(root, output));
    // Consoles and Hadoop make empty objects that stand for folders.
    const files = all.filter(({ path }) =>
      !/(\/|_\$folder\$)$/.test(path) && !avoided.some((output) => isWithin(path, output))
    );
    return (isIgnored: SearchRules["isIgnored"]): FileVersion[] =>
      files.filter(({ path }) => !path.slice(root.length).split("/").some(isIgnored));
  }
  async function underPrefix(): Promise<Expansion> {
    return { root: withSlash(input), files: rules.chooseInFolder(await list(withSlash(input))) };
  }

  if (isPrefix(input)) return underPrefix();
  const described = ask(action, "describe", { path: input, isBinary: rules.isBinary(input) })
    .result();
  // A policy for a prefix may deny the look at an object of its name.
  const file = await described.catch((error) => {
    if (isWeb(input) || !isDenial(error)) throw error;
  });
  if (file) return { root: folderOf(input), files: [file] };
  if (isWeb(input)) throw new FileError("IO_FAILED", `Cannot ${action}: ${NO_PAGE}.`);
  const found = await underPrefix();
  if (found.files.length > 0) return found;
  if (!isGlob(input)) {
    await described;
    throw new FileError("IO_FAILED", `Cannot ${action}: ${NO_KEY}.`);
  }
  const [, bucket, key] = /^(s3:\/\/[^/]*\/)(.*)$/s.exec(input)!;
  const { base, matches } = await parseGlob(key);
  const root = withSlash(bucket + base);
  const [start] = /^[\w .=-]*/.exec(input.slice(root.length))!;
  const files = (await list(root, start))(rules.isIgnored);
  return { root, files: files.filter(({ path }) => matches(path.slice(root.length))) };
}

export async function namesIn(
  folder: string,
  subfolder: string,
  most: number,
): Promise<string[] | undefined> {
  const prefix = joinPath(folder, `${subfolder}/`);
  const found = await ask(`list ${folder}`, "list", { prefix, most }).result().catch((error) => {
    if (!isDenial(error)) throw error;
  });
  return found?.length ? found.map(({ path }) => path.slice(prefix.length)) : undefined;
}
