import { utf8 } from "../../storage/bytes.ts";
import type { Scanner } from "./scanner.ts";

/**
 * Numbers the keys of objects in the order that they are first met. Objects mostly repeat their
 * keys in one order, so the key that followed last time is tried first, and is not decoded.
 */
export class Keys {
  readonly names: string[] = [];
  readonly #indices = new Map<string, number>();
  /** Each key as JSON, with its quotes. */
  readonly #spellings: Uint8Array[] = [];
  /** At `index + 1`, the key that last followed that one. */
  readonly #successors: number[] = [-1];

  constructor(names: string[] = []) {
    for (const name of names) this.indexOf(name);
  }

  /** The index of a key, which is added if it is new. */
  indexOf(name: string): number {
    return this.#indices.getOrInsertComputed(name, () => {
      this.#spellings.push(utf8(JSON.stringify(name)));
      this.#successors.push(-1);
      return this.names.push(name) - 1;
    });
  }

  /** Takes a key and its colon, and returns the key's index. `previous` is -1 for an object's first. */
  read(scanner: Scanner, previous: number): number {
    const at = scanner.keyStart();
    let index = this.#successors[previous + 1];
    if (index >= 0 && isAt(scanner.bytes, at, this.#spellings[index])) {
      scanner.at += this.#spellings[index].length;
    } else {
      index = this.#successors[previous + 1] = this.indexOf(scanner.readString());
    }
    scanner.skipColon();
    return index;
  }
}

function isAt(bytes: Uint8Array, at: number, wanted: Uint8Array): boolean {
  for (let i = 1; i < wanted.length; i++) if (bytes[at + i] !== wanted[i]) return false;
  return true;
}
