// What a sparse file has beside its features, as a small dense table: the rows' numbers, LIBSVM's
// labels and query ids, and the columns and files that options name. A run reads it like any table.
import {
  Float64,
  Int32,
  Table,
  tableToIPC,
  Utf8,
  type Vector,
  vectorFromArray,
} from "apache-arrow";
import { LABEL, QID } from "../../../containers/sparse/column_names.ts";
import { DataError } from "../../../core/errors.ts";
import type { SourceFiles } from "../../../engine/plan/find_files.ts";
import type { InputOptions } from "../../../options/option_types.ts";
import { refuseColumns } from "../choose_roles.ts";
import { readTargetFile } from "../target_file.ts";
import { denseColumn } from "./compressed_rows.ts";
import type { FileColumns } from "./file_columns.ts";

/** The column that numbers the rows, from 1 as messages do. */
export const ROW = "row";

/** Whole numbers stay whole in an output, and NaN is a missing value. */
function numberVector(values: Float64Array): Vector {
  const areWhole = values.every((value) => Number.isNaN(value) || value === (value | 0));
  const cells = Array.from(values, (value) => Number.isNaN(value) ? null : value);
  return vectorFromArray(cells, areWhole ? new Int32() : new Float64());
}

export class SideTable {
  /** The numbers of the matrix's columns that were added, which are then no features. */
  readonly taken = new Set<number>();
  /** What the file has under a name of its own. */
  readonly named = new Map<string, Float64Array>();
  readonly #vectors = new Map<string, Vector>();

  constructor(readonly columns: FileColumns, readonly options: InputOptions) {
    const { labels, qids } = columns.input;
    if (labels) this.named.set(LABEL, labels);
    if (qids) this.named.set(QID, qids);
  }

  /** Numbers the rows. Those that are `skipped` get no number. */
  addRowNumbers(skipped: Iterable<number> = []): void {
    const numbers = new Float64Array(this.columns.input.matrix.rows).map((_, row) => row + 1);
    for (const row of skipped) numbers[row] = NaN;
    this.#vectors.set(ROW, numberVector(numbers));
  }

  /** Adds one of the matrix's columns under a name. */
  addColumn(name: string, number: number): string {
    this.taken.add(number);
    this.#vectors.set(name, numberVector(denseColumn(this.columns.input.matrix, number)));
    return name;
  }

  /** Adds what an option names: `label`, `qid`, a column of the matrix or `@FILE`. Returns its name. */
  async add(entry: string, flag: string): Promise<string> {
    const { columns, named } = this;
    const number = columns.find(entry);
    if (number !== undefined) return this.addColumn(columns.nameOf(number), number);
    if (named.has(entry)) this.#vectors.set(entry, numberVector(named.get(entry)!));
    else if (entry.startsWith("@")) this.#vectors.set(entry, await this.#readFile(entry, flag));
    else columns.refuseUnknown(flag, entry, [...named.keys(), "@FILE"]);
    return entry;
  }

  /** The table as a file in memory, which messages call by the sparse input's name. */
  toFiles(): SourceFiles {
    const bytes = tableToIPC(new Table(Object.fromEntries(this.#vectors)), "file");
    const [{ label }, ...more] = this.columns.input.files;
    return {
      found: [{
        ...{ path: "", name: "", stamp: "", size: bytes.length, segment: { bytes } },
        label: more.length > 0 ? `${label} and the files after it` : label,
      }],
    };
  }

  async #readFile(entry: string, flag: string): Promise<Vector> {
    const { decimal, missing, signal, onWarning } = this.options;
    const reading = { decimal, missing, signal, onWarning };
    const { targets: [{ labels }], values } = await readTargetFile(entry.slice(1), reading);
    if (values.cols !== 1) refuseColumns(`${flag} ${entry} has ${values.cols} columns. Give one.`);
    const { rows } = this.columns.input.matrix;
    if (values.rows !== rows) {
      throw new DataError(
        "INVALID_SHAPE",
        `${flag} ${entry} has ${values.rows} rows, and the data has ${rows}. Give one for each.`,
      );
    }
    if (!labels) return numberVector(values.data);
    return vectorFromArray(Array.from(values.data, (i) => labels[i] ?? null), new Utf8());
  }
}
