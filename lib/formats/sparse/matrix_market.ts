// Reads MatrixMarket's coordinate format: a banner, a line `ROWS COLUMNS ENTRIES`, and then a line
// `ROW COLUMN VALUE` for each entry. Rows and columns count from 1.
import type { Bytes } from "../../storage/bytes.ts";
import { corrupt, unsupported } from "../../storage/faults.ts";
import { canonicalize, type Coordinates, groupByRow } from "./compress_rows.ts";
import { checkSize, type SparseFile, type SparseReadOptions } from "./sparse_file.ts";
import { textEncoding, WordScanner } from "./word_scanner.ts";

/** An entry and its line break, such as `1 1\n`, take at least this many bytes. */
const MIN_ENTRY_BYTES = 4;
const FIELDS = ["real", "double", "integer", "unsigned-integer", "pattern"];
/** For each symmetry, what an entry is multiplied by in the cell across the diagonal. */
const MIRRORS = new Map([["general", 0], ["symmetric", 1], ["skew-symmetric", -1]]);

interface Banner {
  /** The entries of a pattern have no value, and stand for 1. */
  isPattern: boolean;
  mirror: number;
}

function readBanner(bytes: Bytes, { encoding: given }: SparseReadOptions): Banner {
  const head = bytes.read(0, Math.min(4096, bytes.size));
  const text = new TextDecoder(textEncoding(head, given).encoding).decode(head).toLowerCase();
  const [, line = ""] = /^\s*%+\s*matrixmarket([^\r\n]*)/.exec(text) ?? [];
  const [object, layout, field, symmetry] = line.trim().split(/\s+/);
  if (layout === "array") {
    throw unsupported(
      "It is a MatrixMarket array, which is dense. Convert it: " +
        'numpy.save("matrix.npy", scipy.io.mmread(FILE))',
    );
  }
  if (field === "complex") throw unsupported("Its values are complex. Save real ones.");
  const mirror = MIRRORS.get(symmetry);
  const isKnown = object === "matrix" && layout === "coordinate" && FIELDS.includes(field);
  if (isKnown && mirror !== undefined) return { isPattern: field === "pattern", mirror };
  throw unsupported(
    'Its first line must be like "%%MatrixMarket matrix coordinate real general", with real, ' +
      "integer or pattern, and general, symmetric or skew-symmetric. Correct that line.",
  );
}

class EntryParser {
  readonly entries: Coordinates;
  readonly declared: number;
  /** How many entries the file has given, and how many are held, with their mirror images. */
  given = 0;
  held = 0;
  /** In a symmetric file: 1 once an entry is below the diagonal, and -1 once one is above. */
  #side = 0;

  /** Reads the line of sizes, at which the scanner stands. */
  constructor(
    readonly scanner: WordScanner,
    readonly banner: Banner,
    fileSize: number,
    options: SparseReadOptions,
  ) {
    const words = [0, 1, 2].map(() => scanner.nextWord() ? scanner.word() : "");
    if (!words.every((word) => /^\d+$/.test(word)) || scanner.nextWord()) {
      throw scanner.fault("it is not ROWS COLUMNS ENTRIES. Give those first, after any % lines.");
    }
    const [rows, cols, declared] = words.map(Number);
    if (declared * MIN_ENTRY_BYTES > fileSize) {
      throw corrupt(`It declares ${declared} entries in ${fileSize} bytes`);
    }
    if (banner.mirror !== 0 && rows !== cols) {
      const message = `a symmetric matrix cannot be ${rows} x ${cols}. Declare it as general.`;
      throw scanner.fault(message, "INVALID_SHAPE");
    }
    const room = banner.mirror === 0 ? declared : 2 * declared;
    checkSize({ rows, cols, values: room }, options);
    const [rowIndices, columnIndices] = [new Int32Array(room), new Int32Array(room)];
    this.entries = { values: new Float64Array(room), rowIndices, columnIndices, rows, cols };
    this.declared = declared;
  }

  readBlock(): void {
    const { scanner, banner: { isPattern, mirror }, entries: { rows, cols } } = this;
    while (scanner.nextLine()) {
      const row = this.#readIndex("row", rows);
      const column = this.#readIndex("column", cols);
      const value = isPattern ? 1 : scanner.nextWord() ? scanner.number() : undefined;
      if (value === undefined || scanner.nextWord()) throw this.#notAnEntry();
      if (++this.given > this.declared) {
        const message = `it is past the ${this.declared} declared entries. Correct their number.`;
        throw scanner.fault(message, "INVALID_SHAPE");
      }
      this.#add(row, column, value);
      if (mirror !== 0 && row !== column) this.#addMirrored(row, column, value);
    }
  }

  #add(row: number, column: number, value: number): void {
    const { values, rowIndices, columnIndices } = this.entries;
    rowIndices[this.held] = row;
    columnIndices[this.held] = column;
    values[this.held++] = value;
  }

  /** A file that lists both triangles would have each value counted twice. */
  #addMirrored(row: number, column: number, value: number): void {
    const side = Math.sign(row - column);
    if (side === -this.#side) {
      throw this.scanner.fault(
        "it is declared symmetric, and has entries on both sides of the diagonal. List one " +
          "triangle, or declare it as general.",
        "INVALID_SHAPE",
      );
    }
    this.#side = side;
    this.#add(column, row, this.banner.mirror * value);
  }

  /** Reads a row's or a column's number, and returns its position from 0. */
  #readIndex(what: string, count: number): number {
    const { scanner } = this;
    scanner.nextWord();
    const start = scanner.at;
    const index = scanner.digits();
    if (index < 0 || !scanner.isAtWordEnd()) {
      scanner.at = start;
      throw this.#notAnEntry();
    }
    if (index >= 1 && index <= count) return index - 1;
    const remedy = index === 0 ? "MatrixMarket counts from 1" : "Correct it, or the line of sizes";
    throw scanner.fault(
      `the ${what} ${index} is outside 1 to ${count}. ${remedy}.`,
      "OUT_OF_RANGE",
    );
  }

  #notAnEntry(): Error {
    const { scanner } = this;
    const found = scanner.nextWord() ? `has ${scanner.quoted(scanner.at)}` : "ends early";
    const form = this.banner.isPattern
      ? "ROW COLUMN, as in 3 7"
      : "ROW COLUMN VALUE, as in 3 7 0.5";
    return scanner.fault(`it ${found}. Write each entry as ${form}.`);
  }
}

export async function readMatrixMarket(
  bytes: Bytes,
  options: SparseReadOptions,
): Promise<SparseFile> {
  const banner = readBanner(bytes, options);
  const scanner = new WordScanner("%");
  let parser: EntryParser | undefined;
  for await (const _ of scanner.blocks(bytes, options)) {
    if (!parser && scanner.nextLine()) {
      parser = new EntryParser(scanner, banner, bytes.size, options);
    }
    parser?.readBlock();
  }
  if (!parser) throw corrupt("It has no line of sizes");
  const { entries, declared, given, held } = parser;
  if (given < declared) throw corrupt(`It declares ${declared} entries, and has ${given}`);
  const { matrix, repeats } = canonicalize(
    groupByRow({ ...entries, values: entries.values.subarray(0, held) }),
  );
  if (repeats > 0) options.warn(`Entries that repeat a cell are added to it: ${repeats} of them.`);
  return { matrix };
}
