/** MurmurHash3's finalizer. */
function hash(value: number): number {
  value = Math.imul(value ^ value >>> 16, 0x85ebca6b);
  value = Math.imul(value ^ value >>> 13, 0xc2b2ae35);
  return (value ^ value >>> 16) >>> 0;
}

/**
 * Gives a row's fold from its position alone, so that it needs no count of the rows. Each run of
 * `folds` rows is shuffled and dealt one to a fold, and so the folds are of one size.
 */
export function foldAssigner(folds: number, seed: number): (row: number) => number {
  const deck = new Uint32Array(folds);
  let dealt = -1;
  return (row) => {
    const run = Math.floor(row / folds);
    if (run !== dealt) {
      const key = hash(hash(seed + 0x9e3779b9) + run);
      for (let i = 0; i < folds; i++) {
        const other = hash(key + Math.imul(i, 0x9e3779b9)) % (i + 1);
        deck[i] = deck[other];
        deck[other] = i;
      }
      dealt = run;
    }
    return deck[row % folds];
  };
}
