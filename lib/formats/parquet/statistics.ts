// Column chunk statistics, whose min and max let readers skip row groups. Wrong bounds would lose
// rows, so a chunk gets none where they are in doubt.
import { Buffer, isUtf8 } from "node:buffer";
import { type Data, DataType } from "apache-arrow";
import { bytesOf, concat, utf8 } from "../../storage/bytes.ts";
import { ELEMENT, type Leaf, META, PHYSICAL } from "./metadata.ts";
import { BINARY, type Entry, FALSE, I64, STRUCT, Struct, TRUE } from "./thrift.ts";
import { isTwelveBytes } from "./types/annotations.ts";
import { isDeclared, LOGICAL, logicalOf } from "./types/stored.ts";

const STATISTICS = { oldMax: 1, oldMin: 2, nulls: 3, max: 5, min: 6, exactMax: 7, exactMin: 8 };
/** Longer strings would bloat the footer. */
const LONGEST = 1024;
const MAX_CODE_POINT = utf8("\u{10ffff}");

type MinMax = [min: Uint8Array, max: Uint8Array] | undefined;

function statisticsOf(minMax: MinMax, nulls: number, exact: boolean): Struct {
  const entries: Entry[] = nulls < 0 ? [] : [[STATISTICS.nulls, I64, nulls]];
  if (!minMax) return new Struct(entries);
  const flag = exact ? TRUE : FALSE;
  return new Struct([
    ...entries,
    [STATISTICS.max, BINARY, minMax[1]],
    [STATISTICS.min, BINARY, minMax[0]],
    [STATISTICS.exactMax, flag, Number(exact)],
    [STATISTICS.exactMin, flag, Number(exact)],
  ]);
}

export function stringStatistics(strings: Uint8Array[], nulls: number): Struct {
  let [min] = strings;
  let [max] = strings;
  for (const string of strings) {
    if (Buffer.compare(string, min) < 0) min = string;
    if (Buffer.compare(string, max) > 0) max = string;
  }
  const short = min && Math.max(min.length, max.length) <= LONGEST;
  return statisticsOf(short ? [min, max] : undefined, nulls, true);
}

function floatsIn({ values, stride, length }: Data): Float16Array | Float32Array | Float64Array {
  if (values.BYTES_PER_ELEMENT > 2) return values.subarray(0, length);
  // float16, as its bits or as two bytes
  return new Float16Array(values.slice(0, length * stride).buffer);
}

/** Accumulates the statistics of a flat column of floats, part by part. */
export class FloatStatistics {
  #min = Infinity;
  #max = -Infinity;
  #nulls = 0;
  #type = Float64Array;

  constructor(parts: Data[] = []) {
    for (const part of parts) this.add(part);
  }

  add(part: Data): void {
    const values = floatsIn(part);
    const dense = part.nullCount === 0;
    let min = this.#min;
    let max = this.#max;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if ((value >= min && value <= max) || !(dense || part.getValid(i))) continue;
      min = Math.min(min, value);
      max = Math.max(max, value);
    }
    this.#min = min;
    this.#max = max;
    this.#nulls += part.nullCount;
    this.#type = values.constructor as Float64ArrayConstructor;
  }

  /** Undefined if there is a NaN, since readers differ on where that sorts. */
  minMax(): MinMax {
    if (!(this.#min <= this.#max)) return undefined;
    return [bytesOf(this.#type.of(this.#min || -0)), bytesOf(this.#type.of(this.#max || 0))];
  }

  struct(): Struct {
    return statisticsOf(this.minMax(), this.#nulls, true);
  }
}

/** The statistics of a flat column of floats. */
export function withFloatStatistics(meta: Struct, parts: Data[]): Struct {
  return meta.with([META.statistics, STRUCT, new FloatStatistics(parts).struct()]);
}

/** The min and max of decimals that are stored as big-endian signed integers of one width. */
function decimalMinMax(parts: Data[]): MinMax {
  let minMax: MinMax;
  for (const part of parts) {
    const { values, stride, length } = part;
    const compare = (at: number, other: Uint8Array): number => {
      let i = 0;
      while (i < stride - 1 && values[at + i] === other[i]) i++;
      return i === 0 ? (values[at] ^ 128) - (other[0] ^ 128) : values[at + i] - other[i];
    };
    for (let row = 0, at = 0; row < length; row++, at += stride) {
      if (!part.getValid(row)) continue;
      minMax ??= [values.subarray(at, at + stride), values.subarray(at, at + stride)];
      if (compare(at, minMax[0]) < 0) minMax[0] = values.subarray(at, at + stride);
      if (compare(at, minMax[1]) > 0) minMax[1] = values.subarray(at, at + stride);
    }
  }
  return minMax;
}

function wholeCharacters(bytes: Uint8Array): Uint8Array {
  return isUtf8(bytes) ? bytes : wholeCharacters(bytes.subarray(0, -1));
}

/** Repairs the bounds of long text, which were truncated as bytes, perhaps in a character. */
function textMinMax(statistics: Struct): MinMax {
  const min = statistics.bytes(STATISTICS.min);
  const max = statistics.bytes(STATISTICS.max);
  if (statistics.number(STATISTICS.exactMax, 1)) return [wholeCharacters(min), max];
  // The last byte was raised, so it is no part of the true value.
  const bound = concat([wholeCharacters(max.subarray(0, -1)), MAX_CODE_POINT]);
  return Buffer.compare(bound, max) > 0 ? [wholeCharacters(min), bound] : undefined;
}

/**
 * Corrects a chunk's statistics for its declared type, since parquet-wasm computed them for the
 * physical type of `parts`. Without a `leaf`, the two types are the same.
 */
export function withTrueStatistics(meta: Struct, parts: Data[], leaf?: Leaf): Struct {
  const statistics = meta.struct(META.statistics, new Struct());
  const replaced = (minMax: MinMax, exact = false): Struct => {
    const nulls = statistics.number(STATISTICS.nulls, -1);
    return meta.with([META.statistics, STRUCT, statisticsOf(minMax, nulls, exact)]);
  };
  const floatMinMax = (): MinMax => new FloatStatistics(parts).minMax();
  if (DataType.isFloat(parts[0].type)) return floatMinMax() ? meta : replaced(undefined);
  if (!leaf || !statistics.has(STATISTICS.min)) return meta;
  const { element, path } = leaf;
  const physical = element.number(ELEMENT.type);
  // In a nested column, what lies under a null is counted too.
  const flat = path.length === 1;
  if (isDeclared(element, "float16")) return replaced(floatMinMax(), flat);
  if (isDeclared(element, "decimal") && physical >= PHYSICAL.byteArray) {
    return replaced(physical === PHYSICAL.fixed ? decimalMinMax(parts) : undefined, flat);
  }
  const unordered = isTwelveBytes(element) || logicalOf(element).kind >= LOGICAL.variant;
  if (unordered) return replaced(undefined);
  const cut = !statistics.number(STATISTICS.exactMin, 1) ||
    !statistics.number(STATISTICS.exactMax, 1);
  return cut && physical === PHYSICAL.byteArray ? replaced(textMinMax(statistics)) : meta;
}

/**
 * Drops the deprecated min and max of a copied chunk of bytes. Old writers compared bytes as
 * signed, and readers detect that from `created_by`, which the output replaces.
 */
export function withoutOldStatistics(meta: Struct): Struct {
  if (!meta.has(META.statistics) || meta.number(META.type) < PHYSICAL.byteArray) return meta;
  const statistics = meta.struct(META.statistics).without(STATISTICS.oldMax, STATISTICS.oldMin);
  return meta.with([META.statistics, STRUCT, statistics]);
}
