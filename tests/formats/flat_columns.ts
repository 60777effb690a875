// Seeded columns of flat Arrow types, each with the type and the values that DuckDB should find.
import * as arrow from "apache-arrow";
import type { Random } from "../support/random.ts";

/** Some rows, as Arrow holds them and as SQL. */
export interface Rows {
  data: arrow.Data;
  literals: string[];
}

export interface Kind {
  type: arrow.DataType;
  extension?: string;
  sql: string;
  /** A row that is not `present` is null, with a stray value under it. */
  make(random: Random, present: boolean[]): Rows;
}

export const below = (random: Random, n: number) => Math.floor(random() * n);
export const oneOf = <T>(random: Random, all: T[]) => all[below(random, all.length)];
export const times = <T>(n: number, make: (i: number) => T) =>
  Array.from({ length: n }, (_, i) => make(i));
const encode = (text: string) => new TextEncoder().encode(text);
const blob = (bytes: Uint8Array) => `from_hex('${bytes.toHex()}')`;
const someBytes = (random: Random, n: number) =>
  Uint8Array.from(times(n, () => below(random, 256)));
const joinBytes = (parts: Uint8Array[]) => Uint8Array.from(parts.flatMap((part) => [...part]));

function bits(set: boolean[]) {
  const bytes = new Uint8Array(Math.ceil(set.length / 8));
  set.forEach((bit, i) => bytes[i >> 3] |= +bit << (i & 7));
  return bytes;
}

export function offsets(type: arrow.DataType, lengths: number[]) {
  const ends = [0];
  for (const length of lengths) ends.push(ends.at(-1)! + length);
  return /^Large/.test(String(type)) ? BigInt64Array.from(ends, BigInt) : Int32Array.from(ends);
}

export function rows(
  type: arrow.DataType,
  present: boolean[],
  literals: string[],
  parts: object,
): Rows {
  const nullCount = present.filter((is) => !is).length;
  const nullBitmap = nullCount ? bits(present) : undefined;
  return {
    data: arrow.makeData(
      { type, length: present.length, nullCount, nullBitmap, ...parts } as never,
    ),
    literals: literals.map((literal, i) => present[i] ? literal : "null"),
  };
}

/** A type whose values are bytes. `draw` gives one, and its literal. */
function flat(
  type: arrow.DataType,
  sql: string,
  draw: (random: Random) => [ArrayBufferView, string],
  extension?: string,
): Kind {
  function make(random: Random, present: boolean[]) {
    const cells = present.map(() => draw(random));
    const literals = cells.map(([, literal]) => `(${literal})::${sql}`);
    const values = cells.map(([value]) => new Uint8Array(value.buffer));
    if (/View/.test(String(type))) {
      const views = values.map((value, i) => {
        const view = new Uint8Array(Int32Array.of(value.length, 0, i, 0).buffer);
        if (value.length <= 12) view.fill(0, 4);
        view.set(value.subarray(0, value.length > 12 ? 4 : 12), 4);
        return view;
      });
      return rows(type, present, literals, { views: joinBytes(views), variadicBuffers: values });
    }
    const data = new type.ArrayType(joinBytes(values).buffer);
    const valueOffsets = offsets(type, values.map(({ length }) => length));
    return rows(type, present, literals, { data, valueOffsets });
  }
  return { type, sql, extension, make };
}

/** A type whose values are whole numbers from `least` up to `end`, in `width` bytes. */
function whole(
  type: arrow.DataType,
  sql: string,
  width: number,
  [least, end]: number[],
  literal = (value: bigint) => `'${value}'`,
  step = 1n,
) {
  return flat(type, sql, (random) => {
    const value = BigInt(Math.floor(least + random() * (end - least))) * step;
    const bytes = times(width, (i) => Number(BigInt.asUintN(8, value >> BigInt(8 * i))));
    return [Uint8Array.from(bytes), literal(value)];
  });
}

const WORDS = [
  "",
  "a",
  "null",
  "téxt, [x]",
  "a string of over twelve bytes",
  "é".repeat(50),
  "€".repeat(30),
];
const text = (type: arrow.DataType) =>
  flat(type, "varchar", (random) => {
    const word = oneOf(random, WORDS) + oneOf(random, ["", "1", "2", "3"]);
    return [encode(word), `'${word}'`];
  });
const binary = (type: arrow.DataType, length?: number) =>
  flat(type, "blob", (random) => {
    const bytes = someBytes(random, length ?? oneOf(random, [0, 3, 20, 70]));
    return [bytes, blob(bytes)];
  });
const float = (type: arrow.DataType, sql: string, array: { of(value: number): ArrayBufferView }) =>
  flat(type, sql, (random) => {
    const value = random() < 0.02
      ? oneOf(random, [NaN, -Infinity])
      : (below(random, 2000) - 1000) / 8;
    return [array.of(value), `'${value}'`];
  });
const decimal = (precision: number, scale: number, bits: number) =>
  whole(
    new arrow.Decimal(scale, precision, bits),
    `decimal(${precision}, ${scale})`,
    bits / 8,
    [-0.9 * 10 ** precision, 0.9 * 10 ** precision],
    (value) => {
      const digits = String(value < 0 ? -value : value).padStart(scale + 1, "0");
      const point = digits.length - scale;
      return `'${value < 0 ? "-" : ""}${digits.slice(0, point)}.${digits.slice(point)}'`;
    },
  );
const nanoseconds = (value: bigint, unit: number) => value * 1000n ** BigInt(3 - unit);
const timestamp = (unit: number, zone?: string) =>
  whole(
    new arrow.Timestamp(unit, zone),
    zone ? "timestamptz" : unit === 3 ? "timestamp_ns" : "timestamp",
    8,
    [-1e9 * 1000 ** unit, 2e9 * 1000 ** unit],
    (value) =>
      zone
        ? `make_timestamptz(${nanoseconds(value, unit) / 1000n})`
        : `make_timestamp_ns(${nanoseconds(value, unit)})`,
  );
const time = (unit: number) =>
  whole(
    new arrow.Time(unit as never, unit < 2 ? 32 : 64),
    unit === 3 ? "time_ns" : "time",
    unit < 2 ? 4 : 8,
    [0, 86_400 * 1000 ** unit],
    (value) => `'${new Temporal.Instant(nanoseconds(value, unit)).toString().slice(11, -1)}'`,
  );
const interval = (unit: number) =>
  flat(new arrow.Interval(unit), "interval", (random) => {
    const months = unit === 1 ? 0 : below(random, 40);
    const [days, milliseconds] = unit === 0
      ? [0, 0]
      : [below(random, 40), below(random, unit * 2e9)];
    const long = new Int32Array(BigInt64Array.of(BigInt(milliseconds) * 1_000_000n).buffer);
    const words = [[months], [days, milliseconds], [months, days, ...long]][unit];
    return [Int32Array.from(words), `'${months} months ${days} days ${milliseconds} milliseconds'`];
  });

const boolean: Kind = {
  type: new arrow.Bool(),
  sql: "boolean",
  make(random, present) {
    const values = present.map(() => random() < 0.5);
    return rows(this.type, present, values.map(String), { data: bits(values) });
  },
};

export const TEXTS = [new arrow.Utf8(), new arrow.LargeUtf8(), new arrow.Utf8View()].map(text);
export const FLAT: Kind[] = [
  boolean,
  ...["tinyint", "smallint", "integer", "bigint"].flatMap((sql, i) => [
    whole(new arrow.Int(true, 8 << i as 8), sql, 1 << i, [
      -(2 ** ((8 << i) - 1)),
      2 ** ((8 << i) - 1),
    ]),
    whole(new arrow.Int(false, 8 << i as 8), `u${sql}`, 1 << i, [0, 2 ** (8 << i)]),
  ]),
  float(new arrow.Float16(), "float", Float16Array),
  float(new arrow.Float32(), "float", Float32Array),
  float(new arrow.Float64(), "double", Float64Array),
  ...[[1, 0, 128], [7, 2, 32], [15, 3, 64], [9, 4, 128], [20, 5, 128], [38, 10, 128], [30, 2, 256]]
    .map(([precision, scale, bits]) => decimal(precision, scale, bits)),
  ...TEXTS,
  ...[new arrow.Binary(), new arrow.LargeBinary(), new arrow.BinaryView()].map((type) =>
    binary(type)
  ),
  binary(new arrow.FixedSizeBinary(12), 12),
  whole(new arrow.DateDay(), "date", 4, [-9000, 30_000], (days) => `date '1970-01-01' + (${days})`),
  whole(
    new arrow.DateMillisecond(),
    "date",
    8,
    [-9000, 30_000],
    (ms) => `epoch_ms(${ms}::bigint)`,
    86_400_000n,
  ),
  ...[0, 1, 2, 3].flatMap((unit) => [
    time(unit),
    timestamp(unit),
    whole(new arrow.Duration(unit), "bigint", 8, [-1e9, 1e9]),
  ]),
  timestamp(0, "Asia/Tokyo"),
  timestamp(2, "UTC"),
  ...[0, 1, 2].map(interval),
  flat(new arrow.FixedSizeBinary(16), "uuid", (random) => {
    const bytes = someBytes(random, 16);
    return [bytes, `'${bytes.toHex()}'`];
  }, "arrow.uuid"),
  flat(new arrow.Utf8(), "json", (random) => {
    const json = `{"a":${below(random, 99)}}`;
    return [encode(json), `'${json}'`];
  }, "arrow.json"),
];
