import { dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import { FileError } from "../core/errors.ts";
import { stampOf } from "./bytes.ts";
import { statOrNothing } from "./destination.ts";
import { systemFault } from "./faults.ts";
import { refuseTableFolders } from "./table_folders.ts";

/** A file of a data set. */
export interface FoundFile {
  path: string;
  /** Its path below the folder that all the inputs share. */
  name: string;
  size: number;
  stamp: string;
}

/** Whether an input can be read only once: standard input, or a pipe. */
export function isStream(input: string): boolean {
  const info = input === "-" ? undefined : statOrNothing(input);
  return input === "-" || (info !== undefined && !info.isFile && !info.isDirectory);
}

/** Whether a path is another, or lies in it. */
export function isWithin(path: string, folder: string): boolean {
  const rest = relative(resolve(folder), resolve(path));
  return rest.split(sep)[0] !== ".." && !isAbsolute(rest);
}

/** Descriptions that lie in a folder beside the data, as Hugging Face leaves them. */
const NOTES = /\.(json|md|ya?ml)$/i;

/** Markers, checksums and hidden files, as Spark, Hive and editors leave them. */
function isIgnored(name: string): boolean {
  return name.startsWith(".") || (name.startsWith("_") && !name.includes("=")) ||
    name.endsWith(".crc");
}

function* walk(
  folder: string,
  depth: number,
  avoid: string[],
  seen: string[] = [],
): Generator<string> {
  const real = Deno.realPathSync(folder);
  if (depth < 1 || seen.includes(real) || (seen.length > 0 && avoid.includes(resolve(folder)))) {
    return;
  }
  for (const { name } of Deno.readDirSync(folder)) {
    const path = join(folder, name);
    if (isIgnored(name) || avoid.includes(resolve(path))) continue;
    if (Deno.statSync(path).isDirectory) yield* walk(path, depth - 1, avoid, [...seen, real]);
    else yield path;
  }
}

/** The files that one input names, and the folder that their names are counted from. */
async function expand(input: string, avoid: string[]): Promise<{ root: string; paths: string[] }> {
  const info = statOrNothing(input);
  if (info && !info.isDirectory) return { root: dirname(input), paths: [input] };
  if (info) {
    return {
      root: input,
      paths: [...walk(input, Infinity, avoid)].filter((path) => !NOTES.test(path)),
    };
  }
  if (!/[*?[{]/.test(input)) Deno.statSync(input); // throws
  // @ts-types="@types/picomatch"
  const { default: picomatch } = await import("picomatch");
  const { base, glob } = picomatch.scan(input), root = base || ".", matches = picomatch(glob);
  const depth = glob.includes("**") ? Infinity : glob.split("/").length;
  const paths = statOrNothing(root) ? [...walk(root, depth, avoid)] : [];
  return {
    root,
    paths: paths.filter((path) => matches(relative(root, path).replaceAll(sep, "/"))),
  };
}

/**
 * The files that paths, folders and globs name, each once, sorted by path. A search passes over
 * `outputs`, so that a run does not take the last run's result for input.
 */
export async function findInputs(inputs: string[], outputs: string[] = []): Promise<FoundFile[]> {
  const paths = new Map<string, string>(), roots: string[] = [];
  for (const input of inputs) {
    const found = await expand(input, outputs.map((path) => resolve(path))).catch((error) => {
      throw systemFault(error, `read ${input}`);
    });
    if (found.paths.length === 0) {
      throw new FileError("IO_FAILED", `There are no data files in ${input}. Check the path.`);
    }
    roots.push(resolve(found.root));
    for (const path of found.paths) paths.set(resolve(path), path);
  }
  // One file that is named is meant, but several may be a glob that the shell has expanded.
  if (paths.size > 1 || !paths.has(resolve(inputs[0]))) refuseTableFolders([...paths.keys()]);
  let [shared] = roots;
  while (shared !== dirname(shared) && roots.some((root) => !isWithin(root, shared))) {
    shared = dirname(shared);
  }
  return [...paths.keys()].sort().map((absolute) => {
    const info = Deno.statSync(absolute);
    return {
      path: paths.get(absolute)!,
      name: relative(shared, absolute),
      size: info.size,
      stamp: stampOf(info),
    };
  });
}

/** The `key=value` folders in a file's name, as Hive, Spark and DuckDB write them. */
export function partitionKeys(name: string): [key: string, value: string | null][] {
  const unescape = (text: string): string =>
    text.replace(
      /(%[\da-f]{2})+/gi,
      (run) => new TextDecoder().decode(Uint8Array.fromHex(run.replaceAll("%", ""))),
    );
  return name.split(sep).slice(0, -1).filter((folder) => folder.indexOf("=") > 0).map((folder) => {
    const at = folder.indexOf("="), value = folder.slice(at + 1);
    return [
      unescape(folder.slice(0, at)),
      value === "__HIVE_DEFAULT_PARTITION__" ? null : unescape(value),
    ];
  });
}
