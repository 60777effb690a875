// Hadoop, Spark and Dask keep checksums and summaries beside their files, and trust them over the
// files themselves. A sidecar that outlives its file makes readers fail, or read the wrong bytes.
import { folderOf, joinPath, nameIn, nameOf } from "./paths.ts";

/** Files that summarize all the data files in their folder and below it. */
export interface SummaryFiles {
  names: string[];
  /** A disk knows such a data file by its first bytes, and a bucket by its path. */
  magic: string;
  paths: RegExp;
}

/**
 * The paths where a file's checksum and summaries may be. Summaries are looked for from its folder up
 * to the output folder `top`, and further up out of any `key=value` folders.
 */
export function sidecarsOf(path: string, top?: string, summaries?: SummaryFiles): string[] {
  const found: string[] = [];
  for (let folder = folderOf(path); summaries; folder = folderOf(folder)) {
    found.push(...summaries.names.map((name) => joinPath(folder, name)));
    if (!(top && nameIn(top, folder)) && nameOf(folder).indexOf("=") < 1) break;
  }
  const checksums = [path, ...found].map((each) =>
    joinPath(folderOf(each), `.${nameOf(each)}.crc`)
  );
  return [...found, ...checksums];
}
