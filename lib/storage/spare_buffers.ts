// Each thread keeps a pool of large buffers. A fresh buffer costs a page fault for every 4 kB, and
// buffers that are left to the garbage collector pile up.
//
// An array from `allocate` lives until it is passed to `recycle` or `release`. Both detach its
// buffer, which empties every view of it, so a later use cannot read another array's data.
import type { Floats } from "../core/types.ts";
import { optionalVariable } from "./environment.ts";

/** Smaller arrays are not worth pooling. Tests pool them anyway, to catch a use after `recycle`. */
const MIN_POOLED_BYTES = optionalVariable("NORMBALL_CHECK_BUFFERS") ? 0 : 1 << 16;

interface ArrayType<T> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  BYTES_PER_ELEMENT: number;
}

/** The pool's unused buffers, the oldest first. */
const spares: ArrayBuffer[] = [];
/** The pool's buffers that are in use. */
const lent = new WeakSet<ArrayBufferLike>();

/** Takes a spare of about this size. If none fits, frees as many bytes of spares to make room. */
function takeSpare(size: number): ArrayBuffer | undefined {
  const at = spares.findLastIndex(({ byteLength }) =>
    byteLength >= size && byteLength <= 1.25 * size
  );
  if (at >= 0) return spares.splice(at, 1)[0];
  for (let freed = 0; freed < size && spares.length > 0;) {
    freed += spares[0].byteLength;
    spares.shift()!.transfer(0);
  }
}

/** An array from the pool. Its contents are arbitrary, and its buffer may be longer than it is. */
export function allocate<T>(type: ArrayType<T>, length: number): T {
  const size = length * type.BYTES_PER_ELEMENT;
  if (size < MIN_POOLED_BYTES) return new type(new ArrayBuffer(size), 0, length);
  // A little extra room lets the buffer serve a slightly larger request later.
  const buffer = takeSpare(size) ?? new ArrayBuffer(size + Math.floor(size / 32));
  lent.add(buffer);
  return new type(buffer, 0, length);
}

/** Like `allocate`, with the type of another array. */
export function allocateLike<T extends Floats>(array: T, length: number = array.length): T {
  return allocate(array.constructor as unknown as ArrayType<T>, length);
}

/** The oldest spare, whatever its size, or a new array of at least `length` bytes if there is none. */
export function allocateAny(length: number): Uint8Array {
  const buffer = spares.shift();
  if (!buffer) return new Uint8Array(allocate(Uint8Array, length).buffer);
  lent.add(buffer);
  return new Uint8Array(buffer);
}

/** Returns an array from `allocate` to the pool. Any other may be shared, and is left alone. */
export function recycle({ buffer }: ArrayBufferView): void {
  if (lent.delete(buffer) && !(buffer as ArrayBuffer).detached) {
    spares.push((buffer as ArrayBuffer).transfer());
  }
}

/** Like `recycle`, but frees an array of any origin. The caller must own the whole of its buffer. */
export function release(array: ArrayBufferView): void {
  const { buffer } = array;
  recycle(array);
  if (buffer instanceof ArrayBuffer && !buffer.detached) buffer.transfer(0);
}

/** Frees this thread's spares, at the end of a run. */
export function dropSpares(): void {
  for (const buffer of spares.splice(0)) buffer.transfer(0);
}
