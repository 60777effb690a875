import type { Schema } from "apache-arrow";
import { DataError } from "../core/errors.ts";
import { attempt, parseJson } from "../formats/lenient.ts";
import { TYPED_METADATA } from "./output_schema.ts";
import { dropPandasRangeIndex } from "./pandas.ts";

/** GeoParquet's description of a geometry column. */
interface Geometry {
  crs?: unknown;
  bbox?: number[];
  geometry_types?: string[];
}

function geoIn({ metadata }: Schema): { columns: Record<string, Geometry> } | undefined {
  const geo = parseJson<{ columns: Record<string, Geometry> }>(metadata.get("geo"));
  const columns = attempt(() => Object.values(geo!.columns));
  return columns?.every((column) => column instanceof Object) ? geo : undefined;
}

/** GeoParquet's metadata without the bounds and the kinds of shapes, which are those of one file. */
function joinedGeo(schemas: Schema[]): string | undefined {
  const [geo, ...others] = schemas.map(geoIn);
  if (!geo) return undefined;
  for (const [name, column] of Object.entries(geo.columns)) {
    const crs = JSON.stringify(column.crs);
    if (others.some((other) => other && JSON.stringify(other.columns[name]?.crs) !== crs)) {
      const problem = `The files give column "${name}" different reference systems`;
      throw new DataError("SCHEMA_MISMATCH", `${problem}. Transform them to one.`);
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
    dropPandasRangeIndex(metadata);
    const geo = joinedGeo(schemas);
    if (geo) metadata.set("geo", geo);
  }
  if (addsColumns) TYPED_METADATA.forEach((key) => metadata.delete(key));
  return metadata;
}
