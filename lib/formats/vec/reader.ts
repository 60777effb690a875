import { Field, FixedSizeList, Schema, Utf8 } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import type { Bytes } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import { ITEM } from "../csv/columns.ts";
import { findEncoding, LEGACY_ENCODING, LEGACY_WARNING } from "../csv/encoding.ts";
import {
  encodingWatcher,
  headOf,
  loadRange,
  PART,
  partSize,
  type Range,
  rangesOf,
} from "../csv/ranges.ts";
import { MAX_LINE, newlineOf, type Syntax } from "../csv/rows.ts";
import { Scanner } from "../csv/scanner.ts";
import type { OpenOptions, Reader, Source } from "../format.ts";
import { COUNT_LINE } from "./count_line.ts";
import { readWords } from "./read_words.ts";

/** How to read one file. Plain data. */
interface Layout extends Syntax {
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

function settle(bytes: Bytes, options: OpenOptions): Layout {
  const head = headOf(bytes);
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
  const layout: Layout = {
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
  for (const { range, empty, text } of rangesOf(bytes, layout, PART)) {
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

function open(bytes: Bytes, options: OpenOptions): Source<Range> {
  const layout = options.settled as Layout | undefined ?? settle(bytes, options);
  return {
    schema: new Schema([
      new Field("word", new Utf8(), true),
      new Field("vector", new FixedSizeList(layout.cols, ITEM), true),
    ]),
    traits: { untyped: true, words: true },
    settled: layout,
    settleFor(matrix, beside) {
      if (!matrix.includes(0) && beside.length === 0) return layout;
      throw new ArgumentError(
        "INVALID_COLUMNS",
        'It has a column "word" of text and a matrix "vector", and no other numbers. Name neither.',
      );
    },
    plan: (sizes) =>
      Array.from(rangesOf(bytes, layout, partSize(sizes)), ({ range, text }) => ({
        place: range,
        rows: range[2],
        bytes: Math.max(text.length, Math.min(8 * range[2] * layout.cols, 4 * text.length)),
      })),
    ranges: ([from, to]) => [[from, to]],
    *read(range, options) {
      using text = loadRange(bytes, range, layout.encoding);
      yield* readWords(new Scanner(text.padded, layout), layout, range[2], options);
    },
  };
}

/** Reads the text form of word2vec and fastText: a line `ROWS COLS`, then a word and its numbers a line. */
export const vecReader: Reader<Range> = { open };
