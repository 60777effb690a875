// Detects and decodes the encoding of a text file.
import { isAscii, isUtf8 } from "node:buffer";
import { ArgumentError } from "../../core/errors.ts";
import { startsWith } from "../../storage/bytes.ts";
import { unsupported } from "../../storage/faults.ts";
import type { OpenOptions } from "../format.ts";
import type { Syntax } from "./rows.ts";

export const LEGACY_ENCODING = "windows-1252";
export const LEGACY_WARNING =
  "It is not UTF-8, so it is read as windows-1252. Pass --encoding if accents come out wrong.";

const MARKS = [["\xef\xbb\xbf", "utf-8"], ["\xff\xfe", "utf-16le"], ["\xfe\xff", "utf-16be"]];

/** Takes the encoding from a byte-order mark of `skip` bytes, else `given`, else a guess. */
export function findEncoding(head: Uint8Array, given?: string): { encoding: string; skip: number } {
  if (startsWith(head, "\xff\xfe\0\0") || startsWith(head, "\0\0\xfe\xff")) {
    throw unsupported("It is UTF-32 text. Save it as UTF-8.");
  }
  const marked = MARKS.find(([mark]) => startsWith(head, mark));
  if (marked) return { encoding: marked[1], skip: marked[0].length };
  if (given !== undefined) {
    try {
      return { encoding: new TextDecoder(given).encoding, skip: 0 };
    } catch {
      const message = `There is no encoding "${given}". Give one such as windows-1250.`;
      throw new ArgumentError("INVALID_OPTION", message);
    }
  }
  const opening = head.subarray(0, 4096);
  const zeros = [0, 0];
  opening.forEach((byte, i) => zeros[i % 2] += Number(byte === 0));
  const [few, many] = zeros.toSorted((a, b) => a - b);
  if (many > opening.length / 4 && few < many / 8) {
    return { encoding: zeros[0] === many ? "utf-16be" : "utf-16le", skip: 0 };
  }
  if (many > 0) {
    throw unsupported(
      "It holds NUL bytes, so it is not text, nor is it Parquet, Arrow or .npy. Convert it to one of them.",
    );
  }
  const whole = head.subarray(0, head.findLastIndex((byte) => byte < 0x80) + 1);
  return { encoding: isUtf8(whole) ? "utf-8" : legacyEncoding(whole), skip: 0 };
}

/** The encoding of text that is not UTF-8, if it looks like a language of Western Europe. */
export function legacyEncoding(bytes: Uint8Array): string {
  const loose = new TextDecoder().decode(bytes);
  const broken = loose.match(/\ufffd/g)?.length ?? 0;
  const sound = loose.match(/[^\0-\x7f\ufffd]/g)?.length ?? 0;
  const runs = loose.match(/\ufffd{3,}/g)?.join("").length ?? 0;
  // Other scripts come as runs of high bytes, and some of those pass for UTF-8.
  if (sound + runs < broken / 2) return LEGACY_ENCODING;
  const line = loose.slice(0, loose.indexOf("\ufffd")).split("\n").at(-1)!.slice(-20);
  const remedy =
    "Correct that, or name its encoding, as in --encoding gbk or --encoding windows-1251";
  throw unsupported(`It is not UTF-8 after ${JSON.stringify(line)}. ${remedy}.`);
}

export function decodeText(bytes: Uint8Array, encoding: string): string {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw unsupported(
      `It is not all ${encoding} text. Name its encoding, as in --encoding ${LEGACY_ENCODING}.`,
    );
  }
}

/**
 * Text that begins as ASCII may turn out to be in a legacy code page. The returned function must
 * see the ranges in order, and corrects `syntax.encoding` at the first other byte.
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
