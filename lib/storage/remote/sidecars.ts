import { SUMMARIES } from "../disk/sidecars.ts";
import { folderOf, isWithin, joinPath, nameOf } from "../paths.ts";
import { DATA_FILE } from "../../containers/search/table_folders.ts";

function checksumOf(path: string): string {
  return joinPath(folderOf(path), `.${nameOf(path)}.crc`);
}

/**
 * Where Hadoop, Spark and Dask would keep checksums and summaries of these objects, as on a disk.
 * `top` is the output's prefix, if it is one.
 */
export function sidecarsOf(paths: string[], top?: string): string[] {
  const sidecars = new Set(paths.map(checksumOf));
  for (const path of paths.filter((path) => DATA_FILE.test(path) || /\.(pq|parq)$/i.test(path))) {
    for (let folder = folderOf(path);; folder = folderOf(folder)) {
      for (const name of SUMMARIES) {
        sidecars.add(joinPath(folder, name)).add(checksumOf(joinPath(folder, name)));
      }
      const inside = top !== undefined && !isWithin(top, folder);
      if (!inside && nameOf(folder).indexOf("=") < 1) break;
    }
  }
  return [...sidecars];
}
