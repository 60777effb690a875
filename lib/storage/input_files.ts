import { sep } from "node:path";
import { statOrNothing } from "./disk/stat.ts";
import { isRemote } from "./paths.ts";
import type { FileVersion } from "./store.ts";

/** A file that a search has found. */
export interface ListedFile extends FileVersion {
  /** The text of a file that describes the data, and holds no rows. */
  description?: string;
  /** What the file is sorted by in place of its path, if a description gives the order. */
  sortKey?: string;
}

/** A file of a data set. */
export interface FoundFile extends ListedFile {
  /** Its path below the folder that all the inputs share. */
  name: string;
}

/** Whether an input can be read only once: standard input, or a pipe. */
export function isStream(input: string): boolean {
  const info = input === "-" || isRemote(input) ? undefined : statOrNothing(input);
  return input === "-" || (info !== undefined && !info.isFile && !info.isDirectory);
}

/** Undoes the percent escapes in a text. */
export function unescape(text: string): string {
  return text.replace(
    /(%[\da-f]{2})+/gi,
    (run) => new TextDecoder().decode(Uint8Array.fromHex(run.replaceAll("%", ""))),
  );
}

/** The `key=value` folders in a file's name, as Hive, Spark and DuckDB write them. */
export function partitionKeys(name: string): [key: string, value: string | null][] {
  const folders = name.replaceAll(sep, "/").split("/").slice(0, -1);
  return folders.filter((folder) => folder.indexOf("=") > 0).map((folder) => {
    const [key, value] = folder.split(/=(.*)/s);
    return [unescape(key), value === "__HIVE_DEFAULT_PARTITION__" ? null : unescape(value)];
  });
}
