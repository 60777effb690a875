// Parquet's GEOMETRY and GEOGRAPHY, and GeoArrow's `geoarrow.wkb`, which holds the same bytes.
import { utf8 } from "../../../storage/bytes.ts";
import { parseJson } from "../../lenient.ts";
import { BINARY, type Entry, I32, Struct } from "../thrift.ts";
import { LOGICAL } from "./stored.ts";

/** How GEOGRAPHY's edges run, by number. GEOMETRY's are planar. */
const EDGES = ["spherical", "vincenty", "thomas", "andoyer", "karney"];
/** When no CRS is named, Parquet means `DEFAULT_CRS` and GeoArrow means `UNKNOWN_CRS`. */
const DEFAULT_CRS = "OGC:CRS84";
const UNKNOWN_CRS = "srid:0";

function geoArrowCrs(crs: string, keyValues: Map<string, string>): object {
  if (crs === UNKNOWN_CRS) return {};
  if (crs.startsWith("srid:")) return { crs: crs.slice("srid:".length), crs_type: "srid" };
  const key = /^projjson:(.*)/s.exec(crs)?.[1];
  const projjson = parseJson(key === undefined ? crs : keyValues.get(key));
  return projjson ? { crs: projjson, crs_type: "projjson" } : { crs };
}

/** The extension's metadata for a logical type. A reference system may lie in the file's metadata. */
export function toGeoArrow(
  kind: number,
  parameters: Struct,
  keyValues: Map<string, string>,
): string {
  const edges = kind === LOGICAL.geography ? EDGES[parameters.number(2, 0)] : undefined;
  return JSON.stringify({ ...geoArrowCrs(parameters.text(1) || DEFAULT_CRS, keyValues), edges });
}

/** The logical type for the extension's metadata. */
export function fromGeoArrow(metadata: string): { kind: number; parameters: Struct } {
  const { crs, crs_type, edges } = parseJson(metadata) ?? {};
  const text = typeof crs === "string" ? crs : JSON.stringify(crs);
  const name = crs ? (crs_type === "srid" ? `srid:${text}` : text) : UNKNOWN_CRS;
  const algorithm = EDGES.indexOf(edges as string);
  const entries: Entry[] = name === DEFAULT_CRS ? [] : [[1, BINARY, utf8(name)]];
  if (algorithm > 0) entries.push([2, I32, algorithm]);
  const kind = algorithm < 0 ? LOGICAL.geometry : LOGICAL.geography;
  return { kind, parameters: new Struct(entries) };
}
