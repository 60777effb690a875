// The work space of one row, which the sort and then the blocks use in turn.

/** The sort's result: float64 magnitudes, largest first, and each one's uint32 place in the row. */
export let sorted: usize = 0, places: usize = 0;
/** Two more arrays of those types. `spare` lies just before `sorted`, so the two can act as one. */
export let spare: usize = 0, sparePlaces: usize = 0;

export function bindSpace(
  sortedAt: usize,
  placesAt: usize,
  other: usize,
  otherPlaces: usize,
): void {
  sorted = sortedAt;
  places = placesAt;
  spare = other;
  sparePlaces = otherPlaces;
}

/** The address of an entry in an array of type T. */
export function entry<T>(array: usize, index: i32): usize {
  return array + <usize> index * sizeof<T>();
}

export function get<T>(array: usize, index: i32): T {
  return load<T>(entry<T>(array, index));
}

export function set<T>(array: usize, index: i32, value: T): void {
  store<T>(entry<T>(array, index), value);
}

/** Fills with copies of a vector, up to 63 bytes past the end. */
export function fill(at: usize, end: usize, value: v128): void {
  for (; at < end; at += 64) {
    v128.store(at, value);
    v128.store(at, value, 16);
    v128.store(at, value, 32);
    v128.store(at, value, 48);
  }
}
