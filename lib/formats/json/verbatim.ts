// From JSON to JSON, a row's fields are copied as text. That keeps what no column can: the order of
// keys, an absent field beside a null one, and the spelling of numbers and strings.
import type { Batch } from "../format.ts";
import { CompactText } from "./compact_text.ts";

/** The fields of a batch's rows as they were spelt, one after another. */
export interface VerbatimText {
  /** The names of the file's columns. */
  names: string[];
  /** The columns whose values are left out of the text, since they are to be changed. */
  edited: Set<number>;
  /** Each field's key, colon and value, as far as it has them. */
  bytes: Uint8Array;
  /** For each field, its column, and its offset in `bytes`. One more offset ends the last. */
  columns: number[];
  offsets: number[];
  /** For each row, its first field. One more ends the last row. */
  firstFields: number[];
  /** Whether a space follows a comma, as Python writes it. */
  spaced: boolean;
}

export class VerbatimBuilder {
  readonly #text = new CompactText();
  readonly #columns: number[] = [];
  readonly #offsets: number[] = [0];
  readonly #firstFields: number[] = [0];

  addField(column: number, source: Uint8Array, from: number, to: number): void {
    this.#text.addJson(source, from, to);
    this.#columns.push(column);
    this.#offsets.push(this.#text.size);
  }

  endRow(): void {
    this.#firstFields.push(this.#columns.length);
  }

  finish(file: Pick<VerbatimText, "names" | "edited" | "spaced">): Batch["verbatim"] {
    const text: VerbatimText = {
      ...file,
      bytes: this.#text.finish(),
      columns: this.#columns,
      offsets: this.#offsets,
      firstFields: this.#firstFields,
    };
    return { text, rows: [...Array(this.#firstFields.length - 1).keys()] };
  }
}
