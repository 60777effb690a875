import { type Batch, steps, type Writer } from "../../formats/format.ts";
import { writerOf } from "../../formats/formats.ts";
import type { Destination } from "../../storage/destination.ts";
import { checkWritable, optionsOf, type Output, OutputFiles } from "./output_files.ts";

/** About how many bytes make a Parquet row group. */
const GROUP_BYTES = 32e6;

/** Writes batches to one file, on this thread. */
export class TableWriter {
  /** How much has been written so far. */
  readonly written = { rows: 0, bytes: 0 };
  readonly #output: Output;
  readonly #writer: Writer;
  readonly #file: OutputFiles;
  readonly #warn: (message: string) => void;
  #held: Batch[] = [];
  #heldBytes = 0;

  private constructor(
    file: OutputFiles,
    output: Output,
    writer: Writer,
    warn: (message: string) => void,
  ) {
    this.#file = file;
    this.#output = output;
    this.#writer = writer;
    this.#warn = warn;
  }

  /** Throws if the format cannot hold the schema. */
  static async open(
    destination: Destination,
    output: Output,
    warn: (message: string) => void,
  ): Promise<TableWriter> {
    await checkWritable(output);
    const writer = await writerOf(optionsOf(output, destination));
    return new TableWriter(await OutputFiles.open(destination, [output]), output, writer, warn);
  }

  async add({ rows, columns }: Batch): Promise<void> {
    const bytes = columns.reduce((sum, column) => sum + column.byteLength, 0);
    const step = Math.ceil(rows * Math.min(1, GROUP_BYTES / (bytes + 1)));
    for (const [from, to] of steps(0, rows, step)) {
      const slices = columns.map((column) => column.slice(from, to - from));
      this.#held.push({ rows: to - from, columns: slices });
      this.#heldBytes += bytes * (to - from) / rows;
      if (!this.#writer.wantsLargePieces || this.#heldBytes >= GROUP_BYTES / 2) {
        await this.#flush();
      }
    }
  }

  /** Ends the file. The caller commits it. */
  async finish(): Promise<void> {
    await this.#flush();
    await this.#file.finish();
  }

  async #flush(): Promise<void> {
    const { schema, options } = this.#output;
    const piece = this.#writer.encode(schema, this.#held, options);
    await this.#file.add(0, piece);
    piece.warnings?.forEach(this.#warn);
    this.written.rows += this.#held.reduce((sum, { rows }) => sum + rows, 0);
    this.written.bytes += this.#heldBytes;
    this.#held = [];
    this.#heldBytes = 0;
  }
}
