// Parquet and Arrow files end alike: a footer with the schema, its size, and a magic string.
import { type Bytes, MAX_COLUMNS, MAX_METADATA, startsWith, viewOf } from "../storage/bytes.ts";
import { corrupt, unsupported } from "../storage/faults.ts";

export function readFooterBytes(bytes: Bytes, magic: string, format: string): Uint8Array {
  const tailSize = Math.min(4 + magic.length, bytes.size);
  const tail = bytes.read(bytes.size - tailSize, tailSize);
  if (!startsWith(tail.subarray(4), magic)) throw corrupt(`It has no ${format} footer`);
  const size = viewOf(tail).getUint32(0, true);
  if (size > MAX_METADATA) throw corrupt(`Its footer declares ${size} bytes`);
  return bytes.read(bytes.size - tailSize - size, size);
}

export function tooManyColumns(): Error {
  return unsupported(`It has more than ${MAX_COLUMNS} columns. Store the matrix as a list column.`);
}
