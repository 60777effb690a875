// Small operations on Arrow columns that apache-arrow lacks, or gets wrong for slices.
import { Data, DataType, Dictionary, Field, Type } from "apache-arrow";

export function isView(type: DataType): boolean {
  return type.typeId === Type.Utf8View || type.typeId === Type.BinaryView;
}

export function isList(type: DataType): boolean {
  return [Type.List, Type.LargeList, Type.FixedSizeList].includes(type.typeId);
}

/** The fields nested directly in a type. A dictionary's values are not among them. */
export function childrenOf(type: DataType): Field[] {
  return DataType.isDictionary(type) ? [] : type.children ?? [];
}

/** The same kind of nested type, with other fields in it. */
export function withChildren(type: DataType, children: Field[]): DataType {
  return Object.assign(Object.create(Object.getPrototypeOf(type)), type, { children });
}

export function withType(field: Field, type: DataType): Field {
  return new Field(field.name, type, field.nullable, field.metadata);
}

/** The field with `change` applied to it and to every field within it, the inner ones first. */
export function mapFields(field: Field, change: (field: Field) => Field): Field {
  function within(type: DataType): DataType {
    if (!type.children?.length) return type;
    if (DataType.isDictionary(type)) {
      const values = within(type.dictionary);
      return values === type.dictionary
        ? type
        : new Dictionary(values, type.indices, type.id, type.isOrdered);
    }
    const children = type.children.map((child) => mapFields(child, change));
    return children.every((child, i) => child === type.children[i])
      ? type
      : withChildren(type, children);
  }
  const type = within(field.type);
  return change(type === field.type ? field : withType(field, type));
}

/** A field and every field within it, the outer ones first. */
export function fieldsIn(field: Field): Field[] {
  return [field, ...(field.type.children ?? []).flatMap(fieldsIn)];
}

/** A column's innermost fields, in order. A dictionary is one. */
export function leafFields(field: Field): Field[] {
  const children = childrenOf(field.type);
  return children.length > 0 ? children.flatMap(leafFields) : [field];
}

/** A column's innermost arrays, in order. */
export function leavesOf(data: Data): Data[] {
  return data.children.length > 0 ? data.children.flatMap(leavesOf) : [data];
}

/** A nested column with other arrays in it. */
export function withChildData(data: Data, children: Data[]): Data {
  const fields = childrenOf(data.type).map((field, i) => withType(field, children[i].type));
  const type = withChildren(data.type, fields);
  return data.clone(type, data.offset, data.length, data.nullCount, data.buffers, children);
}

/** A flat column with the length and nulls of `like`. */
export function withValues(like: Data, type: DataType, values: ArrayBufferView): Data {
  const { length, nullCount } = like;
  const buffers = [undefined, values, nullCount ? validityOf(like) : undefined];
  return new Data(type, 0, length, nullCount, buffers as never);
}

/** `length` bits from bit `offset` on. */
export function sliceBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  const first = Math.floor(offset / 8), shift = offset % 8, size = Math.ceil(length / 8);
  const bytes = bits.subarray(first, first + size);
  return shift === 0
    ? bytes
    : bytes.map((byte, i) => byte >> shift | bits[first + i + 1] << 8 - shift);
}

/** The validity bits of a column that has nulls, from its first row on. */
export function validityOf(data: Data): Uint8Array {
  return sliceBits(data.nullBitmap, data.offset, data.length);
}

/** Offsets that count from the first of them. */
export function rebase<T extends Int32Array | BigInt64Array>(offsets: T): T {
  const first = offsets[0];
  return first
    ? offsets.map((offset) => (offset as number) - (first as number) as never) as T
    : offsets;
}

/** The array that holds the values of a flat column, or of a list's items. */
export function itemsOf(column: Data): ArrayBufferView {
  return (column.children[0] ?? column).values ?? new Uint8Array();
}
