// From Parquet's types to Arrow's, at any depth. Parquet's own schema decides. The hint that Arrow's
// writers leave adds what it can, and is passed over where it does not fit.
import * as arrow from "apache-arrow";
import { type Data, DataType, Field, TimeUnit, Type } from "apache-arrow";
import { capacityOf, isNarrow } from "../../arrow/dictionaries.ts";
import { childrenOf, isList, withChildData, withChildren, withType } from "../../arrow/columns.ts";
import { EXTENSION_NAME } from "../../arrow/extensions.ts";
import { withNullsThroughout } from "../../arrow/gather.ts";
import { valueType } from "../../arrow/values.ts";
import { decodeFields } from "../engine.ts";
import { type Column, ELEMENT, type Leaf, PHYSICAL } from "../metadata.ts";
import type { Struct } from "../thrift.ts";
import { decodable, isTwelveBytes, metadataFor } from "./annotations.ts";
import { isCategorical, keepsDictionary, withoutView } from "./from_arrow.ts";
import { asStored, isInt96 } from "./stored.ts";
import { fromInt96, fromInterval } from "./twelve_bytes.ts";

/** A column as parquet-wasm is to see it. */
export interface View {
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
  mostCategories(leaf: Leaf): number;
}

/** Whether two types are surely the same. The name of one with parts, or of a decimal, does not say all. */
function isSameType(a: DataType, b: DataType): boolean {
  return !a.children && !DataType.isDecimal(a) && String(a) === String(b);
}

/** The hinted fields within a type, if the hint has its shape. */
function hintsWithin(type: DataType, hint?: Field): Field[] {
  const hinted = hint && valueType(hint.type);
  const alike = hinted && (isList(type) ? isList(hinted) : type.typeId === hinted.typeId);
  return alike && hinted.children?.length === type.children.length ? hinted.children : [];
}

function fittedLeaf(type: DataType, hinted: DataType, leaf: Leaf, context: Context): DataType {
  let values = withoutView(valueType(hinted));
  if (values.children?.length || isTwelveBytes(leaf.element)) return type;
  if (DataType.isTimestamp(type)) {
    const zone = DataType.isTimestamp(values) && type.timezone ? values.timezone : undefined;
    values = zone ? new arrow.Timestamp(type.unit, zone) : type;
  }
  if (!DataType.isDictionary(hinted) || !keepsDictionary(values)) return values;
  const crowded = isNarrow(hinted) && context.mostCategories(leaf) > capacityOf(hinted);
  const indices = crowded ? new arrow.Int32() : hinted.indices;
  return new arrow.Dictionary(values, indices, hinted.id, hinted.isOrdered);
}

/** A column's field with as much of its hint as parquet-wasm can follow. It uses up `leaves`. */
function fitted(field: Field, hint: Field | undefined, leaves: Leaf[], context: Context): Field {
  const { type } = field;
  if (childrenOf(type).length === 0) {
    const leaf = leaves.shift()!;
    return hint ? withType(field, fittedLeaf(type, hint.type, leaf, context)) : field;
  }
  const hints = hintsWithin(type, hint);
  const children = childrenOf(type).map((child, i) => fitted(child, hints[i], leaves, context));
  return withType(field, withChildren(hints.length > 0 ? valueType(hint!.type) : type, children));
}

/** The Arrow type of a 12-byte leaf. Spark keeps microseconds, and dates far beyond 2262. */
function twelveByteType(
  element: Struct,
  hint: Field | undefined,
  { keyValues }: Context,
): DataType {
  const hinted = hint && valueType(hint.type);
  if (!isInt96(element)) {
    return DataType.isInterval(hinted) ? hinted : new arrow.IntervalMonthDayNano();
  }
  const unit = keyValues.has("org.apache.spark.version")
    ? TimeUnit.MICROSECOND
    : TimeUnit.NANOSECOND;
  return new arrow.Timestamp(unit, DataType.isTimestamp(hinted) ? hinted.timezone : undefined);
}

/** A field as decoded, with its metadata and the meaning of its 12-byte leaves. It uses up `leaves`. */
function described(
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
      return described(child, plain.type.children[i], hints[i], leaves, context);
    });
    type = withChildren(type, children);
  }
  const declared = element && !hint?.metadata.has(EXTENSION_NAME)
    ? metadataFor(element, context.keyValues)
    : [];
  const metadata = new Map([...plain.metadata, ...declared, ...hint?.metadata ?? []]);
  return new Field(decoded.name, type, decoded.nullable, metadata);
}

/** Each column in its Arrow type: as it is decoded, and the field that it has after `withMeaning`. */
export function typedViews(columns: Column[], context: Context): (View & { meant: Field })[] {
  const { hints } = context;
  const elements = columns.map((column) => column.elements.map(decodable));
  const plain = decodeFields(elements);
  const wanted = plain.map((field, i) => fitted(field, hints[i], [...columns[i].leaves], context));
  const adds = ({ type }: Field, i: number): boolean =>
    hints[i] !== undefined && !isSameType(type, plain[i].type);
  const decoded = wanted.some(adds) ? decodeFields(elements, wanted) : plain;
  return decoded.map((field, i) => {
    const { leaves } = columns[i];
    const meant = described(field, plain[i], hints[i], [...leaves], context);
    return { field, meant, elements: elements[i], leaves };
  });
}

/** Each column as it is stored. Categories stay in their dictionary, since their order counts. */
export function storedViews(columns: Column[], typed: Field[]): View[] {
  const elements = columns.map((column) => column.elements.map(asStored));
  return decodeFields(elements).map((field, i) => {
    const categorical = isCategorical(typed[i].type) &&
      elements[i][0].number(ELEMENT.type) === PHYSICAL.byteArray;
    const type = categorical ? new arrow.Dictionary(field.type, new arrow.Int32()) : field.type;
    return { field: withType(field, type), elements: elements[i], leaves: columns[i].leaves };
  });
}

/** A decoded column in the type that is meant. */
export function withMeaning(data: Data, meant: DataType, name: string): Data {
  if (data.children.length > 0) {
    const children = data.children.map((child, i) =>
      withMeaning(child, meant.children[i].type, name)
    );
    return children.every((child, i) => child === data.children[i])
      ? data
      : withChildData(data, children);
  }
  if (!DataType.isFixedSizeBinary(data.type)) return data;
  if (DataType.isTimestamp(meant)) return fromInt96(data, meant, name);
  return DataType.isInterval(meant) ? fromInterval(data, meant, name) : data;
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
  const own = hides ? withNullsThroughout(data) : data;
  const children = own.children.map(withValidNulls);
  return children.every((child, i) => child === own.children[i])
    ? own
    : withChildData(own, children);
}
