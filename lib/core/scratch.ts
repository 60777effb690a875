/** Arrays up to this length are kept for good. */
const SMALL = 1 << 16;

/**
 * A temporary array that repeated calls reuse: with new arrays, the kernels take up to 1.4 times as
 * long. A large one is held weakly, so that a loop reuses it and an idle program gives it back.
 */
export class Scratch<T extends Float64Array | Uint32Array | Uint16Array | Uint8Array> {
  readonly #type: new (length: number) => T;
  #small: T;
  #large?: WeakRef<T>;
  /** Those that are not lent at present. There are as many in all as loans have ever nested. */
  readonly #spares: Scratch<T>[] = [];

  constructor(type: new (length: number) => T) {
    this.#type = type;
    this.#small = new type(0);
  }

  /** An array of at least `length` entries, with any contents. The next `take` may overwrite it. */
  take(length: number): T {
    if (length <= this.#small.length) return this.#small;
    if (length <= SMALL) return this.#small = new this.#type(Math.min(SMALL, 2 * length + 64));
    let array = this.#large?.deref();
    if (!array || array.length < length) {
      array = new this.#type(length + (length >>> 4));
      this.#large = new WeakRef(array);
    }
    return array;
  }

  /** Like `take`, but the array belongs to `use` alone until `use` returns, whatever that calls. */
  lend<R>(length: number, use: (array: T) => R): R {
    const spare = this.#spares.pop() ?? new Scratch(this.#type);
    const result = use(spare.take(length));
    this.#spares.push(spare);
    return result;
  }
}
