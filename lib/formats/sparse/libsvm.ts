// Reads the text of LIBSVM and SVMlight: a line `LABEL qid:ID INDEX:VALUE ... # comment` for each row.
import { concat } from "../../fit/linear_algebra.ts";
import type { SparseRows } from "../../fit/designs/sparse_rows.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { canonicalize, sortEntries, stackRows } from "./compress_rows.ts";
import { checkSize, MAX_SIDE, type SparseFile, type SparseReadOptions } from "./sparse_file.ts";
import { WordScanner } from "./word_scanner.ts";

const COLON = 58;
/** An entry and the blank after it, such as `1:1 `, take at least this many bytes. */
const MIN_ENTRY_BYTES = 4;

class LibsvmParser {
  readonly scanner = new WordScanner("#");
  readonly blocks: { matrix: SparseRows; labels: Float64Array; qids: Float64Array }[] = [];
  readonly size = { rows: 0, cols: 0, values: 0 };
  hasIndexZero = false;
  hasSeveralLabels = false;
  /** The number of rows that a first line of counts declares. */
  declaredRows?: number;
  /** Room for the entries of one block, of which `#count` are filled. */
  #indices = new Int32Array();
  #values = new Float64Array();
  #count = 0;

  readBlock(length: number): void {
    const { scanner, size } = this;
    const room = Math.ceil(length / MIN_ENTRY_BYTES) + 1;
    if (room > this.#values.length) {
      this.#indices = new Int32Array(room);
      this.#values = new Float64Array(room);
    }
    this.#count = 0;
    const offsets = [0], labels: number[] = [], qids: number[] = [];
    while (scanner.nextLine()) {
      const isFirst = size.rows + labels.length === 0 && this.declaredRows === undefined;
      if (isFirst && this.#readCounts()) continue;
      labels.push(this.#readLabel());
      qids.push(this.#readEntries());
      offsets.push(this.#count);
    }
    const { matrix } = canonicalize({
      values: this.#values.slice(0, this.#count),
      indices: this.#indices.slice(0, this.#count),
      offsets: Int32Array.from(offsets),
      rows: labels.length,
      cols: size.cols,
    });
    this.blocks.push({ matrix, labels: Float64Array.from(labels), qids: Float64Array.from(qids) });
    size.rows += matrix.rows;
    size.values += matrix.values.length;
  }

  /** The Extreme Classification Repository puts the counts of rows, features and labels first. */
  #readCounts(): boolean {
    const { scanner } = this, start = scanner.at;
    const counts = [0, 1, 2].map(() => scanner.nextWord() ? scanner.word() : "");
    if (counts.every((word) => /^\d+$/.test(word)) && !scanner.nextWord()) {
      this.declaredRows = Number(counts[0]);
      return true;
    }
    scanner.at = start;
    return false;
  }

  /** Reads a row's label. It is NaN if the row has none, or several. */
  #readLabel(): number {
    const { scanner } = this, start = scanner.at;
    const label = scanner.number();
    if (label !== undefined) return label;
    const word = scanner.word();
    if (word.includes(":")) scanner.at = start;
    else if (/^[+-]?[\d.]+(,[+-]?[\d.]+)+$/.test(word)) this.hasSeveralLabels = true;
    else {
      throw scanner.fault(
        `the label ${scanner.quoted(start)} is not a number. Begin each line with one, or with #.`,
      );
    }
    return NaN;
  }

  /** Reads the rest of a row, and returns its query id, or NaN. */
  #readEntries(): number {
    const { scanner } = this, indices = this.#indices, values = this.#values, first = this.#count;
    let count = first, largest = -1, isSorted = true, qid = NaN;
    while (scanner.nextWord()) {
      const start = scanner.at;
      const index = scanner.digits();
      const value = index >= 0 && scanner.skip(COLON) ? scanner.number() : undefined;
      if (value === undefined) {
        qid = this.#readQid(start, Number.isNaN(qid));
        continue;
      }
      if (index >= MAX_SIDE) {
        throw unsupported(
          `line ${scanner.line}: the index in ${scanner.quoted(start)} is over ${MAX_SIDE - 1}. ` +
            "Number the features anew, or hash them into fewer.",
        );
      }
      if (index === 0) this.hasIndexZero = true;
      if (index > largest) largest = index;
      else isSorted = false;
      indices[count] = index;
      values[count++] = value;
    }
    if (!isSorted) this.#sortRow(indices.subarray(first, count), values.subarray(first, count));
    this.#count = count;
    this.size.cols = Math.max(this.size.cols, largest + 1);
    return qid;
  }

  /** Reads a word that is no entry, and so must be the row's one query id. */
  #readQid(start: number, isFirst: boolean): number {
    const { scanner } = this;
    scanner.at = start;
    const qid = Number(/^qid:([+-]?\d+)$/i.exec(scanner.word())?.[1]);
    if (Number.isSafeInteger(qid) && isFirst) return qid;
    throw scanner.fault(
      `${scanner.quoted(start)} is not INDEX:VALUE, nor a row's one qid:ID below 2^53. ` +
        "Write it as in 12:0.5, or put # before it.",
    );
  }

  /** Programs differ in what they make of a repeated index, so none is accepted. */
  #sortRow(indices: Int32Array, values: Float64Array): void {
    sortEntries(indices, values);
    const repeated = indices.find((index, at) => index === indices[at - 1]);
    if (repeated === undefined) return;
    const message = `the index ${repeated} occurs twice. Give each feature one value in a row.`;
    throw this.scanner.fault(message, "INVALID_COLUMNS");
  }
}

export async function readLibsvm(bytes: Bytes, options: SparseReadOptions): Promise<SparseFile> {
  const parser = new LibsvmParser();
  for await (const length of parser.scanner.blocks(bytes, options)) {
    parser.readBlock(length);
    checkSize(parser.size, options);
  }
  const { blocks, size: { rows }, declaredRows = rows, hasIndexZero, hasSeveralLabels } = parser;
  if (declaredRows !== rows) {
    throw corrupt(`Its first line declares ${declaredRows} rows, and it has ${rows}`);
  }
  const hasQids = blocks.some(({ qids }) => qids.some(Number.isFinite));
  return {
    matrix: stackRows(blocks.map(({ matrix }) => matrix)),
    labels: hasSeveralLabels ? undefined : concat(blocks.map(({ labels }) => labels)),
    qids: hasQids ? concat(blocks.map(({ qids }) => qids)) : undefined,
    hasIndexZero,
  };
}
