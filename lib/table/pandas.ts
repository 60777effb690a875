// The description of a DataFrame that pandas keeps in the schema metadata.
import type { Schema } from "apache-arrow";

interface Description {
  index_columns?: (string | { kind: string })[];
  columns?: { name?: string; field_name?: string }[];
}

function describedIn({ metadata }: Schema): Description | undefined {
  try {
    const description = JSON.parse(metadata.get("pandas") ?? "");
    return Array.isArray(description.columns) && Array.isArray(description.index_columns)
      ? description
      : undefined;
  } catch {
    return undefined;
  }
}

/** Tells whether a column is part of the index. */
export function pandasIndex(schema: Schema): (name: string) => boolean {
  const named = new Set(describedIn(schema)?.index_columns);
  return (name) => named.has(name) || /^__index_level_\d+__$/.test(name);
}

/**
 * The description, corrected for columns that become floats. `changes` gives each one's new type by
 * name, such as `float64` or `list[float32]`.
 */
export function retypedPandas(schema: Schema, changes: Map<string, string>): string | undefined {
  const description = describedIn(schema);
  if (!description || changes.size === 0) return undefined;
  description.columns = description.columns!.map((column) => {
    const type = changes.get(column?.field_name ?? column?.name ?? "");
    if (!type) return column;
    return {
      ...column,
      pandas_type: type,
      numpy_type: type.startsWith("list") ? "object" : type,
      metadata: null,
    };
  });
  return JSON.stringify(description);
}

/** The description without a range index, which counts the rows of one file and not of several. */
export function joinedPandas(schema: Schema): string | undefined {
  const description = describedIn(schema);
  if (!description) return undefined;
  const index_columns = description.index_columns!.filter((index) => typeof index === "string");
  return JSON.stringify({ ...description, index_columns });
}

/** The description of only the columns that have these names. */
export function narrowedPandas(schema: Schema, names: Set<string>): string | undefined {
  const description = describedIn(schema);
  if (!description) return undefined;
  const columns = description.columns!.filter((each) =>
    names.has(each?.field_name ?? each?.name ?? "")
  );
  return JSON.stringify({ ...description, columns });
}
