// Keeps the description of a DataFrame, which pandas stores in the schema metadata, up to date.
import type { Schema } from "apache-arrow";
import { parseJson } from "../formats/lenient.ts";

type Metadata = Map<string, string>;

interface Description {
  index_columns: (string | { kind: string })[];
  columns: { name?: string; field_name?: string }[];
}

function describedIn(metadata: Metadata): Description | undefined {
  const description = parseJson<Description>(metadata.get("pandas"));
  const isSound = Array.isArray(description?.columns) && Array.isArray(description.index_columns);
  return isSound ? description : undefined;
}

/** Tells whether a column is part of the index. */
export function pandasIndex(schema: Schema): (name: string) => boolean {
  const named = new Set(describedIn(schema.metadata)?.index_columns);
  return (name) => named.has(name) || /^__index_level_\d+__$/.test(name);
}

/** Replaces some members of the description in `metadata`, if it has one. */
function update(metadata: Metadata, change: (old: Description) => Partial<Description>): void {
  const old = describedIn(metadata);
  if (old) metadata.set("pandas", JSON.stringify({ ...old, ...change(old) }));
}

function nameOf(column?: Description["columns"][0]): string {
  return column?.field_name ?? column?.name ?? "";
}

/** Records columns' new types, which are given by name, such as `float64` or `list[float32]`. */
export function retypePandasColumns(metadata: Metadata, types: Map<string, string>): void {
  update(metadata, ({ columns }) => ({
    columns: columns.map((column) => {
      const type = types.get(nameOf(column));
      if (!type) return column;
      const numpy_type = type.startsWith("list") ? "object" : type;
      return { ...column, pandas_type: type, numpy_type, metadata: null };
    }),
  }));
}

/** Drops a range index, which is false once rows are removed or files are joined. */
export function dropPandasRangeIndex(metadata: Metadata): void {
  const isColumn = (index: unknown): boolean => typeof index === "string";
  update(metadata, (old) => ({ index_columns: old.index_columns.filter(isColumn) }));
}

export function keepPandasColumns(metadata: Metadata, names: Set<string>): void {
  update(metadata, (old) => ({ columns: old.columns.filter((each) => names.has(nameOf(each))) }));
}
