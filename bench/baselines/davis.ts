// Davis's O(n log n) algorithm: merge the two groups that meet first, until no two meet in time.
import type { SortedMethod } from "./owl.ts";

/** A binary heap of groups by key, in which a group's key can change. */
class Heap {
  readonly keys: Float64Array;
  readonly #groups: Int32Array;
  readonly #places: Int32Array;

  constructor(keys: Float64Array) {
    this.keys = keys;
    this.#groups = Int32Array.from(keys, (_, i) => i);
    this.#places = this.#groups.slice();
    for (let place = keys.length >> 1; place >= 0; place--) this.#settle(place, false);
  }

  get least(): number {
    return this.#groups[0];
  }

  set(group: number, key: number): void {
    const place = this.#places[group];
    this.keys[place] = key;
    this.#settle(place, true);
  }

  /** Moves the entry at a place down, or up if it may, to where it belongs. */
  #settle(place: number, mayRise: boolean): void {
    const { keys } = this,
      groups = this.#groups,
      places = this.#places,
      key = keys[place],
      group = groups[place];
    for (;;) {
      const parent = place - 1 >> 1,
        left = 2 * place + 1,
        child = left + Number(keys[left + 1] < keys[left]);
      const to = mayRise && place > 0 && keys[parent] > key
        ? parent
        : keys[child] < key
        ? child
        : -1;
      if (to < 0) break;
      keys[place] = keys[to];
      places[groups[place] = groups[to]] = place;
      place = to;
    }
    keys[place] = key;
    places[groups[place] = group] = place;
  }
}

/** Algorithm 1 of the paper. A group is known by its first index, and holds its means. */
export const davis: SortedMethod = (z, given, radius) => {
  const n = z.length,
    w = given.slice(0, n),
    next = Int32Array.from(z, (_, i) => i + 1),
    previous = next.map((i) => i - 2);
  const sizeOf = (group: number): number => next[group] - group;
  const ratioOf = (i: number): number =>
    next[i] < n && w[i] > w[next[i]] ? (z[i] - z[next[i]]) / (w[i] - w[next[i]]) : Infinity;
  const heap = new Heap(z.map((_, i) => ratioOf(i)));
  let inner = 0, squares = 0, last = n - 1, merges = 0;
  function count(group: number, sign: number): void {
    inner += sign * sizeOf(group) * z[group] * w[group];
    squares += sign * sizeOf(group) * w[group] ** 2;
  }
  function merge(group: number): void {
    const other = next[group], share = sizeOf(other) / (sizeOf(group) + sizeOf(other));
    count(group, -1);
    count(other, -1);
    z[group] += share * (z[other] - z[group]);
    w[group] += share * (w[other] - w[group]);
    if ((next[group] = next[other]) < n) previous[next[group]] = group;
    else last = group;
    count(group, 1);
    heap.set(other, Infinity);
    heap.set(group, ratioOf(group));
    if (group > 0) heap.set(previous[group], ratioOf(previous[group]));
    merges++;
  }
  /** The multiplier with the groups before `end` alive, summed afresh since running sums drift. */
  function exactMultiplier(end: number): number {
    inner = squares = 0;
    for (let group = 0; group < end; group = next[group]) count(group, 1);
    return (inner - radius) / squares;
  }

  exactMultiplier(n);
  let alive = n;
  for (;;) {
    const [r] = heap.keys, withLast = (inner - radius) / squares;
    const without = (inner - sizeOf(last) * z[last] * w[last] - radius) /
      (squares - sizeOf(last) * w[last] ** 2);
    if (withLast > r) merge(heap.least);
    else if (last === 0 || z[last] >= withLast * w[last]) break;
    else if (without > r) merge(heap.least);
    else if (z[previous[last]] < without * w[previous[last]]) merge(previous[last]);
    else {
      alive = last;
      break;
    }
  }
  const multiplier = exactMultiplier(alive);
  for (let group = 0; group < alive; group = next[group]) {
    z.fill(z[group] - multiplier * w[group], group, next[group]);
  }
  z.fill(0, alive);
  return merges;
};
