// Cuts a text file into ranges of whole rows, and loads them.
import { isAscii, isUtf8 } from "node:buffer";
import { type Bytes, utf8 } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions, PartSizes } from "../format.ts";
import { decodeText, LEGACY_WARNING, legacyEncoding } from "./encoding.ts";
import { MAX_LINE, type Syntax, wholeRows } from "./rows.ts";
import { SLACK } from "./scanner.ts";

/** How much of a file is looked at to find its dialect; more if that holds few lines. */
export const HEAD = 1 << 20;
const HEAD_LINES = 12;
/** The most text in one part. */
export const PART = 1 << 22;

/** A range of bytes that holds whole rows, and at most how many. */
export type Range = [from: number, to: number, rows: number];

export function enoughHead(head: Uint8Array): boolean {
  let breaks = 0;
  for (let i = 0; i < head.length && breaks < 2 * HEAD_LINES; i++) {
    if (head[i] === 10 || head[i] === 13) breaks++;
  }
  return breaks === 2 * HEAD_LINES || head.length >= MAX_LINE;
}

export function tooLong(): Error {
  return unsupported(
    `It has a row of over ${MAX_LINE >> 20} MiB. Look for a quote that is never closed.`,
  );
}

/** The first lines of a file. */
export function headOf(bytes: Bytes): Uint8Array {
  let head = bytes.read(0, Math.min(HEAD, bytes.size));
  while (head.length < bytes.size && !enoughHead(head)) {
    head = bytes.read(0, Math.min(4 * head.length, bytes.size));
  }
  if (head.length >= MAX_LINE && !head.includes(10) && !head.includes(13)) throw tooLong();
  return head;
}

export function partSize({ packed }: PartSizes): number {
  return Math.max(64, Math.ceil(Math.min(PART, packed / 2)));
}

/**
 * Divides the rows from `start` on into ranges of about `size` bytes. A range's `text` lasts until the
 * next is asked for. `look` is shown each block before it is cut, and may change the syntax.
 */
export function* rangesOf(
  bytes: Bytes,
  syntax: Syntax & { start: number },
  size: number,
  look?: (block: Uint8Array, last: boolean) => void,
): Generator<{ range: Range; empty: number; text: Uint8Array }> {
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
      if (wanted >= MAX_LINE) throw tooLong();
      wanted = Math.min(MAX_LINE, 4 * wanted);
      continue;
    }
    const text = last ? block : block.subarray(0, end);
    yield { range: [from, from + text.length, rows + Number(text.length > end)], empty, text };
    from += text.length;
    wanted = size;
  }
}

/**
 * Text that is plain at first may turn out to be in a legacy code page further on. The function that
 * this returns is shown the ranges in order, and corrects the encoding.
 */
export function encodingWatcher(
  head: Uint8Array,
  syntax: Syntax,
  { encoding, warn }: OpenOptions,
): (text: Uint8Array) => void {
  let open = !encoding && syntax.encoding === "utf-8" && isAscii(head);
  return (text) => {
    if (!open || isAscii(text)) return;
    open = false;
    if (isUtf8(text)) return;
    syntax.encoding = legacyEncoding(text);
    warn(LEGACY_WARNING);
  };
}

/** The buffer of the last range that was read. A new one costs a page fault every 4 KiB. */
let spare: WeakRef<Uint8Array> | undefined;

/** A range as UTF-8, and `SLACK` more bytes, until it is disposed of. */
export function loadRange(
  bytes: Bytes,
  [from, to]: Range,
  encoding: string,
): Disposable & { padded: Uint8Array } {
  const size = to - from;
  let buffer = spare?.deref();
  spare = undefined;
  if (!buffer || buffer.length < size + SLACK) {
    buffer = new Uint8Array(Math.ceil(1.1 * size) + SLACK);
  }
  const text = buffer.subarray(0, size);
  bytes.fill(from, text);
  return {
    padded: encoding === "utf-8" && isUtf8(text)
      ? buffer.subarray(0, size + SLACK)
      : utf8(decodeText(text, encoding) + " ".repeat(SLACK)),
    [Symbol.dispose]: () => spare = new WeakRef(buffer),
  };
}
