// Folders in which a log says which files make the table, so that reading them all would be wrong.
import { dirname, join } from "node:path";
import { unsupported } from "../../storage/faults.ts";

/** What these tables keep their rows in. Some engines give the files no extension. */
export const DATA_FILE = /(\.(parquet|orc|avro)|[/\\][^./\\]*)$/i;

const REMEDIES = {
  Delta: "DuckDB's delta_scan or Polars' scan_delta",
  Iceberg: "DuckDB's iceberg_scan or Polars' scan_iceberg",
  Hudi: "Spark or Daft",
};

export function tableFault(folder: string, kind: keyof typeof REMEDIES): Error {
  return unsupported(
    `${folder} is ${kind === "Iceberg" ? "an" : "a"} ${kind} table, whose files may hold rows ` +
      `that were deleted or replaced. Export it to plain Parquet first, with ${REMEDIES[kind]}.`,
  );
}

/** Whether a file in a folder named `metadata` is Iceberg's: its root, or a manifest. */
export function isIcebergFile(name: string): boolean {
  return /(\.metadata\.json(\.gz)?|-m\d+\.avro)$/.test(name);
}

/** Asking first spares the user a prompt for each folder above the input. */
export function isReadable(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}

/** The names in a folder; nothing if it is missing, or may not be read. */
function namesIn(folder: string): string[] | undefined {
  try {
    if (!isReadable(folder)) return undefined;
    return Array.from(Deno.readDirSync(folder), ({ name }) => name);
  } catch {
    return undefined;
  }
}

function realPathOf(folder: string): string {
  return isReadable(folder) ? Deno.realPathSync(folder) : folder;
}

function kindOf(folder: string): keyof typeof REMEDIES | undefined {
  if (namesIn(join(folder, "_delta_log"))) return "Delta";
  if (namesIn(join(folder, ".hoodie"))) return "Hudi";
  return namesIn(join(folder, "metadata"))?.some(isIcebergFile) ? "Iceberg" : undefined;
}

/** Throws if a file lies, at any depth, in a Delta, Iceberg or Hudi table. The paths are absolute. */
export function refuseTableFolders(paths: string[]): void {
  const seen = new Set<string>();
  const parents = new Set(
    paths.filter((path) => DATA_FILE.test(path)).map((path) => dirname(path)),
  );
  for (const parent of parents) {
    for (let folder = realPathOf(parent); !seen.has(folder); folder = dirname(folder)) {
      seen.add(folder);
      const kind = kindOf(folder);
      if (kind) throw tableFault(folder, kind);
    }
  }
}
