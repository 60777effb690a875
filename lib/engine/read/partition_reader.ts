import type { Data } from "apache-arrow";
import { isList, itemsOf } from "../../formats/arrow/columns.ts";
import type { Batch, Source } from "../../formats/format.ts";
import { about, RowFault } from "../../storage/faults.ts";
import { recycle, release } from "../../storage/spare_buffers.ts";
import { type Layout, toChunk } from "../../table/chunk.ts";
import { serialOf } from "../plan/partition.ts";
import type { PlacedChunk } from "../execute/pass.ts";
import type { Task } from "../execute/task.ts";

/** Reads one task's partition, and gives its memory back as early as it can. */
export class PartitionReader {
  readonly names: string[];
  /** How many rows have been handed on. */
  rows = 0;

  readonly #source: Source;
  readonly #task: Task;
  readonly #cached: Map<number, PlacedChunk[]>;
  readonly #list: boolean;
  /** Memory that the pass needs beyond its chunk. */
  readonly #held = new Set<ArrayBufferLike>();
  /** What is given back at the end at the latest, since several batches may share it. */
  readonly #spent: ArrayBufferView[] = [];

  constructor(source: Source, task: Task, cached: Map<number, PlacedChunk[]>) {
    const { fields } = source.schema;
    const [first] = task.partition.file.matrix;
    this.names = fields.map((field) => field.name);
    this.#source = source;
    this.#task = task;
    this.#cached = cached;
    this.#list = first !== undefined && isList(fields[first].type);
  }

  hold(columns: Data[]): () => void {
    const arrays = this.#note(columns);
    for (const { buffer } of arrays) this.#held.add(buffer);
    return () => arrays.forEach(recycle);
  }

  finish(): void {
    // The bytes of a stream may serve other partitions too.
    this.#spent.forEach(this.#task.partition.content ? recycle : release);
  }

  *batches(columns: number[]): Generator<Batch> {
    const { file, place } = this.#task.partition;
    const { chunkRows, stored } = this.#task.reading;
    const options = { columns, chunkRows, matrix: file.matrix, ...stored };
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
    const { cache } = this.#task.reading;
    const all = this.#cached.get(index) ?? (cache ? [...this.#decode(true)] : undefined);
    if (all) this.rows = all.reduce((sum, chunk) => sum + chunk.rows, 0);
    if (cache) this.#cached.set(index, all!);
    else this.#cached.delete(index);
    return cache ? all! : this.#recycling(all ?? this.#decode(whole));
  }

  /** Notes the values of some columns as spent, and returns an array for each of their buffers. */
  #note(columns: Data[]): ArrayBufferView[] {
    const byBuffer = new Map(columns.map(itemsOf).map((values) => [values.buffer, values]));
    for (const values of byBuffer.values()) this.#spent.push(values);
    return [...byBuffer.values()];
  }

  *#decode(whole: boolean): Generator<PlacedChunk> {
    const { file } = this.#task.partition;
    const { cols, nulls, cache, own } = this.#task.reading;
    const columns = whole ? [...this.names.keys()] : file.matrix.toSorted((a, b) => a - b);
    const places = new Map(columns.map((column, i) => [column, i]));
    const layout: Layout = {
      columns: file.matrix.map((i) => places.get(i)!),
      names: file.matrix.map((i) => this.names[i]),
      cols,
      nulls,
      own,
    };
    for (const batch of this.batches(columns)) {
      let chunk: PlacedChunk;
      try {
        chunk = { ...toChunk(batch, layout), first: this.rows };
      } catch (error) {
        if (error instanceof RowFault) error.row += this.rows;
        throw about(file.label, error);
      }
      const sources = layout.columns.map((i) => batch.columns[i]);
      // A chunk still needs a list's values, or columns that it holds as they are.
      if (!own && !this.#list) sources.map(itemsOf).forEach(recycle);
      const arrays = cache ? [] : this.#note(sources);
      yield chunk;
      arrays.forEach((array) => this.#recycle(array));
    }
  }

  /** Gives back each chunk's matrix after its use, so that the next can take its place. */
  *#recycling(chunks: Iterable<PlacedChunk>): Generator<PlacedChunk> {
    for (const chunk of chunks) {
      yield chunk;
      this.#recycle(chunk.values);
    }
  }

  #recycle(array: ArrayBufferView): void {
    if (!this.#held.has(array.buffer)) recycle(array);
  }
}
