// Snappy, for pages of floats. The packages cannot stop after a page's first bytes, and their
// byte-by-byte search for matches takes longer than projecting the values does.
import { Scratch } from "../../core/scratch.ts";
import type { Floats } from "../../core/types.ts";
import { viewOf } from "../../storage/bytes.ts";
import { corrupt } from "../../storage/faults.ts";
import { varint } from "./thrift.ts";

const LITERAL = 0, NEAR_COPY = 1, COPY = 2;
/** Copies of up to this many bytes go word by word; longer ones are worth a call of `set`. */
const SHORT = 64;
/** Room after the output, since short moves write whole words. */
const SLACK = 8;
const outSpace = new Scratch(Uint8Array);

/** Where a block's elements begin, after its length. */
export function firstElement(bytes: Uint8Array): number {
  return bytes.findIndex((byte) => byte < 0x80) + 1;
}

/**
 * The first `wanted` bytes of a Snappy block, or as many as `bytes` hold. Without `partial`, the
 * block must hold exactly that many. The result is valid until the next call.
 */
export function unsnappy(bytes: Uint8Array, wanted: number, partial = false): Uint8Array {
  const elements = bytes.subarray(firstElement(bytes));
  const { out, used, exact } = expand(elements, wanted);
  if (!partial && (!exact || used !== elements.length)) {
    throw corrupt("A Snappy block is not as long as it declares");
  }
  return out;
}

/** The result of decoding some of a block's elements. */
export interface Expanded {
  /** Valid until the next call. */
  out: Uint8Array;
  /** How many input bytes were consumed, and whether they gave exactly the wanted bytes. */
  used: number;
  exact: boolean;
}

/** Decodes elements until they give `wanted` bytes. Throws if a copy reaches before them. */
export function expand(bytes: Uint8Array, wanted: number): Expanded {
  // Snappy shrinks by less than 32 to 1.
  const out = outSpace.take(Math.min(wanted, 32 * bytes.length) + SHORT + SLACK);
  const source = viewOf(bytes), target = viewOf(out), end = bytes.length;
  let at = 0, filled = 0, cut = false;
  while (filled < wanted && at < end) {
    const tag = bytes[at++], kind = tag & 3;
    let length = 1 + (tag >> 2);
    if (kind === LITERAL) {
      if (length > 60) {
        const width = length - 60;
        length = 1 +
          bytes.subarray(at, at += width).reduceRight((sum, byte) => sum * 256 + byte, 0);
      }
      if (length <= SHORT && at + length + SLACK <= end) {
        for (let i = 0; i < length; i += 4) {
          target.setInt32(filled + i, source.getInt32(at + i, true), true);
        }
        filled += length;
      } else {
        const literal = bytes.subarray(at, at + Math.min(length, wanted - filled));
        out.set(literal, filled);
        filled += literal.length;
        cut = literal.length < length;
      }
      at += length;
      continue;
    }
    const width = kind === NEAR_COPY ? 1 : 2 * kind - 2;
    if (at + width > end) break;
    let back = kind === NEAR_COPY ? (tag >> 5) << 8 | bytes[at] : source.getUint16(at, true);
    if (width === 4) back = source.getUint32(at, true);
    if (kind === NEAR_COPY) length = 4 + (tag >> 2 & 7);
    if (back === 0 || back > filled) {
      throw corrupt("A Snappy block refers to bytes before its start");
    }
    if (back < 4) {
      for (let i = filled; i < filled + length; i++) out[i] = out[i - back];
    } else {
      for (let i = filled; i < filled + length; i += 4) {
        target.setInt32(i, target.getInt32(i - back, true), true);
      }
    }
    at += width;
    filled += length;
  }
  const exact = filled === wanted && !cut;
  return { out: out.subarray(0, Math.min(filled, wanted)), used: at, exact };
}

const HASH_BITS = 12;
/** For each hash, the last word at which a value with it began. */
const lastSeen = new Int32Array(1 << HASH_BITS);

/** The largest output of `snappy` for `length` bytes in this many `arrays`. */
export function snappyBound(length: number, arrays: number): number {
  return 32 + 8 * arrays + length + Math.ceil(length / 6);
}

/**
 * Compresses `levels` and then some arrays into `out`, and returns the length. It looks only for
 * whole values that repeat, which are what a projection makes: zeros, caps and ties.
 */
export function snappy(levels: Uint8Array, arrays: Floats[], out: Uint8Array): number {
  const head = varint(arrays.reduce((sum, values) => sum + values.byteLength, levels.length));
  out.set(head);
  let at = head.length;
  if (levels.length > 0) {
    out.set(levels, at = openLiteral(viewOf(out), at, levels.length));
    at += levels.length;
  }
  for (const values of arrays) at = putValues(values, out, at);
  return at;
}

/** The header that makes `length` uncompressed bytes, which follow it, a valid Snappy block. */
export function literalHead(length: number): Uint8Array {
  const tag = new Uint8Array(5);
  return Uint8Array.of(...varint(length), ...tag.subarray(0, openLiteral(viewOf(tag), 0, length)));
}

function putValues(values: Floats, out: Uint8Array, at: number): number {
  const words = new Int32Array(values.buffer, values.byteOffset, values.byteLength >> 2);
  const stride = values.BYTES_PER_ELEMENT >> 2, last = stride - 1;
  const end = words.length, target = viewOf(out);
  let pending = 0;
  lastSeen.fill(0);
  for (let i = stride; i < end;) {
    const hash = Math.imul(words[i] + Math.imul(words[i + last], 31) | 0, 0x9e3779b1) >>>
      32 - HASH_BITS;
    const match = lastSeen[hash], back = i - match;
    lastSeen[hash] = i;
    if (((words[match] ^ words[i]) | (words[match + last] ^ words[i + last]) | back >> 14) !== 0) {
      i += stride * (1 + (i - pending >> 6)); // the longer nothing repeats, the faster it goes
      continue;
    }
    let length = stride;
    while (length < 16 && i + length < end && words[i + length] === words[match + length]) length++;
    length &= ~last;
    if (pending < i) at = putLiteral(words, pending, i, out, target, at);
    if (length <= 2 && back < 512) {
      target.setUint16(
        at,
        (back >> 6) << 5 | 4 * length - 4 << 2 | NEAR_COPY | (4 * back & 255) << 8,
        true,
      );
      at += 2;
    } else {
      target.setInt32(at, 4 * length - 1 << 2 | COPY | 4 * back << 8, true);
      at += 3;
    }
    pending = i += length;
  }
  return pending < end ? putLiteral(words, pending, end, out, target, at) : at;
}

function openLiteral(target: DataView, at: number, length: number): number {
  target.setUint8(at, length <= 60 ? length - 1 << 2 : 63 << 2);
  if (length <= 60) return at + 1;
  target.setUint32(at + 1, length - 1, true);
  return at + 5;
}

function putLiteral(
  words: Int32Array,
  from: number,
  to: number,
  out: Uint8Array,
  target: DataView,
  at: number,
): number {
  const length = 4 * (to - from);
  at = openLiteral(target, at, length);
  if (length > 4 * SHORT) {
    out.set(new Uint8Array(words.buffer, words.byteOffset + 4 * from, length), at);
  } else {
    for (let i = from, place = at; i < to; i++, place += 4) {
      target.setInt32(place, words[i], true);
    }
  }
  return at + length;
}
