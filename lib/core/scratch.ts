/** Arrays up to this length are kept for good. */
const SMALL = 1 << 16;

/**
 * Work space that repeated calls share. A large array is held weakly, so a loop reuses it and an
 * idle program gives it back.
 */
export class Scratch<T extends Float64Array | Uint32Array | Uint16Array | Uint8Array> {
  readonly #type: new (length: number) => T;
  #small: T;
  #large?: WeakRef<T>;

  constructor(type: new (length: number) => T) {
    this.#type = type;
    this.#small = new type(0);
  }

  /** An array of at least `length` entries, with any contents. */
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
}
