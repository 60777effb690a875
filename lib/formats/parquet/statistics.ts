// The least and greatest value of a chunk, by which readers skip row groups. Wrong ones lose rows,
// so a chunk gets none where they are in doubt.
import { Buffer, isUtf8 } from "node:buffer";
import { type Data, DataType } from "apache-arrow";
import { bytesOf, concat, utf8 } from "../../storage/bytes.ts";
import { ELEMENT, type Leaf, META, PHYSICAL } from "./metadata.ts";
import { BINARY, type Entry, FALSE, I64, STRUCT, Struct, TRUE } from "./thrift.ts";
import { isDeclared, isInt96, LOGICAL, logicalOf } from "./types/stored.ts";

const STATISTICS = { oldMax: 1, oldMin: 2, nulls: 3, max: 5, min: 6, exactMax: 7, exactMin: 8 };
/** Longer strings would bloat the footer. */
const LONGEST = 1024;
const LAST_LETTER = utf8("\u{10ffff}");

type Extremes = [least: Uint8Array, greatest: Uint8Array] | undefined;

function statisticsOf(extremes: Extremes, nulls: number, exact: boolean): Struct {
  const entries: Entry[] = nulls < 0 ? [] : [[STATISTICS.nulls, I64, nulls]];
  if (!extremes) return new Struct(entries);
  const flag = exact ? TRUE : FALSE;
  return new Struct([
    ...entries,
    [STATISTICS.max, BINARY, extremes[1]],
    [STATISTICS.min, BINARY, extremes[0]],
    [STATISTICS.exactMax, flag, Number(exact)],
    [STATISTICS.exactMin, flag, Number(exact)],
  ]);
}

export function stringStatistics(strings: Uint8Array[], nulls: number): Struct {
  let [least] = strings;
  let [greatest] = strings;
  for (const string of strings) {
    if (Buffer.compare(string, least) < 0) least = string;
    if (Buffer.compare(string, greatest) > 0) greatest = string;
  }
  const short = least && Math.max(least.length, greatest.length) <= LONGEST;
  return statisticsOf(short ? [least, greatest] : undefined, nulls, true);
}

function floatsIn({ values, stride, length }: Data): Float16Array | Float32Array | Float64Array {
  if (values.BYTES_PER_ELEMENT > 2) return values.subarray(0, length);
  // float16, as its bits or as two bytes
  return new Float16Array(values.slice(0, length * stride).buffer);
}

/** Those of a flat column of floats, whose parts come one by one. */
export class FloatStatistics {
  #least = Infinity;
  #greatest = -Infinity;
  #nulls = 0;
  #type = Float64Array;

  add(part: Data): void {
    const values = floatsIn(part);
    const dense = part.nullCount === 0;
    let least = this.#least;
    let greatest = this.#greatest;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if ((value >= least && value <= greatest) || !(dense || part.getValid(i))) continue;
      least = Math.min(least, value);
      greatest = Math.max(greatest, value);
    }
    this.#least = least;
    this.#greatest = greatest;
    this.#nulls += part.nullCount;
    this.#type = values.constructor as Float64ArrayConstructor;
  }

  /** None if a NaN is among them, since readers differ on where that sorts. */
  extremes(): Extremes {
    if (!(this.#least <= this.#greatest)) return undefined;
    return [bytesOf(this.#type.of(this.#least || -0)), bytesOf(this.#type.of(this.#greatest || 0))];
  }

  struct(): Struct {
    return statisticsOf(this.extremes(), this.#nulls, true);
  }
}

function floatStatistics(parts: Data[]): FloatStatistics {
  const statistics = new FloatStatistics();
  for (const part of parts) statistics.add(part);
  return statistics;
}

function floatExtremes(parts: Data[]): Extremes {
  return floatStatistics(parts).extremes();
}

/** The statistics of a flat column of floats. */
export function withFloatStatistics(meta: Struct, parts: Data[]): Struct {
  return meta.with([META.statistics, STRUCT, floatStatistics(parts).struct()]);
}

/** Of big-endian signed integers of one width. */
function decimalExtremes(parts: Data[]): Extremes {
  let extremes: Extremes;
  for (const part of parts) {
    const { values, stride, length } = part;
    const compare = (at: number, other: Uint8Array): number => {
      let i = 0;
      while (i < stride - 1 && values[at + i] === other[i]) i++;
      return i === 0 ? (values[at] ^ 128) - (other[0] ^ 128) : values[at + i] - other[i];
    };
    for (let row = 0, at = 0; row < length; row++, at += stride) {
      if (!part.getValid(row)) continue;
      extremes ??= [values.subarray(at, at + stride), values.subarray(at, at + stride)];
      if (compare(at, extremes[0]) < 0) extremes[0] = values.subarray(at, at + stride);
      if (compare(at, extremes[1]) > 0) extremes[1] = values.subarray(at, at + stride);
    }
  }
  return extremes;
}

function wholeLetters(bytes: Uint8Array): Uint8Array {
  return isUtf8(bytes) ? bytes : wholeLetters(bytes.subarray(0, -1));
}

/** Long text that was encoded as bytes has had its extremes cut, perhaps within a letter. */
function textExtremes(statistics: Struct): Extremes {
  const least = statistics.bytes(STATISTICS.min);
  const greatest = statistics.bytes(STATISTICS.max);
  if (statistics.number(STATISTICS.exactMax, 1)) return [wholeLetters(least), greatest];
  // The last byte was raised, so it is no part of the true value.
  const bound = concat([wholeLetters(greatest.subarray(0, -1)), LAST_LETTER]);
  return Buffer.compare(bound, greatest) > 0 ? [wholeLetters(least), bound] : undefined;
}

/**
 * The metadata of a chunk that was encoded from `parts`, with statistics that hold for its declared
 * type. parquet-wasm's are of the type that it was given. Without a leaf, that is the declared one.
 */
export function withTrueStatistics(meta: Struct, parts: Data[], leaf?: Leaf): Struct {
  const statistics = meta.struct(META.statistics, new Struct());
  const replaced = (extremes: Extremes, exact = false): Struct =>
    meta.with([
      META.statistics,
      STRUCT,
      statisticsOf(extremes, statistics.number(STATISTICS.nulls, -1), exact),
    ]);
  if (DataType.isFloat(parts[0].type)) return floatExtremes(parts) ? meta : replaced(undefined);
  if (!leaf || !statistics.has(STATISTICS.min)) return meta;
  const { element, path } = leaf;
  const physical = element.number(ELEMENT.type);
  // In a nested column, what lies under a null is counted too.
  const flat = path.length === 1;
  if (isDeclared(element, "float16")) return replaced(floatExtremes(parts), flat);
  if (isDeclared(element, "decimal") && physical >= PHYSICAL.byteArray) {
    return replaced(physical === PHYSICAL.fixed ? decimalExtremes(parts) : undefined, flat);
  }
  if (
    isInt96(element) || isDeclared(element, "interval") ||
    logicalOf(element).kind >= LOGICAL.variant
  ) {
    return replaced(undefined);
  }
  const cut = !statistics.number(STATISTICS.exactMin, 1) ||
    !statistics.number(STATISTICS.exactMax, 1);
  return cut && physical === PHYSICAL.byteArray ? replaced(textExtremes(statistics)) : meta;
}

/**
 * A copied chunk's metadata. Old writers compared bytes as signed, and readers know them by a name
 * that the output does not have.
 */
export function withoutOldStatistics(meta: Struct): Struct {
  if (!meta.has(META.statistics) || meta.number(META.type) < PHYSICAL.byteArray) return meta;
  const statistics = meta.struct(META.statistics).without(STATISTICS.oldMax, STATISTICS.oldMin);
  return meta.with([META.statistics, STRUCT, statistics]);
}
