import { Field, FixedSizeList, Schema, Utf8 } from "apache-arrow";
import type { Bytes } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { ITEM } from "../csv/columns.ts";
import { encodingWatcher, findEncoding, LEGACY_ENCODING, LEGACY_WARNING } from "../csv/encoding.ts";
import { PART_BYTES, rangesOf, readHead, type RowRange, textParts } from "../csv/ranges.ts";
import { MAX_LINE, newlineOf, type Syntax } from "../csv/rows.ts";
import type { OpenOptions, Reader, Source } from "../format.ts";
import { invalidColumns } from "../patterns.ts";
import { COUNT_LINE } from "./count_line.ts";
import { readWords } from "./read_words.ts";

/** How to read one file. Plain data. */
interface VecLayout extends Syntax {
  /** The offset of the first word. */
  start: number;
  cols: number;
  /** The marks of `--missing`. */
  missing?: string[];
}

/** Whether there are control characters, as among the bytes of floats. UTF-16 has NULs throughout. */
function isBinary(head: Uint8Array): boolean {
  const controls = head.subarray(0, 4096).filter((byte) => byte < 9);
  return !head.subarray(0, 4).includes(0) && controls.length > Math.min(head.length, 4096) / 200;
}

function detectLayout(bytes: Bytes, options: OpenOptions): VecLayout {
  const head = readHead(bytes);
  if (isBinary(head)) {
    throw unsupported(
      "It is word2vec's binary form. Save it as text, as gensim's save_word2vec_format does.",
    );
  }
  const { encoding, skip } = findEncoding(head, options.encoding);
  if (encoding === LEGACY_ENCODING && !options.encoding) options.warn(LEGACY_WARNING);
  const opening = new TextDecoder(encoding).decode(head.subarray(skip, skip + (1 << 16)));
  const counts = COUNT_LINE.exec(opening);
  if (!counts || Number(counts[2]) > MAX_LINE / 2) {
    throw unsupported(
      "Its first line is not the numbers of its words and of their values. Correct it.",
    );
  }
  const layout: VecLayout = {
    encoding,
    delimiter: " ",
    newline: newlineOf(opening),
    quotes: false,
    start: skip + counts[0].length * (encoding.startsWith("utf-16") ? 2 : 1),
    cols: Number(counts[2]),
    missing: options.missing,
  };
  const watch = encodingWatcher(head, layout, options);
  let rows = 0;
  for (const { range, empty, text } of rangesOf(bytes, layout, PART_BYTES)) {
    watch(text);
    rows += range[2] - empty;
  }
  if (rows !== Number(counts[1])) {
    const cause = rows < Number(counts[1]) ? " It may have been cut short." : "";
    options.warn(
      `Its first line says ${counts[1]} words, but it has ${rows}, which are read.${cause}`,
    );
  }
  return layout;
}

function open(bytes: Bytes, options: OpenOptions): Source<RowRange> {
  const layout = options.settled as VecLayout | undefined ?? detectLayout(bytes, options);
  return {
    schema: new Schema([
      new Field("word", new Utf8(), true),
      new Field("vector", new FixedSizeList(layout.cols, ITEM), true),
    ]),
    traits: { untyped: true, words: true },
    settled: layout,
    settleFor(matrix, beside) {
      if (!matrix.includes(0) && beside.length === 0) return layout;
      invalidColumns(
        'It has a column "word" of text and a matrix "vector", and no other numbers. Name neither.',
      );
    },
    ...textParts(
      bytes,
      layout,
      (rows, textSize) => Math.min(8 * rows * layout.cols, 4 * textSize),
      (scanner, range, options) => readWords(scanner, layout, range[2], options),
    ),
  };
}

/** Reads word2vec and fastText text: a line `ROWS COLS`, then a word and its numbers a line. */
export const vecReader: Reader<RowRange> = { open };
