import type { Schema } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import { TYPED_METADATA } from "./output_schema.ts";
import { joinedPandas } from "./pandas.ts";

/** GeoParquet's description of a geometry column. */
interface Geometry {
  crs?: unknown;
  bbox?: number[];
  geometry_types?: string[];
}

function geoIn({ metadata }: Schema): { columns: Record<string, Geometry> } | undefined {
  try {
    const geo = JSON.parse(metadata.get("geo") ?? "");
    return Object.values(geo.columns).every((column) => column instanceof Object) ? geo : undefined;
  } catch {
    return undefined;
  }
}

/** GeoParquet's metadata without the bounds and the kinds of shapes, which are those of one file. */
function joinedGeo(schemas: Schema[]): string | undefined {
  const [geo, ...others] = schemas.map(geoIn);
  if (!geo) return undefined;
  for (const [name, column] of Object.entries(geo.columns)) {
    const crs = JSON.stringify(column.crs);
    if (others.some((other) => other && JSON.stringify(other.columns[name]?.crs) !== crs)) {
      throw new DataError(
        "SCHEMA_MISMATCH",
        `The files give column "${name}" different reference systems. Transform them to one.`,
      );
    }
    delete column.bbox;
    column.geometry_types = [];
  }
  return JSON.stringify(geo);
}

/** The first file's metadata, without what is false of all the files, or of a table with more columns. */
export function joinedMetadata(schemas: Schema[], addsColumns: boolean): Map<string, string> {
  const metadata = new Map(schemas[0].metadata);
  if (schemas.length > 1) {
    const corrected = { pandas: joinedPandas(schemas[0]), geo: joinedGeo(schemas) };
    for (const [key, value] of Object.entries(corrected)) if (value) metadata.set(key, value);
  }
  if (addsColumns) TYPED_METADATA.forEach((key) => metadata.delete(key));
  return metadata;
}
