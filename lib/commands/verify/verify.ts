import type { Schema } from "apache-arrow";
import { DataError } from "../../core/errors.ts";
import { transpose } from "../../core/transpose.ts";
import type { Floats, Matrix } from "../../core/types.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import { placed, RowFault } from "../../storage/faults.ts";
import type { Batch, Traits } from "../../formats/format.ts";
import { itemType } from "../../table/choose_matrix.ts";
import { type Chunk, toChunk } from "../../table/chunk.ts";
import { batchesIn, type Placed } from "../../engine/batches.ts";
import { demandMemory, shapeOf } from "../../passes/gather.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { radiiOf } from "../../passes/operation.ts";
import { chooseWithRadii } from "../../table/radius_column.ts";
import { problemOf } from "../../options/record.ts";
import { Run } from "../../engine/run.ts";
import { matchByName } from "../../table/same_columns.ts";
import type { Problem } from "../solve.ts";
import { claimOf, type VerifyOptions } from "./claim.ts";
import { Judge } from "./judge.ts";
import { firstDifference } from "./same_cells.ts";

/** What `normball verify --json` prints. */
export interface Verdict {
  holds: boolean;
  /** What is wrong; null if nothing is. */
  problem: string | null;
  /** The row most at fault, counted from 1 through the whole input; null if no one row is. */
  row: number | null;
  norm: "owl" | "l1inf";
  /** The rows that were checked, and the columns outside the matrix. */
  rows: number;
  otherColumns: number;
  warnings: string[];
}

/** A difference between the input and the output. */
class Mismatch extends Error {
  constructor(message: string, readonly row?: number) {
    super(row === undefined ? message : `Row ${row + 1} ${message}`);
  }
}

/** The output's columns that hold the input's matrix, which CSV spreads out and .npy gathers. */
function matrixIn({ fields }: Schema, { dimensions }: Traits, input: Run): number[] {
  const places = Map.groupBy(fields.keys(), (i) => fields[i].name),
    { columns, reading: { cols } } = input;
  const spread = columns.length === 1 && !places.has(columns[0]);
  if (dimensions || (spread && input.dataset.traits.unnamed)) return [...fields.keys()];
  return (spread ? Array.from({ length: cols }, (_, i) => `${columns[0]}_${i}`) : columns).map(
    (name) => {
      const place = places.get(name)?.shift();
      if (place === undefined) {
        throw new DataError(
          "SCHEMA_MISMATCH",
          `It has no column "${name}", so it is not an output of this input.`,
        );
      }
      return place;
    },
  );
}

/** The batches of two data sets, cut so that they hold the same rows. */
async function* inStep(sides: AsyncIterator<Placed>[]): AsyncGenerator<Placed[]> {
  for (let held: (Placed | undefined)[] = [undefined, undefined];;) {
    for (const i of [0, 1]) held[i] ??= (await sides[i].next()).value;
    if (!held[0] && !held[1]) return;
    if (!held[0] || !held[1]) {
      throw new Mismatch(`The output has ${held[0] ? "fewer" : "more"} rows than the input.`);
    }
    const rows = Math.min(held[0].batch.rows, held[1].batch.rows);
    const cut = ({ batch, label, first }: Placed, from: number, count: number): Placed => ({
      label,
      first: first + from,
      batch: {
        rows: count,
        columns: batch.columns.map((column) => column.slice(from, count)),
      } satisfies Batch,
    });
    yield held.map((side) => cut(side!, 0, rows));
    held = held.map((side) =>
      side!.batch.rows > rows ? cut(side!, rows, side!.batch.rows - rows) : undefined
    );
  }
}

function chunkOf(
  { batch, label, first }: Placed,
  { dataset, columns, reading }: Run,
  nulls: "error" | "zero",
): Chunk {
  try {
    return toChunk(batch, { columns: dataset.matrix, names: columns, cols: reading.cols, nulls });
  } catch (error) {
    throw error instanceof RowFault ? placed(error, label, first) : error;
  }
}

/** Checks that missing values have stayed. With `skip`, so must their rows, which are taken out. */
function withoutMissing(
  before: Chunk,
  after: Chunk,
  first: number,
  skip: boolean,
): [Chunk, Floats] {
  const { data, rows, cols } = before.matrix,
    longer = before.missing.length > after.missing.length ? before : after;
  const moved = longer.missing.findIndex((_, i) => before.missing[i] !== after.missing[i]);
  if (moved >= 0) {
    const at = Math.min(before.missing[moved] ?? Infinity, after.missing[moved] ?? Infinity);
    throw new Mismatch(
      "has missing values in other places than its input.",
      first + Math.floor(at / cols),
    );
  }
  if (!skip || before.missing.length === 0) return [before, after.matrix.data];
  const skipped = new Set(before.missing.map((at) => Math.floor(at / cols))),
    isSkipped = (at: number): boolean => skipped.has(Math.floor(at / cols));
  const changed = data.findIndex((value, at) => isSkipped(at) && value !== after.matrix.data[at]);
  if (changed >= 0) {
    throw new Mismatch(
      "has changed, though it has a missing value.",
      first + Math.floor(changed / cols),
    );
  }
  const kept = [...Array(rows).keys()].filter((row) => !skipped.has(row)),
    rest = (values: Floats): Floats => values.filter((_, at) => !isSkipped(at));
  return [
    { ...before, kept, matrix: { data: rest(data), rows: kept.length, cols } },
    rest(after.matrix.data),
  ];
}

/** Collects both matrices, for vectors that are not rows. */
function collector(
  input: Run,
  { axis }: Problem,
): { add(before: Matrix, after: Floats): void; whole(): Matrix[] } {
  const { rows, cols } = shapeOf(input);
  demandMemory(
    input,
    8 * rows * cols * (axis === "all" ? 10 : 5),
    "Checking vectors that are not rows",
  );
  const sides = [new Float64Array(rows * cols), new Float64Array(rows * cols)];
  let filled = 0;
  return {
    add({ data }, after) {
      [data, after].forEach((values, i) => sides[i].set(values, filled));
      filled += data.length;
    },
    whole: () =>
      sides.map((side) => {
        const data = side.subarray(0, filled);
        return axis === "all"
          ? { data, rows: 1, cols: filled }
          : transpose({ data, rows: cols && filled / cols, cols });
      }),
  };
}

/** Checks an output against its input, in one pass over both, and without the solvers. */
export async function verify(options: VerifyOptions): Promise<Verdict> {
  const { signal, onWarning, memory, chunkRows } = options,
    shared = { signal, onWarning, memory, chunkRows, threads: 1 };
  await using glance = await Run.open({
    ...shared,
    input: options.output,
    header: false,
    onWarning: undefined,
  }, { choose: () => ({ matrix: [] }) });
  const claim = claimOf(options, glance.dataset.schema);
  const problem = problemOf(claim, claim.weights && await loadWeights(claim.weights, options));
  await using input = await Run.open({ ...options, threads: 1 }, {
    choose: (schema, traits) => chooseWithRadii(schema, traits, claim),
    avoid: options.output,
  });
  // Our own text has no doubts in it.
  const text = { header: !input.dataset.traits.unnamed, decimal: "." } as const;
  await using output = await Run.open({
    ...shared,
    ...text,
    input: options.output,
    onWarning: undefined,
  }, {
    choose: (schema, traits) => ({
      matrix: matrixIn(schema, traits, input),
      beside: [...schema.fields.keys()].filter((i) => schema.fields[i].name === claim.radiusColumn),
    }),
  });

  const [others, theirs] = [input, output].map(({ dataset: { schema, matrix } }) => {
    const inMatrix = new Set(matrix),
      places = [...schema.fields.keys()].filter((i) => !inMatrix.has(i));
    return { places, fields: places.map((i) => schema.fields[i]) };
  });
  const order = matchByName({ label: "The input", ...others }, { label: "the output", ...theirs });
  const { schema, matrix, partitions } = input.dataset,
    untyped = output.dataset.members[0].traits.untyped ?? false;
  const [ours, yours] = [input, output].map(({ dataset }) => dataset.members[0].traits.int96 ?? []);
  const stored = ours.filter((name) => yours.includes(name));
  const judge = new Judge(problem, matrix.some((i) => fitsFloat32(itemType(schema.fields[i]))));
  const gathered = problem.axis === "rows" ? undefined : collector(input, problem);
  const verdict = {
    norm: problem.norm,
    rows: 0,
    otherColumns: order.length,
    warnings: input.warnings,
  };
  try {
    if (input.reading.cols !== output.reading.cols) {
      throw new Mismatch("The output's rows are not as long as the input's.");
    }
    for await (
      const sides of inStep([
        batchesIn(partitions, options, stored),
        batchesIn(output.dataset.partitions, shared, stored),
      ])
    ) {
      const first = verdict.rows, [before, after] = sides.map(({ batch }) => batch.columns);
      others.places.forEach((place, i) => {
        const row = firstDifference(before[place], after[theirs.places[order[i]]], untyped);
        if (row >= 0) {
          throw new Mismatch(`has changed in column "${others.fields[i].name}".`, first + row);
        }
      });
      const nulls = claim.nulls ?? "error",
        given = chunkOf(sides[0], input, nulls === "error" ? "error" : "zero");
      const [chunk, result] = withoutMissing(
        given,
        chunkOf(sides[1], output, "zero"),
        first,
        nulls === "skip",
      );
      const radii = problem.radiusColumn === undefined
        ? undefined
        : radiiOf(chunk, problem.radiusColumn, schema.names as string[]);
      if (gathered) gathered.add(chunk.matrix, result);
      else judge.add(chunk.matrix, result, (row) => first + (chunk.kept?.[row] ?? row), radii);
      verdict.rows += chunk.rows;
    }
    const [vectors, results] = gathered?.whole() ?? [];
    if (gathered) judge.add(vectors, results.data, (vector) => vector);
    const fault = judge.finish();
    if (fault?.at !== undefined && problem.axis === "rows") {
      throw new Mismatch(`${fault.problem}.`, fault.at);
    }
    if (fault) {
      throw new Mismatch(
        `${
          fault.at !== undefined && problem.axis === "columns"
            ? `Column ${fault.at + 1} of the matrix`
            : "The output"
        } ${fault.problem}.`,
      );
    }
    return { holds: true, problem: null, row: null, ...verdict };
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    return {
      holds: false,
      problem: error.message,
      row: error.row === undefined ? null : error.row + 1,
      ...verdict,
    };
  }
}
