import type { Data } from "apache-arrow";
import { isList } from "../formats/arrow/columns.ts";
import type { Batch, Source } from "../formats/format.ts";
import { about, RowFault } from "../storage/faults.ts";
import type { Delivery } from "../storage/parcels.ts";
import { release } from "../storage/spare_buffers.ts";
import { type Layout, toChunk } from "../table/chunk.ts";
import { halfTypeOf } from "../table/own_types.ts";
import { Opener } from "./opener.ts";
import { serialOf } from "./partition.ts";
import type { PassTable, PlacedChunk, Rows } from "./pass.ts";
import { DELIVER, Shelf } from "./shelf.ts";
import type { Outcome, Task } from "./task.ts";

/** Runs tasks on this thread. A task's result depends on the task alone; what is kept saves time. */
export class TaskRunner {
  readonly #passes: PassTable;
  readonly #kept = new Map<number, PlacedChunk[]>();
  readonly #shelf = new Shelf();
  readonly #opener = new Opener();
  readonly #otherOpener = new Opener();

  constructor(passes: PassTable) {
    this.#passes = passes;
  }

  async run(task: Task): Promise<Outcome> {
    const { partition, shelf } = task;
    if (task.pass === DELIVER) {
      return { value: await this.#shelf.deliver(task.request as Delivery, shelf), rows: 0 };
    }
    const ahead = task.ahead &&
      {
        ...task.ahead,
        partitions: task.ahead.partitions.filter((each) => !this.#kept.has(serialOf(each))),
      };
    const source = await this.#opener.open(partition, ahead);
    const reader = new PartitionReader(source, task, this.#kept);
    const rows: Rows = {
      partition,
      names: reader.names,
      half: halfTypeOf(source, partition.file.matrix),
      chunks: (whole = false) => reader.chunks(whole),
      batches: (columns) => reader.batches(columns),
      discard: (columns) => reader.discard(columns),
      shelve: (bytes) => this.#shelf.put(bytes, shelf),
      open: (other) => this.#otherOpener.open(other),
    };
    const value = await this.#passes[task.pass](rows, task.request as never);
    const parcels = await this.#shelf.flush();
    reader.spent.forEach(release);
    return { value, rows: reader.rows, parcels };
  }
}

/** Reads one task's partition, and notes the memory that can be given back afterwards. */
class PartitionReader {
  readonly names: string[];
  readonly spent: ArrayBufferView[] = [];
  /** How many rows have been handed on. */
  rows = 0;

  readonly #source: Source;
  readonly #task: Task;
  readonly #kept: Map<number, PlacedChunk[]>;
  readonly #list: boolean;

  constructor(source: Source, task: Task, kept: Map<number, PlacedChunk[]>) {
    const { fields } = source.schema;
    const [first] = task.partition.file.matrix;
    this.names = fields.map((field) => field.name);
    this.#source = source;
    this.#task = task;
    this.#kept = kept;
    this.#list = first !== undefined && isList(fields[first].type);
  }

  discard(columns: Data[]): void {
    // The bytes of a stream may serve other partitions too.
    if (this.#task.partition.content) return;
    for (const column of columns) this.spent.push((column.children[0] ?? column).values);
  }

  *batches(columns: number[]): Generator<Batch> {
    const { file, place } = this.#task.partition;
    const { chunkRows, stored } = this.#task.reading;
    const options = { columns, chunkRows, ...stored };
    try {
      for (const batch of this.#source.read(place, options)) {
        yield batch;
        this.rows += batch.rows;
      }
    } catch (error) {
      throw about(file.label, error);
    }
  }

  chunks(whole: boolean): Iterable<PlacedChunk> {
    const index = serialOf(this.#task.partition);
    const { keep } = this.#task.reading;
    const all = this.#kept.get(index) ?? (keep ? [...this.#decode(true)] : undefined);
    if (all) this.rows = all.reduce((sum, chunk) => sum + chunk.rows, 0);
    if (keep) this.#kept.set(index, all!);
    else this.#kept.delete(index);
    const each = all ?? this.#decode(whole);
    // The matrix of a list is the column's own array, which other rows may share.
    return keep || this.#list ? each : releasing(each);
  }

  *#decode(whole: boolean): Generator<PlacedChunk> {
    const { file } = this.#task.partition;
    const { cols, nulls, keep, own } = this.#task.reading;
    const columns = whole ? [...this.names.keys()] : file.matrix.toSorted((a, b) => a - b);
    const places = new Map(columns.map((column, i) => [column, i]));
    const layout: Layout = {
      columns: file.matrix.map((i) => places.get(i)!),
      names: file.matrix.map((i) => this.names[i]),
      cols,
      nulls,
      own,
    };
    const widened = this.#list && halfTypeOf(this.#source, file.matrix) === "F16";
    const sources: ArrayBufferView[] = [];
    for (const batch of this.batches(columns)) {
      try {
        const chunk = toChunk(batch, layout);
        if (widened && !keep) this.spent.push(chunk.values);
        yield { ...chunk, first: this.rows };
      } catch (error) {
        if (error instanceof RowFault) error.row += this.rows;
        throw about(file.label, error);
      }
      // A chunk that is kept still needs a list's values, or columns that it holds as they are.
      const copied = (i: number): boolean => !own && !this.#list && !!batch.unshared?.has(i);
      for (const i of layout.columns) {
        if (copied(columns[i])) sources.push(batch.columns[i].values);
        else if (!keep) this.discard([batch.columns[i]]);
      }
    }
    // Given back now, their memory serves for the output.
    sources.forEach(release);
  }
}

/** Gives back each chunk's matrix after its last use, so that the output can take its place. */
function* releasing(chunks: Iterable<PlacedChunk>): Generator<PlacedChunk> {
  for (const chunk of chunks) {
    yield chunk;
    release(chunk.matrix.data);
  }
}
