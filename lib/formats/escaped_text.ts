// Metadata values are any bytes (a pickle, say), but apache-arrow holds them as strings. Bytes that
// are not UTF-8 become lone surrogates, as with Python's `surrogateescape`, and so come out again.
import { isUtf8 } from "node:buffer";
import { concat, utf8 } from "../storage/bytes.ts";

const ESCAPE = 0xdc00;
const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });

export function toEscapedText(bytes: Uint8Array): string {
  if (isUtf8(bytes)) return DECODER.decode(bytes);
  const escaped = (byte: number): string => String.fromCharCode(byte < 128 ? byte : ESCAPE + byte);
  return Array.from(bytes, escaped).join("");
}

export function fromEscapedText(text: string): Uint8Array {
  if (text.isWellFormed()) return utf8(text);
  // What the pattern captures has the odd places.
  const parts = text.split(/([\udc80-\udcff])/u);
  const unescaped = (part: string): Uint8Array => Uint8Array.of(part.charCodeAt(0) - ESCAPE);
  return concat(parts.map((part, i) => i % 2 ? unescaped(part) : utf8(part)));
}
