// The Parquet types that Arrow has no type for, and the field metadata that stands for each: an
// extension type if there is one, else our own note.
import { DataType, type Field } from "apache-arrow";
import {
  EXTENSION_METADATA,
  EXTENSION_NAME,
  extensionOf,
  PARQUET_TYPE,
} from "../../arrow/extensions.ts";
import { valueType } from "../../arrow/values.ts";
import { ELEMENT, PHYSICAL } from "../metadata.ts";
import { BYTE, I32, STRUCT, Struct, TRUE } from "../thrift.ts";
import { fromGeoArrow, toGeoArrow } from "./geometry.ts";
import { asPhysical, CONVERTED, isDeclared, isInt96, LOGICAL, logicalOf } from "./stored.ts";

/** Types without parameters, and their physical types. A group has none. */
const PLAIN = [
  { type: "uuid", key: EXTENSION_NAME, name: "arrow.uuid", physical: PHYSICAL.fixed },
  { type: "json", key: EXTENSION_NAME, name: "arrow.json", physical: PHYSICAL.byteArray },
  { type: "variant", key: EXTENSION_NAME, name: "arrow.parquet.variant", physical: -1 },
  { type: "enum", key: PARQUET_TYPE, name: "ENUM", physical: PHYSICAL.byteArray },
  { type: "bson", key: PARQUET_TYPE, name: "BSON", physical: PHYSICAL.byteArray },
] as const;
const GEOARROW = "geoarrow.wkb";
const ZONED_TIME = "TIME WITH TIME ZONE";
/** The prefix of the names of types that an output cannot declare again. */
const UNKNOWN = "Parquet's ";
const MAX_DECIMAL_DIGITS = 76;

function isLongDecimal(element: Struct): boolean {
  return element.number(ELEMENT.precision, 0) > MAX_DECIMAL_DIGITS;
}

/** Strips from an element any logical type that parquet-wasm would refuse or get wrong. */
export function decodable(element: Struct): Struct {
  if (isDeclared(element, "enum")) {
    return asPhysical(element).with([ELEMENT.converted, I32, CONVERTED.utf8]);
  }
  const foreign = logicalOf(element).kind >= LOGICAL.variant || isLongDecimal(element);
  return foreign || isTwelveBytes(element) ? asPhysical(element) : element;
}

/** INT96 timestamps would overflow and intervals lose their months, so both are read as 12 bytes. */
export function isTwelveBytes(element: Struct): boolean {
  return isInt96(element) || isDeclared(element, "interval");
}

/** The field metadata for what an element's Arrow type does not say. */
export function metadataFor(element: Struct, keyValues: Map<string, string>): [string, string][] {
  const plain = PLAIN.find(({ type }) => isDeclared(element, type));
  if (plain) return [[plain.key, plain.name]];
  const { kind, parameters } = logicalOf(element);
  if (kind === LOGICAL.geometry || kind === LOGICAL.geography) {
    const metadata = toGeoArrow(kind, parameters, keyValues);
    return [[EXTENSION_NAME, GEOARROW], [EXTENSION_METADATA, metadata]];
  }
  if (kind === LOGICAL.time && parameters.number(1, 0)) return [[PARQUET_TYPE, ZONED_TIME]];
  if (isLongDecimal(element)) {
    const digits = [element.number(ELEMENT.precision), element.number(ELEMENT.scale, 0)];
    return [[PARQUET_TYPE, `${UNKNOWN}DECIMAL(${digits})`]];
  }
  return kind > LOGICAL.geography ? [[PARQUET_TYPE, `${UNKNOWN}type number ${kind}`]] : [];
}

/** The Parquet type of a field, if `annotated` cannot declare it again. */
export function unknownType({ metadata }: Field): string | undefined {
  const name = metadata.get(PARQUET_TYPE);
  return name?.startsWith(UNKNOWN) ? name : undefined;
}

function withLogical(element: Struct, kind: number, parameters = new Struct()): Struct {
  const logical = new Struct([[kind, STRUCT, parameters]]);
  return element.without(ELEMENT.converted).with([ELEMENT.logical, STRUCT, logical]);
}

/** Adds to an element the Parquet type that its field's metadata names; see `metadataFor`. */
export function annotated(element: Struct, field: Field): Struct {
  const type = valueType(field.type);
  if (DataType.isInterval(type)) return element.with([ELEMENT.converted, I32, CONVERTED.interval]);
  const extension = extensionOf(field);
  if (!extension) return element;
  const physical = element.number(ELEMENT.type, -1);
  if (extension.name === GEOARROW && physical === PHYSICAL.byteArray) {
    const { kind, parameters } = fromGeoArrow(extension.parameters);
    return withLogical(element, kind, parameters);
  }
  if (extension.name === ZONED_TIME && DataType.isTime(type)) {
    return withLogical(element, LOGICAL.time, logicalOf(element).parameters.with([1, TRUE, 1]));
  }
  const plain = PLAIN.find(({ name }) => name === extension.name);
  if (plain?.physical !== physical) return element;
  if (plain.type === "variant") {
    return withLogical(element, LOGICAL.variant, new Struct([[1, BYTE, 1]])); // its version
  }
  const declared = withLogical(element, LOGICAL[plain.type]);
  if (plain.type === "uuid") return element.number(ELEMENT.length) === 16 ? declared : element;
  return declared.with([ELEMENT.converted, I32, CONVERTED[plain.type]]);
}
