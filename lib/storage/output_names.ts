// The names of an output folder's files come from listings, indices and addresses that others wrote.
// They are joined to the folder here and nowhere else, so that none can lead out of it.
import { join, sep } from "node:path";
import { refuse } from "./refuse.ts";
import { isRemote, joinPath } from "./paths.ts";

const REMEDY = "Rename the input, or name one file as the output.";

/**
 * The folders and the file that a name stands for. A bucket keeps empty segments, since `a//b` and
 * `a/b` are different keys. A disk has no folder without a name, so there they drop out.
 */
export function segmentsOf(folder: string, name: string): string[] {
  if (name === "") return [];
  // Windows and some stores take a backslash for a slash, so `..\` is refused everywhere.
  const pieces = name.split(/[/\\]/);
  const onWindows = sep === "\\" && !isRemote(folder);
  const climbs = pieces.some((piece) => piece === "." || piece === "..");
  if (climbs || name.endsWith("/") || name.includes("\0") || (onWindows && name.includes(":"))) {
    refuse(`The name ${JSON.stringify(name)} is not that of a file inside ${folder}. ${REMEDY}`);
  }
  const segments = onWindows ? pieces : name.split("/");
  return isRemote(folder) ? segments : segments.filter((segment) => segment !== "");
}

/** The path of the file with this name in an output folder. The empty name is the output itself. */
export function outputPath(folder: string, name: string): string {
  const segments = segmentsOf(folder, name);
  return isRemote(folder) ? joinPath(folder, segments.join("/")) : join(folder, ...segments);
}

/** The names that one run writes in a folder. No two of them may need the same path. */
export class OutputNames {
  readonly #folder: string;
  readonly #ignoresCase: boolean;
  /** For each path below the folder: a name that needs it, and whether as a file or a folder. */
  readonly #taken = new Map<string, { name: string; isFile: boolean }>();

  constructor(folder: string, ignoresCase: boolean) {
    this.#folder = folder;
    this.#ignoresCase = ignoresCase;
  }

  /** Throws if the name leads out of the folder, or clashes with another. It may be added again. */
  add(name: string): void {
    const segments = segmentsOf(this.#folder, name);
    // In a bucket, every name is a key of its own.
    if (isRemote(this.#folder)) return;
    for (let depth = 1; depth <= segments.length; depth++) {
      const path = segments.slice(0, depth).join("/");
      const key = this.#ignoresCase ? path.normalize().toLowerCase() : path;
      const isFile = depth === segments.length;
      const other = this.#taken.getOrInsert(key, { name, isFile });
      if (other.name === name || !(isFile || other.isFile)) continue;
      const both = `${JSON.stringify(other.name)} and ${JSON.stringify(name)}`;
      refuse(`The inputs ${both} would both need ${join(this.#folder, path)}. ${REMEDY}`);
    }
  }
}
