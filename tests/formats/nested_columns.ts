// Seeded lists, structs, maps and dictionaries of flat columns.
import * as arrow from "apache-arrow";
import type { Random } from "../support/random.ts";
import { below, type Kind, offsets, oneOf, rows, TEXTS, times } from "./flat_columns.ts";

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
