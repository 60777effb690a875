import { DataType, Schema } from "apache-arrow";
import { isList } from "../../formats/arrow/columns.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import { about } from "../../storage/faults.ts";
import { itemType } from "../../table/choose_matrix.ts";
import type { NullPolicy } from "../../table/chunk.ts";
import { firstLength } from "../../table/matrix_columns.ts";
import { chunkRowsFor } from "./budget.ts";
import type { Dataset } from "./dataset.ts";
import { Opener } from "../read/opener.ts";
import type { Partition } from "./partition.ts";

export interface PlanSettings {
  /** The bytes of data that may be held at once. */
  memory: number;
  /** Whether that is only a default, which a matrix that must be held whole may exceed. */
  mayGrow: boolean;
  chunkRows?: number;
  nulls: NullPolicy;
}

/** What a run reads, and how. It does not change once it is made. */
export interface Plan extends Readonly<Required<PlanSettings>> {
  readonly dataset: Dataset;
  /** The names of the matrix's columns, and the length of its rows. */
  readonly columns: string[];
  readonly cols: number;
  /** Whether float32 holds all its values. */
  readonly float32: boolean;
  /** The partitions; none for a stream. */
  readonly partitions: Partition[];
  /** The number of their rows; for text, an upper bound. */
  readonly rows: number;
  /** The same for the matrix's values. */
  readonly values: number;
  /** About how much memory they take; null for a stream. */
  readonly bytes: number | null;
  /** Whether it is one of the matrices of a source that can hold many, even if it is the only one chosen. */
  readonly isOneOfMany?: boolean;
}

/** Whether the matrix's columns have names that say which they are. */
export function hasNamedColumns({ dataset: { schema, matrix, traits } }: Plan): boolean {
  return matrix.length > 0 && !traits.unnamed && !isList(schema.fields[matrix[0]].type);
}

/** About how much memory a partition takes once its matrix is floats. */
export function sizeOf(
  { bytes, rows, layout }: Partition,
  { cols, float32 }: Pick<Plan, "cols" | "float32">,
): number {
  if (layout) return bytes;
  return Math.ceil(Math.max(bytes, rows * cols * (float32 ? 4 : 8)));
}

export async function makePlan(opened: Dataset, settings: PlanSettings): Promise<Plan> {
  const { memory, mayGrow, nulls, chunkRows } = settings;
  const { dataset, cols } = await withWidth(opened);
  const fields = dataset.matrix.map((i) => dataset.schema.fields[i]);
  const float32 = fields.every((field) => fitsFloat32(itemType(field)));
  const partitions = Array.isArray(dataset.partitions) ? dataset.partitions : [];
  const bytes = partitions.reduce((sum, each) => sum + sizeOf(each, { cols, float32 }), 0);
  const rows = partitions.reduce((sum, each) => sum + each.rows, 0);
  return {
    ...{ memory, mayGrow, nulls },
    chunkRows: chunkRows ?? chunkRowsFor(cols, dataset.schema.fields.length),
    dataset,
    columns: fields.map(({ name }) => name),
    cols,
    float32,
    partitions,
    rows,
    values: rows * cols,
    bytes: Array.isArray(dataset.partitions) ? bytes : null,
  };
}

/**
 * Several plans as one, for passes that take rows of any length. A partition's index is then its serial
 * number, and its `fileIndex` the place of its own plan in the list.
 */
export function joinPlans(plans: Plan[], { memory, mayGrow, nulls }: PlanSettings): Plan {
  const total = (of: (plan: Plan) => number): number =>
    plans.reduce((sum, plan) => sum + of(plan), 0);
  const partitions = plans.flatMap((plan, fileIndex) =>
    plan.partitions.map((each) => ({ ...each, index: each.serial!, fileIndex }))
  );
  const members = plans.map(({ dataset }) => dataset.members[0]);
  return {
    ...{ memory, mayGrow, nulls, chunkRows: 1 },
    dataset: { members, schema: new Schema(), traits: {}, matrix: [], partitions },
    columns: plans.flatMap(({ columns }) => columns),
    cols: plans.reduce((most, { cols }) => Math.max(most, cols), 0),
    float32: plans.every(({ float32 }) => float32),
    partitions,
    rows: total(({ rows }) => rows),
    values: total(({ values }) => values),
    bytes: total(({ bytes }) => bytes!),
  };
}

/**
 * The length of the matrix's rows. A list column's is that of its first list, and a stream that had
 * to be looked into for it is made whole again.
 */
async function withWidth(dataset: Dataset): Promise<{ dataset: Dataset; cols: number }> {
  const { schema, matrix, listLength, partitions } = dataset;
  const type = schema.fields[matrix[0]]?.type;
  if (!type || !isList(type)) return { dataset, cols: matrix.length };
  const known = DataType.isFixedSizeList(type) ? type.listSize : listLength;
  if (known !== undefined) return { dataset, cols: known };

  const listed = Array.isArray(partitions);
  const rest = listed ? partitions.values() : partitions[Symbol.asyncIterator]();
  const opener = new Opener();
  const seen: Partition[] = [];
  let cols: number | undefined;
  while (cols === undefined) {
    const { done, value } = await rest.next();
    if (done) break;
    seen.push(value);
    cols = await firstLengthIn(value, opener);
  }
  async function* again(): AsyncGenerator<Partition> {
    yield* seen.splice(0);
    yield* partitions;
  }
  return { dataset: listed ? dataset : { ...dataset, partitions: again() }, cols: cols ?? 0 };
}

async function firstLengthIn(partition: Partition, opener: Opener): Promise<number | undefined> {
  const { place, file } = partition;
  const source = await opener.open(partition);
  try {
    for (const { columns } of source.read(place, { columns: file.matrix, chunkRows: 1024 })) {
      const length = firstLength(columns[0]);
      if (length !== undefined) return length;
    }
  } catch (error) {
    throw about(file.label, error);
  }
}
