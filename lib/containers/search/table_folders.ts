// In a Delta, Iceberg or Hudi table, a log says which files count, so reading them all is wrong.
import { unsupported } from "../../storage/faults.ts";
import { folderOf, isRemote, isWeb } from "../../storage/paths.ts";
import { storeOf } from "../../storage/stores.ts";

/** The files that these tables keep their rows in. Some engines give them no extension. */
const DATA_FILE = /(\.(parquet|orc|avro)|[/\\][^./\\]*)$/i;
/** Iceberg's root and manifests, which tell its `metadata` folder from any other. */
const ICEBERG_FILE = /(\.metadata\.json(\.gz)?|-m\d+\.avro)$/;

const READERS = {
  "a Delta": "DuckDB's delta_scan or Polars' scan_delta",
  "an Iceberg": "DuckDB's iceberg_scan or Polars' scan_iceberg",
  "a Hudi": "Spark or Daft",
};

async function tableKindOf(folder: string): Promise<keyof typeof READERS | undefined> {
  // A table's own folder is never named `key=value`, which spares most requests to a bucket.
  if (isRemote(folder) && /=[^/]*$/.test(folder)) return undefined;
  const store = storeOf(folder);
  const [delta, hudi, metadata] = await Promise.all([
    store.namesIn(folder, "_delta_log", 1),
    store.namesIn(folder, ".hoodie", 1),
    store.namesIn(folder, "metadata", 100),
  ]);
  if (delta) return "a Delta";
  if (hudi) return "a Hudi";
  return metadata?.some((name) => ICEBERG_FILE.test(name)) ? "an Iceberg" : undefined;
}

/** Throws if one of these absolute paths lies, at any depth, in such a table. */
export async function refuseTableFolders(paths: string[]): Promise<void> {
  const dataFiles = paths.filter((path) => !isWeb(path) && DATA_FILE.test(path));
  const folders = new Set<string>();
  for (const parent of new Set(dataFiles.map(folderOf))) {
    for (let at = storeOf(parent).realPath(parent); !folders.has(at); at = folderOf(at)) {
      folders.add(at);
    }
  }
  await Promise.all([...folders].map(async (folder) => {
    const kind = await tableKindOf(folder);
    if (!kind) return;
    throw unsupported(
      `${folder} is ${kind} table, whose files may hold rows that were deleted or replaced. ` +
        `Export it to plain Parquet first, with ${READERS[kind]}.`,
    );
  }));
}
