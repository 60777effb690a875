import assert from "node:assert/strict";
import * as arrow from "apache-arrow";
import { contents, slowTest, sql } from "../support/files.ts";
import { type Random, seeded } from "../support/random.ts";
import { readTable } from "../support/tables.ts";
import { projectFile } from "../support/verified.ts";
import { FLAT, type Kind } from "./flat_columns.ts";
import { fieldOf, nestedKind, rowsFor } from "./nested_columns.ts";
import { readAsArrowRs } from "./made_files.ts";
import { runs } from "../support/runs.ts";

/** The flat types are dealt out over this many tables, so that each round has them all. */
const TABLES = 4;

/** Writes an Arrow stream of these columns, and the same in the opposite order. DuckDB gets the table `truth`. */
async function generate(random: Random, kinds: Kind[], paths: string[]) {
  const own = kinds.map((kind, i) => fieldOf(`c${i}`, kind, random() < 0.8));
  const fields = [...own, new arrow.Field("w", new arrow.Float64())];
  await sql(
    `create or replace table truth (${kinds.map((kind, i) => `c${i} ${kind.sql}`)}, w double)`,
  );
  const batches: arrow.Data[][] = [];
  for (const count of [19, 1, 13]) {
    const columns = kinds.map((kind, i) => rowsFor(random, kind, own[i], count));
    const w = Float64Array.from({ length: count }, (_, i) => i);
    await sql(
      `insert into truth values ${
        [...w].map((i) => `(${columns.map(({ literals }) => literals[i])}, ${i})`)
      }`,
    );
    batches.push([
      ...columns.map(({ data }) => data),
      arrow.makeData({ type: new arrow.Float64(), data: w }),
    ]);
  }
  for (const path of paths) {
    const schema = new arrow.Schema([...fields]);
    const type = new arrow.Struct(schema.fields);
    const table = batches.map((children) =>
      new arrow.RecordBatch(schema, arrow.makeData({ type, children, length: children[0].length }))
    );
    Deno.writeFileSync(path, arrow.RecordBatchStreamWriter.writeAll(table).toUint8Array(true));
    [fields, ...batches].forEach((each) => each.reverse());
  }
}

/** A cell as apache-arrow reads it, whatever the unit of a time and the names in a map. */
function cellOf(data: arrow.Data, row: number): unknown {
  const { type, children, valueOffsets, stride } = data;
  if (!data.getValid(row)) return null;
  if (data.dictionary) return cellOf(data.dictionary.data[0], data.values[row]);
  if (arrow.DataType.isStruct(type)) return children.map((child) => cellOf(child, row));
  if (children.length > 0) {
    const [from, to] = [row, row + 1].map((at) => Number(valueOffsets?.[at] ?? at * stride));
    return Array.from({ length: to - from }, (_, i) => cellOf(children[0], from + i));
  }
  if (/^Time/.test(String(type))) {
    return BigInt(data.values[row]) * 1000n ** BigInt(3 - (type as arrow.Time).unit);
  }
  const value = new arrow.Vector([data]).get(row);
  return ArrayBuffer.isView(value) ? String(value) : value;
}

function cellsIn(path: string) {
  return readTable(path).batches.flatMap(({ data }) =>
    Array.from({ length: data.length }, (_, row) => cellOf(data, row))
  );
}

/** The types in an Arrow file, with their extensions. Indices may have had to grow. */
function typesIn(path: string) {
  const describe = ({ type, nullable, metadata }: arrow.Field): unknown => [
    String(type).replace(/(?<=Dictionary<)\w+/g, ""),
    type.bitWidth,
    nullable,
    metadata,
    type.children?.map(describe),
  ];
  return readTable(path).schema.fields.map(describe);
}

/** The flat columns of a Parquet file for which DuckDB, trusting the statistics, misses an extreme. */
async function wronglyBounded(path: string, kinds: Kind[]) {
  const wrong = [];
  for (const [i, { type }] of kinds.entries()) {
    if (type.children) continue;
    const [[extremes]] = await sql(`select [min(c${i})::varchar, max(c${i})::varchar] from truth`);
    if (/\\x00/.test(String(extremes))) continue;
    for (const extreme of (extremes as string[]).filter((text) => text !== null)) {
      const literal = `'${extreme.replaceAll("'", "''")}'`;
      const [[count]] = await sql(`select count(*)::int from '${path}' where c${i} = ${literal}`);
      if (count === 0) wrong.push(`c${i} ${type}`);
    }
  }
  return wrong;
}

const SLICED = { memory: "12KB", chunkRows: 5 };

for (let seed = 0; seed < runs(TABLES); seed++) {
  slowTest(`generated nested types come through every route: table ${seed}`, async (at) => {
    const random = seeded(seed);
    const kinds = FLAT.filter((_, i) => i % TABLES === seed % TABLES).map((leaf) =>
      nestedKind(random, leaf, Math.floor(random() ** 1.5 * 4))
    );
    await generate(random, kinds, [at("in.arrows"), at("reversed.arrows")]);
    const [header, ...rows] = await contents("truth");
    const cells = cellsIn(at("in.arrows"));

    async function route(inputs: string[], output: string, options = {}) {
      const where = `${inputs} to ${output}`;
      const given = {
        input: inputs.map(at),
        output: at(output),
        force: true,
        threads: 1,
        ...options,
      };
      await projectFile({ command: "owl", weights: "l1", radius: 99, columns: ["w"], ...given })
        .catch((error) => assert.fail(`${where}: ${error.stack}`));
      // These are read only by a later route.
      if (/^reversed|^duck.arrow/.test(output)) return;
      const repeated = <T>(all: T[]) => inputs.flatMap(() => all);
      if (output.endsWith(".parquet")) {
        assert.deepEqual({ where, found: await contents(at(output)) }, {
          where,
          found: [header, ...repeated(rows)],
        });
      } else {
        assert.deepEqual({ where, found: cellsIn(at(output)) }, { where, found: repeated(cells) });
      }
    }

    await route(["in.arrows"], "a.arrow");
    await route(["a.arrow"], "sliced.arrows", SLICED);
    await route(["in.arrows", "reversed.arrows"], "joined.arrow");
    for (const name of ["a.arrow", "sliced.arrows", "joined.arrow"]) {
      assert.deepEqual(typesIn(at(name)), typesIn(at("in.arrows")), name);
    }

    await route(["in.arrows"], "p.parquet");
    await route(["reversed.arrows"], "reversed.parquet");
    await route(["a.arrow"], "sliced.parquet", SLICED);
    await route(["p.parquet"], "copied.parquet");
    await route(["sliced.parquet"], "encoded.parquet", { compression: "zstd" });
    await route(["p.parquet"], "cut.parquet", SLICED);
    await route(["p.parquet", "reversed.parquet"], "joined.parquet");
    await route(["encoded.parquet"], "back.arrow");
    await route(["copied.parquet"], "back.arrows", SLICED);
    await route(["back.arrow"], "again.parquet");
    for (const name of ["p.parquet", "encoded.parquet"]) {
      // arrow-rs goes by the hint, which DuckDB passes over.
      assert.equal(readAsArrowRs(at(name)).numRows, rows.length);
      assert.deepEqual(await wronglyBounded(at(name), kinds), [], name);
    }

    await sql("create or replace table best as from truth where w >= 10");
    const output = at("dropped.parquet");
    for (const input of ["p.parquet", "a.arrow"].map(at)) {
      await projectFile({
        command: "prune",
        columns: ["w"],
        keep: 12,
        drop: true,
        kept: at("kept.csv"),
        input,
        output,
        force: true,
        threads: 1,
      });
      assert.deepEqual(await contents(output), await contents("best"), input);
    }

    await sql(`copy (from '${at("p.parquet")}') to '${at("duck.parquet")}' (parquet_version v2)`);
    await route(["duck.parquet"], "duck_cut.parquet", SLICED);
    await route(["duck.parquet"], "duck.arrow");
    await route(["duck.arrow"], "duck_back.parquet");
  });
}
