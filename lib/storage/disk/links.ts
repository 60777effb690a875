// Nothing is written or removed through a symbolic link in an output folder: it may lead to the
// input, or to a file that others share, as the links of a Hugging Face cache do.
import { join } from "node:path";
import { systemFault } from "../faults.ts";
import { segmentsOf } from "../output_names.ts";

export function isLink(path: string): boolean {
  try {
    return Deno.lstatSync(path).isSymlink;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw systemFault(error, `look at ${path}`);
  }
}

/** The first link on the way from a folder down to the file of this name, which may be the file. */
export function firstLink(folder: string, name: string): string | undefined {
  let path = folder;
  for (const segment of segmentsOf(folder, name)) {
    path = join(path, segment);
    if (isLink(path)) return path;
  }
  return undefined;
}

/** What a path leads to; nothing if it is missing, or a link that dangles or goes round in a loop. */
export function statThroughLinks(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}
