import type { Schema } from "apache-arrow";
import type { Piece, WriteOptions } from "../formats/format.ts";
import { writerOf } from "../formats/formats.ts";
import type { Destination, OutputFile } from "../storage/destination.ts";
import type { Partition } from "./partition.ts";

/** One file to write. */
export interface Output {
  /** Its name in the output folder; empty if there is no folder. */
  name: string;
  schema: Schema;
  options: WriteOptions;
}

/** Puts partitions' pieces, in order, into one file, or into a file for each input. */
export class OutputFiles {
  readonly #destination: Destination;
  readonly #outputs: Output[];
  /** Which files an earlier run has finished. */
  readonly #done: boolean[];
  #file?: OutputFile;
  #begun = 0;

  constructor(destination: Destination, outputs: Output[]) {
    this.#destination = destination;
    this.#outputs = outputs;
    this.#done = outputs.map(({ name }) => destination.isDone(name));
  }

  /** Which output a partition goes to. */
  indexOf({ fileIndex }: Pick<Partition, "fileIndex">): number {
    return this.#destination.isFolder ? fileIndex : 0;
  }

  wants(partition: Partition): boolean {
    return !this.#done[this.indexOf(partition)];
  }

  async add(partition: Pick<Partition, "fileIndex">, piece: Piece): Promise<void> {
    await this.#advanceTo(this.indexOf(partition));
    await this.#file!.add(piece);
  }

  finish(): Promise<void> {
    return this.#advanceTo(this.#outputs.length);
  }

  /** Finishes files until the one with this index is open. An input without rows has no partition. */
  async #advanceTo(index: number): Promise<void> {
    for (; this.#begun <= index; this.#begun++) {
      await this.#file?.finish();
      this.#file = undefined;
      if (this.#begun === this.#outputs.length) return;
      if (this.#done[this.#begun]) continue;
      const { name, schema, options } = this.#outputs[this.#begun];
      const writer = await writerOf(options.format);
      const joiner = writer.join(schema, options);
      this.#file = await this.#destination.begin(name, joiner, writer.rewritesHead);
    }
  }
}

/** Throws if an output's format cannot hold its columns. */
export async function checkWritable({ schema, options }: Output): Promise<void> {
  (await writerOf(options.format)).join(schema, options);
}
