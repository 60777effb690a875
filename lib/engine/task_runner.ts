import type { Data } from "apache-arrow";
import { isList } from "../formats/arrow/columns.ts";
import { release } from "../storage/bytes.ts";
import { about, RowFault } from "../storage/faults.ts";
import type { Batch } from "../formats/format.ts";
import { type Chunk, type NullPolicy, toChunk } from "../table/chunk.ts";
import { Opener, type Partition } from "./partition.ts";
import { PASSES, type PassName } from "../passes/mod.ts";

/** How a run reads its partitions. Plain data. */
export interface Reading {
  chunkRows: number;
  cols: number;
  nulls: NullPolicy;
  /** Whether a thread keeps what it has read, for later passes. */
  keep: boolean;
}

/** One pass over one partition. Plain data. */
export interface Task {
  pass: PassName;
  request: unknown;
  partition: Partition;
  reading: Reading;
}

export interface Outcome<T = unknown> {
  value: T;
  /** The partition's number of rows. */
  rows: number;
}

/** What a pass is given. It goes through `chunks` or `batches` once. */
export interface Rows {
  partition: Partition;
  /** The names of the file's columns. */
  names: string[];
  /** The rows with their matrix taken out. `whole` also reads the other columns. */
  chunks(whole?: boolean): Iterable<Chunk & { first: number }>;
  /** Some of the file's columns, as they are. */
  batches(columns: number[]): Iterable<Batch>;
  /** Has the memory of some columns' values given back when the pass is over. */
  discard(columns: Data[]): void;
}

/** Runs tasks on this thread. A task's result depends on the task alone; what is kept saves time. */
export class TaskRunner {
  readonly #kept = new Map<number, (Chunk & { first: number })[]>();
  readonly #opener = new Opener();

  async run({ pass, request, partition, reading }: Task): Promise<Outcome> {
    const { file, place, index } = partition,
      { chunkRows, cols, nulls, keep } = reading,
      { stored } = file;
    const source = await this.#opener.open(partition),
      names = source.schema.fields.map((field) => field.name);
    const kept = this.#kept;
    const list = isList(source.schema.fields[file.matrix[0]].type), spent: ArrayBufferView[] = [];
    let rows = 0;

    function discard(columns: Data[]): void {
      // The bytes of a stream may serve other partitions too.
      for (const column of partition.content ? [] : columns) {
        spent.push((column.children[0] ?? column).values);
      }
    }

    function* batches(columns: number[]): Generator<Batch> {
      try {
        for (
          const batch of source.read(place, {
            columns,
            chunkRows,
            typed: stored ? [...file.matrix, ...file.beside] : undefined,
            copy: stored,
          })
        ) {
          yield batch;
          rows += batch.rows;
        }
      } catch (error) {
        throw about(file.label, error);
      }
    }

    function* decode(whole: boolean): Generator<Chunk & { first: number }> {
      const columns = whole ? [...names.keys()] : file.matrix.toSorted((a, b) => a - b);
      const places = new Map(columns.map((column, i) => [column, i]));
      const layout = {
        columns: file.matrix.map((i) => places.get(i)!),
        names: file.matrix.map((i) => names[i]),
        cols,
        nulls,
      };
      for (const batch of batches(columns)) {
        try {
          const chunk = { ...toChunk(batch, layout), first: rows };
          yield chunk;
          const done = layout.columns.filter((i) =>
            !keep || (!list && batch.unshared?.has(columns[i]))
          );
          discard(done.map((i) => batch.columns[i]));
        } catch (error) {
          if (error instanceof RowFault) error.row += rows;
          throw about(file.label, error);
        }
      }
    }

    function chunks(whole = false): Iterable<Chunk & { first: number }> {
      const all = kept.get(index) ?? (keep ? [...decode(true)] : undefined);
      if (all) rows = all.reduce((sum, chunk) => sum + chunk.rows, 0);
      if (keep) kept.set(index, all!);
      else kept.delete(index);
      const each = all ?? decode(whole);
      // The matrix of a list is the column's own array, which other rows may share.
      return keep || list ? each : releasing(each);
    }

    const value = await PASSES[pass](
      { partition, names, chunks, batches, discard },
      request as never,
    );
    spent.forEach(release);
    return { value, rows };
  }
}

/** Gives back each chunk's matrix after its last use, so that the output can take its place. */
function* releasing<T extends Chunk>(chunks: Iterable<T>): Generator<T> {
  for (const chunk of chunks) {
    yield chunk;
    release(chunk.matrix.data);
  }
}
