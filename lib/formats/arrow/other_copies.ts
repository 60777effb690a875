// A program's batches may come from another copy of apache-arrow, of another version. Each copy knows
// only its own classes, and older ones lack fields that ours reads.
import * as arrow from "apache-arrow";
import { Data, type DataType, Field, RecordBatch, Schema, Type, Vector } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import { bytesOf } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch } from "../format.ts";
import { withDictionary } from "./columns.ts";
import { toRecordBatch } from "./record_batch.ts";

// deno-lint-ignore no-explicit-any -- a type of any version, whose parameters depend on its kind
type Foreign = any;

const TYPE_CONSTRUCTORS: Partial<Record<Type, (type: Foreign, children: Field[]) => DataType>> = {
  [Type.Null]: () => new arrow.Null(),
  [Type.Bool]: () => new arrow.Bool(),
  [Type.Int]: (type) => new arrow.Int(type.isSigned, type.bitWidth),
  [Type.Float]: (type) => new arrow.Float(type.precision),
  [Type.Decimal]: (type) => new arrow.Decimal(type.scale, type.precision, type.bitWidth),
  [Type.Utf8]: () => new arrow.Utf8(),
  [Type.LargeUtf8]: () => new arrow.LargeUtf8(),
  [Type.Utf8View]: () => new arrow.Utf8View(),
  [Type.Binary]: () => new arrow.Binary(),
  [Type.LargeBinary]: () => new arrow.LargeBinary(),
  [Type.BinaryView]: () => new arrow.BinaryView(),
  [Type.FixedSizeBinary]: (type) => new arrow.FixedSizeBinary(type.byteWidth),
  [Type.Date]: (type) => new arrow.Date_(type.unit),
  [Type.Time]: (type) => new arrow.Time(type.unit, type.bitWidth),
  [Type.Timestamp]: (type) => new arrow.Timestamp(type.unit, type.timezone),
  [Type.Duration]: (type) => new arrow.Duration(type.unit),
  [Type.Interval]: (type) => new arrow.Interval(type.unit),
  [Type.List]: (_, [item]) => new arrow.List(item),
  [Type.LargeList]: (_, [item]) => new arrow.LargeList(item),
  [Type.FixedSizeList]: (type, [item]) => new arrow.FixedSizeList(type.listSize, item),
  [Type.Struct]: (_, children) => new arrow.Struct(children),
  [Type.Map]: (type, [entries]) => new arrow.Map_(entries, type.keysSorted),
  [Type.Union]: (type, children) => new arrow.Union(type.mode, type.typeIds, children),
};

/** Caches conversions, so that types and dictionaries which batches share stay shared. */
const converted = new WeakMap<object, unknown>();

function memoized<T>(foreign: object, convert: () => T): T {
  return converted.getOrInsertComputed(foreign, convert) as T;
}

function importType(type: Foreign, column: string): DataType {
  return memoized(type, () => {
    if (type.typeId === Type.Dictionary) {
      const indices = importType(type.indices, column) as arrow.Int32;
      return withDictionary(type, importType(type.dictionary, column), indices);
    }
    const make = TYPE_CONSTRUCTORS[type.typeId as Type];
    if (!make) {
      throw unsupported(`Column "${column}" is of type ${type}. Cast it to a plainer one.`);
    }
    return make(type, (type.children ?? []).map((child: Field) => importField(child, column)));
  });
}

function importField({ name, type, nullable, metadata }: Field, column: string): Field {
  return new Field(name, importType(type, column), nullable, metadata);
}

/** The same memory as an array of another type. Old versions hold 64-bit values as pairs of words. */
function retyped(values: ArrayBufferView, { ArrayType }: DataType): ArrayBufferView {
  if (values instanceof ArrayType) return values;
  const width = ArrayType.BYTES_PER_ELEMENT;
  const bytes = values.byteOffset % width ? bytesOf(values).slice() : bytesOf(values);
  return new ArrayType(bytes.buffer, bytes.byteOffset, Math.floor(bytes.length / width));
}

function importData(data: Data, column: string): Data {
  const type = importType(data.type, column);
  const { offset, length, nullCount, valueOffsets, nullBitmap, typeIds, dictionary } = data;
  const values = data.values && retyped(data.values, dictionary ? (type as Foreign).indices : type);
  const buffers = [valueOffsets, values, nullBitmap, typeIds] as never;
  const convert = (part: Data): Data => importData(part, column);
  const children = data.children.map(convert);
  const vector = dictionary && memoized(dictionary, () => new Vector(dictionary.data.map(convert)));
  return new Data(type, offset, length, nullCount, buffers, children, vector, data.variadicBuffers);
}

/** Converts a batch from any copy of apache-arrow to ours, without copying its memory. */
export function ownBatch(batch: RecordBatch): RecordBatch {
  if (batch?.constructor === RecordBatch) return batch;
  if (!Array.isArray(batch?.schema?.fields) || !Array.isArray(batch.data?.children)) {
    throw new ArgumentError(
      "INVALID_SHAPE",
      "A chunk of the stream is no RecordBatch of apache-arrow. Of a Table, write each of its batches.",
    );
  }
  const { fields, metadata } = batch.schema;
  const convert = (field: Field): Field => importField(field, field.name);
  const schema = memoized(batch.schema, () => new Schema(fields.map(convert), metadata));
  const columns = batch.data.children.map((data, i) => importData(data, fields[i].name));
  return toRecordBatch(schema, { rows: batch.numRows, columns });
}

/** Constructs a new object of the same class as `model`. */
function construct<T extends object>(model: T, ...parameters: unknown[]): T {
  return Reflect.construct(model.constructor, parameters);
}

/** A field of floats, or of lists of them, in the classes of the one that it replaces. */
function fieldLike(model: Field, { name, type, nullable, metadata }: Field): Field {
  if (!type.children) {
    // `fromJSON` is the only way to reach the float class of the caller's copy.
    const json = { name: "floatingpoint", precision: arrow.Precision[type.precision] };
    const floats = (model.constructor as typeof Field).fromJSON({ name, type: json })!;
    return construct(model, name, floats.type, nullable, metadata);
  }
  const item = fieldLike(model.type.children[0], type.children[0]);
  const list = "listSize" in type
    ? construct(model.type, type.listSize, item)
    : construct(model.type, item);
  return construct(model, name, list, nullable, metadata);
}

function dataLike(model: Data, data: Data, type: DataType): Data {
  const children = data.children.map((child, i) =>
    dataLike(model.children[i], child, type.children[i].type)
  );
  return construct(model, type, data.offset, data.length, data.nullCount, data.buffers, children);
}

/** Builds a result with the classes of the caller's batch. Only `matrix` columns are new. */
export function batchLike(
  model: RecordBatch,
  schema: Schema,
  result: Batch,
  matrix: number[],
): RecordBatch {
  if (model.constructor === RecordBatch) return toRecordBatch(schema, result);
  const fields = [...model.schema.fields];
  const columns = [...model.data.children];
  for (const i of matrix) {
    fields[i] = fieldLike(fields[i], schema.fields[i]);
    columns[i] = dataLike(columns[i], result.columns[i], fields[i].type);
  }
  const data = construct(
    model.data,
    construct(model.data.type, fields),
    0,
    result.rows,
    0,
    [],
    columns,
  );
  const empty = construct(model, construct(model.schema), undefined);
  return Object.assign(empty, { schema: construct(model.schema, fields, schema.metadata), data });
}
