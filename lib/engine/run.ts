import { DataType } from "apache-arrow";
import { isList } from "../formats/arrow/columns.ts";
import { fitsFloat32 } from "../formats/arrow/values.ts";
import type { Destination } from "../storage/destination.ts";
import { placed, RowFault } from "../storage/faults.ts";
import { Workspace } from "../storage/workspace.ts";
import { chooseMatrix, itemType } from "../table/choose_matrix.ts";
import { chunkRowsOf, memoryOf, partSizes } from "./budget.ts";
import { type Dataset, type DatasetOptions, openDataset } from "./dataset.ts";
import { buffersIn, type Executor, inlineExecutor } from "./executor.ts";
import { inOrder } from "./in_order.ts";
import { abortable } from "./open_stream.ts";
import type { InputOptions, Progress } from "../options/option_types.ts";
import type { Partition } from "./partition.ts";
import type { PassName, RequestOf, ResultOf } from "../passes/mod.ts";
import type { Reading } from "./task_runner.ts";
import { ThreadPool } from "./thread_pool.ts";

/** By default, input of fewer bytes than this is not worth starting threads for. */
const SMALL = 8e6;

/** What a command asks of a run, beyond the user's options. */
export interface RunSetup extends Partial<Pick<DatasetOptions, "choose" | "segment">> {
  /** Lets integer columns be the matrix of a table without floats. */
  integers?: boolean;
  destination?: Destination;
  /** A path that searches for inputs pass over; by default the destination. */
  avoid?: string;
  /** Runs the tasks, in place of this process's threads. */
  executor?: Executor;
  /** Keeps the results of finished passes, for a run that is started again. */
  memo?: Memo;
}

/** Returns what `compute` returned for this key in an earlier run, or else computes it. */
export type Memo = <T>(key: unknown, compute: () => Promise<T>) => Promise<T>;

/** A data set, and the means to make passes over it. */
export class Run implements AsyncDisposable {
  readonly warnings: string[] = [];
  readonly memory: number;
  remember: Memo = (_, compute) => compute();
  dataset!: Dataset;
  reading!: Reading;
  /** How many times the input has been read in full. */
  reads = 0;
  /** The most threads that have computed at once. */
  threads = 1;
  /** The rows of the last pass. */
  rows = 0;

  readonly #options: InputOptions;
  readonly #inline = inlineExecutor();
  #executor?: Executor;
  #workspace?: Workspace;
  #valueBytes?: number;
  /** How many tasks may wait beyond those that run, so that no thread idles while results are used. */
  #ahead = 1;
  #passes = 0;
  #kept = false;
  /** A stream's partitions that have been looked at, and are still to be handed on. */
  readonly #peeked: Partition[] = [];

  private constructor(options: InputOptions) {
    this.#options = options;
    this.memory = memoryOf(options);
  }

  static async open(options: InputOptions, setup: RunSetup = {}): Promise<Run> {
    const run = new Run(options);
    try {
      await run.#prepare(setup);
      return run;
    } catch (error) {
      await run[Symbol.asyncDispose]();
      throw error;
    }
  }

  readonly warn = (message: string): void => {
    if (this.warnings.includes(message)) return;
    this.warnings.push(message);
    this.#options.onWarning?.(message);
  };

  /** The names of the matrix's columns. */
  get columns(): string[] {
    return this.dataset.matrix.map((i) => this.dataset.schema.fields[i].name);
  }

  get float32(): boolean {
    return this.dataset.matrix.every((i) => fitsFloat32(itemType(this.dataset.schema.fields[i])));
  }

  /** About how much memory all the partitions take; null for a stream. */
  get bytes(): number | null {
    return this.#bytesOf(() => true);
  }

  /** Keeps what the next passes read in memory, if it fits beside `other` bytes. */
  keepIfFits(other = 0): void {
    this.reading.keep = (this.#executor?.keeps ?? true) &&
      (this.bytes ?? Infinity) + other <= this.memory;
  }

  /**
   * Makes a pass. Results come in the order of the partitions, wherever they were computed. The
   * arrays in a result are given back when the next is asked for.
   */
  async *pass<Name extends PassName>(
    pass: Name,
    phase: Progress["phase"],
    requestFor: (partition: Partition) => RequestOf<Name>,
    wanted: (partition: Partition) => boolean = () => true,
  ): AsyncGenerator<[ResultOf<Name>, Partition]> {
    const progress = {
      phase,
      pass: ++this.#passes,
      rows: 0,
      bytes: 0,
      totalBytes: this.#bytesOf(wanted),
    };
    const reading = { ...this.reading }, { onProgress, signal, threads } = this.#options;
    if (!this.#kept) this.reads++;
    this.#kept = reading.keep;
    onProgress?.({ ...progress });
    let begun = 0, file = { index: 0, rows: 0 };
    const outcomes = inOrder(
      this.#partitions(wanted),
      this.#executor ? this.#executor.width + this.#ahead : 1,
      async (partition) => {
        // The length of a stream is not known, so its first partitions are done here.
        const early = progress.totalBytes === null && threads === undefined &&
          (begun += partition.bytes) < SMALL;
        const executor = early ? this.#inline : this.#executor ?? this.#inline;
        const task = executor.run({ pass, request: requestFor(partition), partition, reading });
        const outcome = await abortable(task, signal).catch(asRowFault);
        this.threads = Math.max(this.threads, Math.min(executor.width, partition.index + 1));
        return [outcome, partition] as const;
      },
    );
    for await (const [outcome, partition] of outcomes) {
      signal?.throwIfAborted();
      if (partition.fileIndex !== file.index) file = { index: partition.fileIndex, rows: 0 };
      if (outcome instanceof RowFault) throw placed(outcome, partition.file.label, file.rows);
      file.rows += outcome.rows;
      yield [outcome.value as ResultOf<Name>, partition];
      if (!partition.content) buffersIn(outcome).forEach((buffer) => buffer.transfer(0));
      progress.rows += outcome.rows;
      progress.bytes += this.#sizeOf(partition);
      onProgress?.({ ...progress });
    }
    signal?.throwIfAborted();
    this.rows = progress.rows;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#executor instanceof ThreadPool) await this.#executor[Symbol.asyncDispose]();
    this.#workspace?.[Symbol.dispose]();
  }

  async #prepare(
    { choose, integers, destination, executor, memo, avoid, ...setup }: RunSetup,
  ): Promise<void> {
    const options = this.#options, { input, signal, threads, encoding, header, decimal } = options;
    signal?.throwIfAborted();
    const pool = new ThreadPool(threads ?? navigator.hardwareConcurrency, this.warn);
    this.#executor = executor ?? pool;
    if (memo) this.remember = memo;
    const sizes = partSizes(this.memory);
    this.dataset = await openDataset(input, {
      ...setup,
      segment: setup.segment && Math.min(setup.segment, Math.ceil(sizes.packed)),
      text: { encoding, header, decimal },
      sizes,
      signal,
      output: avoid ?? destination?.path,
      choose: choose ??
        ((schema, traits) => ({ matrix: chooseMatrix(schema, options, traits, integers) })),
      onFound: (size) =>
        !executor && pool.width > 1 && size >= 2 * sizes.packed && size >= SMALL && pool.warm(4),
      workspace: () => destination?.workspace ?? (this.#workspace ??= new Workspace()),
      warn: this.warn,
    });
    this.reading = {
      chunkRows: 1024,
      cols: 0,
      nulls: options.nulls ?? "error",
      keep: false,
    };
    this.reading.cols = await this.#findWidth();
    this.reading.chunkRows = chunkRowsOf(
      options,
      this.reading.cols,
      this.dataset.schema.fields.length,
    );

    const { partitions } = this.dataset;
    if (Array.isArray(partitions)) {
      // A thread holds a partition twice: as it was read, and as it will be written.
      const largest = partitions.reduce((most, each) => Math.max(most, this.#sizeOf(each)), 1);
      const affordable = Math.max(2, Math.floor(this.memory / (2 * largest)));
      pool.width = threads === undefined && this.bytes! < SMALL
        ? 1
        : Math.min(pool.width, partitions.length, affordable);
      const room = 2 * (affordable - pool.width);
      if (!executor) this.#ahead = Math.max(1, Math.min(pool.width, room));
    }
    if (!executor && pool.width <= 1) {
      await pool[Symbol.asyncDispose]();
      this.#executor = undefined;
    }
  }

  /** The length of the matrix's rows. A list column's is that of its first list. */
  async #findWidth(): Promise<number> {
    const { schema, matrix, listLength, partitions } = this.dataset,
      type = schema.fields[matrix[0]]?.type;
    if (!type || !isList(type)) return matrix.length;
    const known = DataType.isFixedSizeList(type) ? type.listSize : listLength;
    if (known !== undefined) return known;
    const each = Array.isArray(partitions)
      ? partitions.values()
      : partitions[Symbol.asyncIterator]();
    for (let next; !(next = await each.next()).done;) {
      if (!Array.isArray(partitions)) this.#peeked.push(next.value);
      const { value } = await this.#inline.run({
        pass: "listLength",
        request: null,
        partition: next.value,
        reading: this.reading,
      });
      if (value !== null) return value as number;
    }
    return 0;
  }

  async *#partitions(wanted: (partition: Partition) => boolean): AsyncGenerator<Partition> {
    yield* this.#peeked.splice(0);
    for await (const partition of this.dataset.partitions) if (wanted(partition)) yield partition;
  }

  #bytesOf(wanted: (partition: Partition) => boolean): number | null {
    const { partitions } = this.dataset;
    return Array.isArray(partitions)
      ? partitions.filter(wanted).reduce((sum, each) => sum + this.#sizeOf(each), 0)
      : null;
  }

  #sizeOf({ bytes, rows }: Partition): number {
    return Math.ceil(
      Math.max(bytes, rows * this.reading.cols * (this.#valueBytes ??= this.float32 ? 4 : 8)),
    );
  }
}

function asRowFault(error: unknown): RowFault {
  if (error instanceof RowFault) return error;
  throw error;
}
