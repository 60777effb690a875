/**
 * Starts `work` on up to `width` items at once, and yields the results in the items' order. A result
 * that is ready does not wait for an item that is not.
 */
export async function* inOrder<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const source = (async function* () {
    yield* items;
  })();
  const running: Promise<Result>[] = [];
  const ignore = (): undefined => undefined;
  let next: Promise<IteratorResult<Item>> | undefined, exhausted = false;
  while (!exhausted || running.length > 0) {
    if (!exhausted && running.length < width) {
      next ??= source.next();
      const arrived = await Promise.race([
        next,
        ...running.slice(0, 1).map((first) => first.then(ignore, ignore)),
      ]);
      if (arrived) {
        next = undefined;
        exhausted = arrived.done === true;
        // A failure is reported when its turn comes.
        if (!arrived.done) running[running.push(work(arrived.value)) - 1].catch(ignore);
        continue;
      }
    }
    yield await running.shift()!;
  }
}
