import type { Schema } from "apache-arrow";
import { compressionOfPath } from "../../formats/compressed/names.ts";
import { isText } from "../../formats/format_names.ts";
import type { Joiner, Piece, WriteOptions, Writer } from "../../formats/format.ts";
import { writerOf } from "../../formats/formats.ts";
import { SUMMARY_FILES } from "../../formats/summary_files.ts";
import { lengthOf } from "../../storage/bytes.ts";
import type { Destination } from "../../storage/destination.ts";
import type { PendingBytes, WriteDispatcher } from "../../storage/deferred_writes.ts";
import type { OutputFile } from "../../storage/store.ts";
import type { Partition } from "../plan/partition.ts";
import { enclosedFile } from "./enclosed_file.ts";

/** One file to write. */
export interface Output {
  /** Its name in the output folder; empty if there is no folder. */
  name: string;
  schema: Schema;
  options: WriteOptions;
  /** About how many bytes its data takes in memory, if that is known. A store sizes its parts by it. */
  bytes?: number;
}

/** An output's options. Text whose name ends in `.gz` or `.zst` is compressed accordingly. */
export function optionsOf({ name, options }: Output, { path }: Destination): WriteOptions {
  const compression = isText(options.format) && compressionOfPath(name || path);
  return compression ? { ...options, compression } : options;
}

/** A piece whose bytes have stayed with the thread or worker that encoded them. */
export type DeferredPiece = Omit<Piece, "bytes"> & { pending: PendingBytes };

interface OpenFile {
  file: OutputFile;
  joiner: Joiner;
  /** The length of its head, if that is written again at the end. */
  replaced?: number;
  /** Settles once all the file's deferred writes so far are done. */
  written: Promise<unknown>;
}

/** Puts partitions' pieces, in order, into one file, or into a file for each input. */
export class OutputFiles implements AsyncDisposable {
  readonly #destination: Destination;
  readonly #outputs: Output[];
  readonly #writers: Writer[];
  /** Which files an earlier run has finished. */
  readonly #done: boolean[];
  readonly #joiners = new Map<number, Joiner>();
  /** Deferred writes and the ends of files, which run beside the pass, and the limit on them. */
  readonly #pending: Promise<unknown>[] = [];
  readonly #depth: number;
  /** Settles once the files before the open one are finished. */
  #finished = Promise.resolve();
  readonly #heads = new Map<number, Uint8Array[]>();
  #open?: OpenFile;
  #begun = 0;

  private constructor(
    destination: Destination,
    outputs: Output[],
    writers: Writer[],
    depth: number,
  ) {
    this.#destination = destination;
    this.#outputs = outputs;
    this.#writers = writers;
    this.#depth = depth;
    this.#done = outputs.map(({ name }) => destination.isDone(name));
  }

  /** `depth` is how many writes may be under way while the caller goes on. */
  static async open(destination: Destination, outputs: Output[], depth = 0): Promise<OutputFiles> {
    const writers = await Promise.all(
      outputs.map((each) => writerOf(optionsOf(each, destination))),
    );
    return new OutputFiles(destination, outputs, writers, depth);
  }

  /** Which output a partition goes to. */
  indexOf({ fileIndex }: Partition): number {
    return this.#destination.isFolder ? fileIndex : 0;
  }

  isDone(index: number): boolean {
    return this.#done[index];
  }

  /** Whether an output's pieces can be written by whoever encodes them. */
  canDeferWrites(index: number): boolean {
    return this.#destination.place.canDeferWrites && !this.#writers[index].enclose &&
      !this.#joinerOf(index).recode;
  }

  /**
   * Makes an output these bytes followed by its pieces as they are, whatever its format would put around
   * them. Until the file is finished, they may be set again with the same length.
   */
  setHead(index: number, head: Uint8Array[]): void {
    this.#heads.set(index, head);
  }

  async add(index: number, given: Piece): Promise<void> {
    const { file, joiner } = await this.#advanceTo(index);
    const piece = joiner.recode?.(given) ?? given;
    const separator = joiner.separator?.(piece.index) ?? [];
    joiner.add(piece.index);
    await file.append([...separator, ...piece.bytes]);
  }

  async addDeferred(index: number, piece: DeferredPiece, dispatch: WriteDispatcher): Promise<void> {
    const open = await this.#advanceTo(index);
    if (open.joiner.separator) await open.file.append(open.joiner.separator(piece.index));
    open.joiner.add(piece.index);
    const write = open.file.appendPending(piece.pending, dispatch);
    open.written = Promise.all([open.written, write]).then(() => {});
    await this.#runInBackground(open.written);
  }

  async finish(): Promise<void> {
    await this.#advanceTo(this.#outputs.length);
    await this.#finished;
  }

  /** Waits for background writes, so that nothing is written once the destination is gone. */
  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.allSettled(this.#pending);
  }

  async #runInBackground(work: Promise<unknown>, more = 0): Promise<void> {
    work.catch(() => {}); // it is reported when its turn comes
    this.#pending.push(work);
    while (this.#pending.length > this.#depth + more) await this.#pending.shift();
  }

  #joinerOf(index: number): Joiner {
    if (this.#heads.has(index)) {
      return { head: () => this.#heads.get(index)!, add() {}, tail: () => [] };
    }
    const { schema, options } = this.#outputs[index];
    return this.#joiners.getOrInsertComputed(
      index,
      () => this.#writers[index].join(schema, options),
    );
  }

  /** Finishes files until this one is open, including those of empty inputs, which get no piece. */
  async #advanceTo(index: number): Promise<OpenFile> {
    for (; this.#begun <= index; this.#begun++) {
      if (this.#open) await this.#close(this.#open);
      this.#open = undefined;
      if (this.#begun === this.#outputs.length || this.#done[this.#begun]) continue;
      const { rewritesHead, resizesHead, enclose } = this.#writers[this.#begun];
      const output = this.#outputs[this.#begun];
      const { name, bytes, schema, options } = output;
      const joiner = this.#joinerOf(this.#begun);
      const head = joiner.head();
      const hints = { rewritesHead, resizesHead, bytes, summaries: SUMMARY_FILES };
      const file = enclose
        ? enclosedFile(
          this.#destination,
          output,
          (content, write) => enclose(content, schema, options, write),
        )
        : this.#destination.begin(name, hints);
      await file.append(head);
      const replaced = rewritesHead ? lengthOf(head) : undefined;
      this.#open = { file, joiner, replaced, written: Promise.resolve() };
    }
    return this.#open!;
  }

  async #close({ file, joiner, replaced, written }: OpenFile): Promise<void> {
    this.#joiners.delete(this.#begun - 1);
    const { concurrency } = this.#destination.place;
    const earlier = this.#finished;
    const finished = Promise.all([concurrency === 1 && earlier, written]).then(async () => {
      await file.append(joiner.tail());
      await file.finish(replaced === undefined ? undefined : { head: joiner.head(), replaced });
    });
    this.#finished = Promise.all([earlier, finished]).then(() => {});
    this.#finished.catch(() => {}); // `finished` reports it first
    await this.#runInBackground(finished, concurrency - 1);
  }
}

/** Throws if an output's format cannot hold its columns. */
export async function checkWritable({ schema, options }: Output): Promise<void> {
  (await writerOf(options)).join(schema, options);
}
