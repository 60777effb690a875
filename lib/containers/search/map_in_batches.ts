const BATCH_SIZE = 32;

/** Looks up many things, a batch at a time. The first failure in their order is the one thrown. */
export async function mapInBatches<T, U>(items: T[], look: (item: T) => Promise<U>): Promise<U[]> {
  const results: U[] = [];
  for (let first = 0; first < items.length; first += BATCH_SIZE) {
    const batch = items.slice(first, first + BATCH_SIZE).map(look);
    await Promise.allSettled(batch);
    for (const result of batch) results.push(await result);
  }
  return results;
}
