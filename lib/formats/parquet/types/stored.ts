// Parquet's physical types, without their logical meaning. From Parquet to Parquet, pages are
// decoded and encoded again in these, so that no type is ever converted.
import { ELEMENT, PHYSICAL } from "../metadata.ts";
import { I32, Struct } from "../thrift.ts";

/** The values of parquet.thrift's LogicalType and of the older ConvertedType that we touch. */
export const LOGICAL = {
  string: 1,
  enum: 4,
  decimal: 5,
  time: 7,
  integer: 10,
  json: 12,
  bson: 13,
  uuid: 14,
  float16: 15,
  variant: 16,
  geometry: 17,
  geography: 18,
};
export const CONVERTED = {
  utf8: 0,
  enum: 4,
  decimal: 5,
  uint32: 13,
  uint64: 14,
  json: 19,
  bson: 20,
  interval: 21,
};

/** An element's logical type, and that type's parameters. It is -1 if there is none. */
export function logicalOf(element: Struct): { kind: number; parameters: Struct } {
  const logical = element.struct(ELEMENT.logical, new Struct());
  const kind = logical.entries[0]?.[0] ?? -1;
  return { kind, parameters: logical.struct(kind, new Struct()) };
}

/** Whether an element has a type, by either of its two annotations. */
export function isDeclared(element: Struct, type: keyof typeof LOGICAL | "interval"): boolean {
  const [logical, converted]: Record<string, number>[] = [LOGICAL, CONVERTED];
  return logicalOf(element).kind === logical[type] ||
    element.number(ELEMENT.converted, -1) === converted[type];
}

export function isInt96(element: Struct): boolean {
  return element.number(ELEMENT.type, -1) === PHYSICAL.int96;
}

function isUnsigned(element: Struct): boolean {
  const { kind, parameters } = logicalOf(element);
  if (kind === LOGICAL.integer) return parameters.number(2, 1) === 0;
  return [CONVERTED.uint32, CONVERTED.uint64].includes(element.number(ELEMENT.converted, -1));
}

/**
 * Strips an element to its physical type. A group becomes a plain struct, which keeps its levels
 * whichever legacy shape its list or map has. Unsigned integers stay so, for their statistics.
 */
export function asPhysical(element: Struct): Struct {
  const { converted, scale, precision, logical } = ELEMENT;
  const bare = element.without(converted, scale, precision, logical);
  if (isInt96(element)) {
    return bare.with([ELEMENT.type, I32, PHYSICAL.fixed], [ELEMENT.length, I32, 12]);
  }
  if (!isUnsigned(element)) return bare;
  const wide = element.number(ELEMENT.type) === PHYSICAL.int64;
  return bare.with([converted, I32, wide ? CONVERTED.uint64 : CONVERTED.uint32]);
}
