// Cuts a text file into ranges of whole rows, and loads them.
import { isUtf8 } from "node:buffer";
import { type Bytes, utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { Batch, ReadOptions, Source } from "../format.ts";
import { decodeText } from "./encoding.ts";
import { MAX_LINE, type Syntax, wholeRows } from "./rows.ts";
import { PADDING, Scanner } from "./scanner.ts";

/** The dialect is detected from this many bytes, or from more if they hold few lines. */
export const HEAD_BYTES = 1 << 20;
const HEAD_LINES = 12;
/** The most text in one part. */
export const PART_BYTES = 1 << 22;

/** A range of bytes that holds whole rows, and at most how many. */
export type RowRange = [from: number, to: number, rows: number];

export function hasEnoughLines(head: Uint8Array): boolean {
  let breaks = 0;
  for (let i = 0; i < head.length && breaks < 2 * HEAD_LINES; i++) {
    if (head[i] === 10 || head[i] === 13) breaks++;
  }
  return breaks === 2 * HEAD_LINES || head.length >= MAX_LINE;
}

export function rowTooLong(): Error {
  return unsupported(
    `It has a row of over ${MAX_LINE >> 20} MiB. Look for a quote that is never closed.`,
  );
}

/** Reads enough of the start of a file to detect its dialect. */
export function readHead(bytes: Bytes): Uint8Array {
  let head = bytes.read(0, Math.min(HEAD_BYTES, bytes.size));
  while (head.length < bytes.size && !hasEnoughLines(head)) {
    head = bytes.read(0, Math.min(4 * head.length, bytes.size));
  }
  if (head.length >= MAX_LINE && !head.includes(10) && !head.includes(13)) throw rowTooLong();
  return head;
}

/**
 * Divides the rows from `start` on into ranges of about `size` bytes. A range's `text` is valid
 * until the next range. `look` sees each block before it is cut, and may change the syntax.
 */
export function* rangesOf(
  bytes: Bytes,
  syntax: Syntax & { start: number },
  size: number,
  look?: (block: Uint8Array, last: boolean) => void,
): Generator<{ range: RowRange; empty: number; text: Uint8Array }> {
  let buffer = new Uint8Array();
  for (let from = syntax.start, wanted = size; from < bytes.size;) {
    const length = Math.min(wanted, bytes.size - from);
    const last = from + length === bytes.size;
    if (buffer.length < length) buffer = new Uint8Array(length);
    const block = buffer.subarray(0, length);
    bytes.fill(from, block);
    look?.(block, last);
    const { end, rows, empty } = wholeRows(block, syntax);
    if (!last && end === 0) {
      if (wanted >= MAX_LINE) throw rowTooLong();
      wanted = Math.min(MAX_LINE, 4 * wanted);
      continue;
    }
    const text = last ? block : block.subarray(0, end);
    yield { range: [from, from + text.length, rows + Number(text.length > end)], empty, text };
    from += text.length;
    wanted = size;
  }
}

/** The last range's buffer is reused, since a new one costs a page fault every 4 KiB. */
let spare: WeakRef<Uint8Array> | undefined;

/** Reads a text file in parts of whole rows. `sizeOf` estimates the decoded size of a part. */
export function textParts(
  bytes: Bytes,
  syntax: Syntax & { start: number },
  sizeOf: (rows: number, textSize: number) => number,
  parse: (scanner: Scanner, range: RowRange, options: ReadOptions) => Iterable<Batch>,
): Pick<Source<RowRange>, "plan" | "ranges" | "read"> {
  return {
    plan({ packed }) {
      const size = Math.max(64, Math.ceil(Math.min(PART_BYTES, packed / 2)));
      return Array.from(rangesOf(bytes, syntax, size), ({ range, text }) => {
        const rows = range[2];
        return { place: range, rows, bytes: Math.max(text.length, sizeOf(rows, text.length)) };
      });
    },
    ranges: ([from, to]) => [[from, to]],
    *read(range, options) {
      const [from, to] = range;
      const size = to - from;
      let buffer = spare?.deref();
      spare = undefined;
      if (!buffer || buffer.length < size + PADDING) {
        buffer = new Uint8Array(Math.ceil(1.1 * size) + PADDING);
      }
      const text = buffer.subarray(0, size);
      bytes.fill(from, text);
      const padded = syntax.encoding === "utf-8" && isUtf8(text)
        ? buffer.subarray(0, size + PADDING)
        : utf8(decodeText(text, syntax.encoding) + " ".repeat(PADDING));
      try {
        yield* parse(new Scanner(padded, syntax), range, options);
      } finally {
        spare = new WeakRef(buffer);
      }
    },
  };
}
