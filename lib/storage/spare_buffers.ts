// Large arrays that a thread uses again. A fresh one costs a page fault for every 4 kB, and left to
// the collector they pile up and run cold.
import type { Floats } from "../core/types.ts";

/** Smaller arrays are not worth keeping. */
const LEAST = 1 << 16;

interface ArrayType<T> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** The oldest first. */
const spares: ArrayBuffer[] = [];
const lent = new WeakSet<ArrayBufferLike>();

/** A spare of about so many bytes. Where there is none, as many bytes of spares are given up. */
function spareFor(size: number): ArrayBuffer | undefined {
  const at = spares.findLastIndex(({ byteLength }) =>
    byteLength >= size && byteLength <= 1.25 * size
  );
  if (at >= 0) return spares.splice(at, 1)[0];
  for (let freed = 0; freed < size && spares.length > 0;) {
    freed += spares[0].byteLength;
    spares.shift()!.transfer(0);
  }
}

/** An array with any contents. Its buffer may be longer than it is. */
export function allocate<T>(type: ArrayType<T>, length: number): T {
  const size = length * type.BYTES_PER_ELEMENT;
  if (size < LEAST) return new type(new ArrayBuffer(size), 0, length);
  // Some room to spare lets it serve the next, slightly larger, request too.
  const buffer = spareFor(size) ?? new ArrayBuffer(size + Math.floor(size / 32));
  lent.add(buffer);
  return new type(buffer, 0, length);
}

/** The coldest spare, whatever its size; or else an array of so many bytes. */
export function allocateAny(length: number): Uint8Array {
  const buffer = spares.shift();
  if (!buffer) return new Uint8Array(allocate(Uint8Array, length).buffer);
  lent.add(buffer);
  return new Uint8Array(buffer);
}

/** Gives an array's memory back now. Every view of it becomes empty, so a later use cannot pass unseen. */
export function release(array: ArrayBufferView): void {
  const { buffer } = array;
  recycle(array);
  if (buffer instanceof ArrayBuffer && !buffer.detached) buffer.transfer(0);
}

/** Like `release`, for an array that came from `allocate`. Any other is left alone. */
export function recycle({ buffer }: ArrayBufferView): void {
  if (lent.delete(buffer) && !(buffer as ArrayBuffer).detached) {
    spares.push((buffer as ArrayBuffer).transfer());
  }
}

export function dropSpares(): void {
  for (const buffer of spares.splice(0)) buffer.transfer(0);
}

export function allocateLike<T extends Floats>(array: T, length: number = array.length): T {
  return allocate(array.constructor as unknown as ArrayType<T>, length);
}
