// Seeded columns of nested Arrow types, each with the type and the values that DuckDB should find.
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

const below = (random: Random, n: number) => Math.floor(random() * n);
const oneOf = <T>(random: Random, all: T[]) => all[below(random, all.length)];
const times = <T>(n: number, make: (i: number) => T) =>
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

function offsets(type: arrow.DataType, lengths: number[]) {
  const ends = [0];
  for (const length of lengths) ends.push(ends.at(-1)! + length);
  return /^Large/.test(String(type)) ? BigInt64Array.from(ends, BigInt) : Int32Array.from(ends);
}

function rows(type: arrow.DataType, present: boolean[], literals: string[], parts: object): Rows {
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

const TEXTS = [new arrow.Utf8(), new arrow.LargeUtf8(), new arrow.Utf8View()].map(text);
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

export function fieldOf(name: string, { type, extension }: Kind, nullable = true) {
  return new arrow.Field(
    name,
    type,
    nullable,
    new Map(extension ? [["ARROW:extension:name", extension]] : []),
  );
}

/** Rows for a field, of which some are null if it allows that. */
export function rowsFor(random: Random, kind: Kind, { nullable }: arrow.Field, count: number) {
  const share = nullable ? oneOf(random, [0, 0.2, 0.2, 0.2, 0.6, 1]) : 0;
  return kind.make(random, times(count, () => random() >= share));
}

/** Each batch gets a dictionary of its own, with values that are unused, and perhaps twice there. */
function dictionary(random: Random, values: Kind): Kind {
  const indices = oneOf(random, [
    new arrow.Int8(),
    new arrow.Uint8(),
    new arrow.Int16(),
    new arrow.Uint32(),
  ]);
  const type = new arrow.Dictionary(values.type, indices);
  function make(random: Random, present: boolean[]) {
    const entries = values.make(random, times(oneOf(random, [1, 5, 100]), () => true));
    const keys = present.map(() => below(random, entries.literals.length));
    return rows(type, present, keys.map((key) => entries.literals[key]), {
      data: indices.ArrayType.from(keys),
      dictionary: new arrow.Vector([entries.data]),
    });
  }
  return { ...values, type, make };
}

function list(random: Random, item: Kind): Kind {
  const field = fieldOf(oneOf(random, ["item", "element", ""]), item, random() < 0.7);
  const type = oneOf(random, [
    new arrow.List(field),
    new arrow.LargeList(field),
    new arrow.FixedSizeList(2, field),
  ]);
  const sql = `${item.sql}[]`;
  function make(random: Random, present: boolean[]) {
    const lengths = present.map(() => "listSize" in type ? 2 : below(random, 4));
    const { data, literals } = rowsFor(random, item, field, lengths.reduce((a, b) => a + b, 0));
    const lists = lengths.map((length) => `[${literals.splice(0, length)}]::${sql}`);
    return rows(type, present, lists, { child: data, valueOffsets: offsets(type, lengths) });
  }
  return { type, sql, make };
}

function struct(random: Random, parts: Kind[]): Kind {
  const fields = parts.map((part, i) => fieldOf(`f${i}`, part, random() < 0.7));
  const type = new arrow.Struct(fields);
  function make(random: Random, present: boolean[]) {
    const children = parts.map((part, i) => rowsFor(random, part, fields[i], present.length));
    const literals = present.map((_, row) =>
      `{${children.map(({ literals }, i) => `f${i}: (${literals[row]})::${parts[i].sql}`)}}`
    );
    return rows(type, present, literals, { children: children.map(({ data }) => data) });
  }
  return { type, sql: `struct(${parts.map(({ sql }, i) => `f${i} ${sql}`)})`, make };
}

function map(value: Kind): Kind {
  const fields = [new arrow.Field("keys", new arrow.Int32()), fieldOf("values", value)];
  const entries = new arrow.Struct(fields);
  const type = new arrow.Map_(new arrow.Field("entries", entries) as never);
  const sql = `map(integer, ${value.sql})`;
  function make(random: Random, present: boolean[]) {
    const lengths = present.map(() => below(random, 3));
    const keys = Int32Array.from(lengths.flatMap((length) => times(length, (i) => i)));
    const { data, literals } = rowsFor(random, value, fields[1], keys.length);
    const maps = lengths.map((length) =>
      `map([${times(length, (i) => i)}]::integer[], [${
        literals.splice(0, length)
      }]::${value.sql}[])`
    );
    const children = [arrow.makeData({ type: new arrow.Int32(), data: keys }), data];
    const child = arrow.makeData({ type: entries, length: keys.length, nullCount: 0, children });
    return rows(type, present, maps, { child, valueOffsets: offsets(type, lengths) });
  }
  return { type, sql, make };
}

/** A type that has `leaf` in it, up to `depth` levels down. */
export function nestedKind(random: Random, leaf: Kind, depth: number): Kind {
  if (depth === 0) return random() < 0.3 ? dictionary(random, leaf) : leaf;
  const inner = nestedKind(random, leaf, depth - 1);
  const outer = oneOf(random, [
    () => list(random, inner),
    () => list(random, inner),
    () => struct(random, [inner, nestedKind(random, oneOf(random, TEXTS), 0)]),
    () => map(inner),
  ])();
  return random() < 0.08 ? dictionary(random, outer) : outer;
}
