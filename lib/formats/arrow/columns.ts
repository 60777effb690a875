// Small operations on Arrow columns that apache-arrow lacks, or gets wrong for slices.
import { Data, DataType, Dictionary, Field, Type } from "apache-arrow";

export function isView(type: DataType): boolean {
  return type.typeId === Type.Utf8View || type.typeId === Type.BinaryView;
}

export function isList(type: DataType): boolean {
  return [Type.List, Type.LargeList, Type.FixedSizeList].includes(type.typeId);
}

/** The type of a column's values, or of the items in its lists. */
export function itemType({ type }: Field): DataType {
  return isList(type) ? type.children[0].type : type;
}

/** The fields nested directly in a type. A dictionary's values are not among them. */
export function childrenOf(type: DataType): Field[] {
  return DataType.isDictionary(type) ? [] : type.children ?? [];
}

/** The same kind of nested type, with other child fields. */
export function withChildren(type: DataType, children: Field[]): DataType {
  return Object.assign(Object.create(Object.getPrototypeOf(type)), type, { children });
}

export function withType(field: Field, type: DataType): Field {
  return new Field(field.name, type, field.nullable, field.metadata);
}

export function withName(field: Field, name: string, nullable = field.nullable): Field {
  return new Field(name, field.type, nullable, field.metadata);
}

/** The field with only those metadata whose keys `keep` accepts. */
export function filterMetadata(field: Field, keep: (key: string) => boolean): Field {
  const metadata = new Map([...field.metadata].filter(([key]) => keep(key)));
  return new Field(field.name, field.type, field.nullable, metadata);
}

/** The same dictionary type with another type of values, and perhaps of indices. */
export function withDictionary(type: Dictionary, values: DataType, keys = type.indices): DataType {
  return new Dictionary(values, keys, type.id, type.isOrdered);
}

/** The field with `change` applied to it and to every field within it, the inner ones first. */
export function mapFields(field: Field, change: (field: Field) => Field): Field {
  function within(type: DataType): DataType {
    if (!type.children?.length) return type;
    if (DataType.isDictionary(type)) {
      const values = within(type.dictionary);
      return values === type.dictionary ? type : withDictionary(type, values);
    }
    const children = type.children.map((child) => mapFields(child, change));
    const unchanged = children.every((child, i) => child === type.children[i]);
    return unchanged ? type : withChildren(type, children);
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

/** The same nested column, with other child arrays. */
export function withChildData(data: Data, children: Data[]): Data {
  const fields = childrenOf(data.type).map((field, i) => withType(field, children[i].type));
  const type = withChildren(data.type, fields);
  return data.clone(type, data.offset, data.length, data.nullCount, data.buffers, children);
}

/** Applies `change` to a column's child arrays. If none changes, the column itself is returned. */
export function mapChildren(data: Data, change: (child: Data, i: number) => Data): Data {
  const children = data.children.map(change);
  const unchanged = children.every((child, i) => child === data.children[i]);
  return unchanged ? data : withChildData(data, children);
}

/** A column of fixed-width values without nulls. */
export function flatColumn(type: DataType, values: ArrayBufferView, length: number): Data {
  return new Data(type, 0, length, 0, [undefined, values] as never);
}

/** A flat column with the length and nulls of `template`. */
export function withValues(template: Data, type: DataType, values: ArrayBufferView): Data {
  const { length, nullCount } = template;
  const buffers = [undefined, values, nullCount ? validityOf(template) : undefined];
  return new Data(type, 0, length, nullCount, buffers as never);
}

/** Takes `length` bits of a bitmap, starting at bit `offset`. */
export function sliceBits(bits: Uint8Array, offset: number, length: number): Uint8Array {
  const first = Math.floor(offset / 8);
  const shift = offset % 8;
  const size = Math.ceil(length / 8);
  const bytes = bits.subarray(first, first + size);
  if (shift === 0) return bytes;
  return bytes.map((byte, i) => byte >> shift | bits[first + i + 1] << 8 - shift);
}

/** The validity bits of a column that has nulls, from its first row on. */
export function validityOf(data: Data): Uint8Array {
  return sliceBits(data.nullBitmap, data.offset, data.length);
}

/** Shifts a list's offsets so that the first is 0. */
export function rebase<T extends Int32Array | BigInt64Array>(offsets: T): T {
  const first = offsets[0];
  if (!first) return offsets;
  return offsets.map((offset) => (offset as number) - (first as number) as never) as T;
}

/** The array that holds the values of a flat column, or of a list's items. */
export function itemsOf(column: Data): ArrayBufferView {
  return (column.children[0] ?? column).values ?? new Uint8Array();
}
