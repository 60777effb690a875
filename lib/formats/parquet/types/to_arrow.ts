// From Parquet's types to Arrow's, at any depth. Parquet's own schema decides. The hint that Arrow's
// writers leave adds what it can, and is passed over where it does not fit.
import * as arrow from "apache-arrow";
import { type Data, DataType, Field, TimeUnit, Type } from "apache-arrow";
import { capacityOf, isNarrow } from "../../arrow/dictionaries.ts";
import {
  childrenOf,
  isList,
  mapChildren,
  withChildren,
  withDictionary,
  withType,
} from "../../arrow/columns.ts";
import { EXTENSION_NAME } from "../../arrow/extensions.ts";
import { propagateNulls } from "../../arrow/gather.ts";
import { valueType } from "../../arrow/values.ts";
import { decodeFields } from "../engine.ts";
import { type Column, ELEMENT, type Leaf, PHYSICAL } from "../metadata.ts";
import type { Struct } from "../thrift.ts";
import { decodable, isTwelveBytes, metadataFor } from "./annotations.ts";
import { isCategorical, keepsDictionary, withoutView } from "./from_arrow.ts";
import { asPhysical, isInt96 } from "./stored.ts";
import { fromInt96, fromInterval } from "./twelve_bytes.ts";

/** How parquet-wasm is to decode a column: the schema that it is shown, and the field it gives. */
export interface ColumnView {
  field: Field;
  elements: Struct[];
  leaves: Leaf[];
}

/** What a file says beside its schema. */
export interface Context {
  /** The hinted field of each column. */
  hints: (Field | undefined)[];
  keyValues: Map<string, string>;
  /** The most distinct values that a leaf may have in one row group. */
  maxDictionarySize(leaf: Leaf): number;
}

/** Whether two types are surely equal. The names of nested types and decimals leave doubt. */
function isSameType(a: DataType, b: DataType): boolean {
  return !a.children && !DataType.isDecimal(a) && String(a) === String(b);
}

/** The hinted fields within a type, if the hint has its shape. */
function hintsWithin(type: DataType, hint?: Field): Field[] {
  const hinted = hint && valueType(hint.type);
  const alike = hinted && (isList(type) ? isList(hinted) : type.typeId === hinted.typeId);
  return alike && hinted.children?.length === type.children.length ? hinted.children : [];
}

function applyHintToLeaf(type: DataType, hinted: DataType, leaf: Leaf, context: Context): DataType {
  let values = withoutView(valueType(hinted));
  if (values.children?.length || isTwelveBytes(leaf.element)) return type;
  if (DataType.isTimestamp(type)) {
    const zone = DataType.isTimestamp(values) && type.timezone ? values.timezone : undefined;
    values = zone ? new arrow.Timestamp(type.unit, zone) : type;
  }
  if (!DataType.isDictionary(hinted) || !keepsDictionary(values)) return values;
  const crowded = isNarrow(hinted) && context.maxDictionarySize(leaf) > capacityOf(hinted);
  return withDictionary(hinted, values, crowded ? new arrow.Int32() : hinted.indices);
}

/** Applies as much of a hint as parquet-wasm can follow to a field. It consumes `leaves`. */
function applyHint(field: Field, hint: Field | undefined, leaves: Leaf[], context: Context): Field {
  const { type } = field;
  if (childrenOf(type).length === 0) {
    const leaf = leaves.shift()!;
    return hint ? withType(field, applyHintToLeaf(type, hint.type, leaf, context)) : field;
  }
  const hints = hintsWithin(type, hint);
  const children = childrenOf(type).map((child, i) => applyHint(child, hints[i], leaves, context));
  return withType(field, withChildren(hints.length > 0 ? valueType(hint!.type) : type, children));
}

/** The Arrow type of a 12-byte leaf. Spark keeps microseconds, and dates far beyond 2262. */
function twelveByteType(element: Struct, hint: Field | undefined, context: Context): DataType {
  const hinted = hint && valueType(hint.type);
  if (!isInt96(element)) {
    return DataType.isInterval(hinted) ? hinted : new arrow.IntervalMonthDayNano();
  }
  const isSpark = context.keyValues.has("org.apache.spark.version");
  const unit = isSpark ? TimeUnit.MICROSECOND : TimeUnit.NANOSECOND;
  return new arrow.Timestamp(unit, DataType.isTimestamp(hinted) ? hinted.timezone : undefined);
}

/** Adds metadata, and the true types of 12-byte leaves, to a field. It consumes `leaves`. */
function withAnnotations(
  decoded: Field,
  plain: Field,
  hint: Field | undefined,
  leaves: Leaf[],
  context: Context,
): Field {
  let { type } = decoded;
  let element: Struct | undefined;
  if (childrenOf(type).length === 0) {
    element = leaves.shift()!.element;
    if (isTwelveBytes(element)) type = twelveByteType(element, hint, context);
  } else {
    const hints = hintsWithin(type, hint);
    const children = childrenOf(type).map((child, i) => {
      if (DataType.isStruct(type) && childrenOf(child.type).length === 0) {
        element = leaves[0].parent;
      }
      return withAnnotations(child, plain.type.children[i], hints[i], leaves, context);
    });
    type = withChildren(type, children);
  }
  const isAnnotated = hint?.metadata.has(EXTENSION_NAME);
  const declared = element && !isAnnotated ? metadataFor(element, context.keyValues) : [];
  const metadata = new Map([...plain.metadata, ...declared, ...hint?.metadata ?? []]);
  return new Field(decoded.name, type, decoded.nullable, metadata);
}

/** Views each column in its Arrow type. `logicalField` is its field after `toLogical`. */
export function typedViews(
  columns: Column[],
  context: Context,
): (ColumnView & { logicalField: Field })[] {
  const { hints } = context;
  const elements = columns.map((column) => column.elements.map(decodable));
  const plain = decodeFields(elements);
  const wanted = plain.map((field, i) =>
    applyHint(field, hints[i], [...columns[i].leaves], context)
  );
  const adds = ({ type }: Field, i: number): boolean =>
    hints[i] !== undefined && !isSameType(type, plain[i].type);
  const decoded = wanted.some(adds) ? decodeFields(elements, wanted) : plain;
  return decoded.map((field, i) => {
    const { leaves } = columns[i];
    const logicalField = withAnnotations(field, plain[i], hints[i], [...leaves], context);
    return { field, logicalField, elements: elements[i], leaves };
  });
}

/** Views each column in its physical type. Categories keep their dictionary. */
export function storedViews(columns: Column[], typed: Field[]): ColumnView[] {
  const elements = columns.map((column) => column.elements.map(asPhysical));
  return decodeFields(elements).map((field, i) => {
    const categorical = isCategorical(typed[i].type) &&
      elements[i][0].number(ELEMENT.type) === PHYSICAL.byteArray;
    const type = categorical ? new arrow.Dictionary(field.type, new arrow.Int32()) : field.type;
    return { field: withType(field, type), elements: elements[i], leaves: columns[i].leaves };
  });
}

/** Converts a decoded column's 12-byte leaves to the timestamps or intervals that they are. */
export function toLogical(data: Data, logicalField: DataType, name: string): Data {
  if (data.children.length > 0) {
    return mapChildren(data, (child, i) => toLogical(child, logicalField.children[i].type, name));
  }
  if (!DataType.isFixedSizeBinary(data.type)) return data;
  if (DataType.isTimestamp(logicalField)) return fromInt96(data, logicalField, name);
  return DataType.isInterval(logicalField) ? fromInterval(data, logicalField, name) : data;
}

/**
 * A decoded column that is valid Arrow. Under a null, parquet-wasm leaves a required struct present
 * and its required values null.
 */
export function withValidNulls(data: Data): Data {
  if (data.children.length === 0) return data;
  const isRigid = ({ typeId }: DataType): boolean =>
    typeId === Type.Struct || typeId === Type.FixedSizeList;
  const hides = isRigid(data.type) &&
    childrenOf(data.type).some(({ type, nullable }) => !nullable && isRigid(type));
  return mapChildren(hides ? propagateNulls(data) : data, withValidNulls);
}
