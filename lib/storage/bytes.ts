import { corrupt, inputChanged, tryTo } from "./faults.ts";

/** The most bytes that a header may declare for metadata, such as a schema or a footer. */
export const MAX_METADATA = 1 << 28;
/** The most columns in a file. */
export const MAX_COLUMNS = 250_000;

export type ByteRange = [from: number, to: number];

/** Bytes that can be read in any order. */
export interface Bytes {
  size: number;
  /** Fills `into` from `offset` on. Throws if the bytes end first. */
  fill(offset: number, into: Uint8Array): void;
  /** The bytes of a range, possibly shared with the source. Throws before allocating if they end. */
  read(offset: number, length: number): Uint8Array;
  /**
   * Only remote bytes have this. It starts to fetch the ranges that will be read next, then those
   * for `later`, and frees all others. Reads give the same bytes without it.
   */
  expect?(ranges: ByteRange[], later?: ByteRange[]): void;
  /** Like `expect`, but keeps what was fetched before. */
  alsoExpect?(ranges: ByteRange[]): void;
  /** Settles once what is expected can be read without waiting. */
  arrival?(): Promise<void>;
}

export function checkRange(offset: number, length: number, size: number): void {
  const fits = offset >= 0 && length >= 0 && offset + length <= size;
  if (fits && Number.isInteger(offset + length)) return;
  throw corrupt(`It declares ${length} bytes at offset ${offset}, where there are ${size} in all`);
}

/** Bytes that are in memory already. */
export function memoryBytes(bytes: Uint8Array): Bytes {
  const read = (offset: number, length: number): Uint8Array => {
    checkRange(offset, length, bytes.length);
    return bytes.subarray(offset, offset + length);
  };
  return { size: bytes.length, read, fill: (offset, into) => into.set(read(offset, into.length)) };
}

/** A file's stamp, which changes when it is written to, and is the same on every machine. */
export function stampOf(info: Deno.FileInfo): string {
  return `${info.size}:${info.mtime?.getTime()}`;
}

/** Fills `into` from an open file, and returns whether the file had that many bytes. */
export function fillFromFile(file: Deno.FsFile, offset: number, into: Uint8Array): boolean {
  file.seekSync(offset, Deno.SeekMode.Start);
  for (let filled = 0; filled < into.length;) {
    const got = file.readSync(into.subarray(filled));
    if (!got) return false;
    filled += got;
  }
  return true;
}

/** A file that must stay as it was when it got its `stamp`. Nothing is held open between reads. */
export function fileBytes(path: string, size: number, stamp: string): Bytes {
  function fill(offset: number, into: Uint8Array): void {
    checkRange(offset, into.length, size);
    tryTo("read it", () => {
      using file = Deno.openSync(path);
      const isWhole = fillFromFile(file, offset, into);
      if (!isWhole || stampOf(file.statSync()) !== stamp) throw inputChanged();
    });
  }
  function read(offset: number, length: number): Uint8Array {
    checkRange(offset, length, size);
    const bytes = new Uint8Array(length);
    fill(offset, bytes);
    return bytes;
  }
  return { size, fill, read };
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export function lengthOf(parts: Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

export function concat(
  parts: Uint8Array[],
  joined: Uint8Array = new Uint8Array(lengthOf(parts)),
): Uint8Array {
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** Copies a range of bytes to `at` in `into`. A view costs more than copying a few by hand. */
export function copyBytes(
  source: Uint8Array,
  from: number,
  to: number,
  into: Uint8Array,
  at: number,
): void {
  if (to - from > 64) into.set(source.subarray(from, to), at);
  else while (from < to) into[at++] = source[from++];
}

/** Little-endian 32-bit words. */
export function words(...values: number[]): Uint8Array {
  return bytesOf(Int32Array.from(values));
}

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Whether `bytes` begin with these Latin-1 characters. */
export function startsWith(bytes: Uint8Array, magic: string): boolean {
  return [...magic].every((letter, i) => bytes[i] === letter.charCodeAt(0));
}
