/** The result of some work, or nothing if it throws. It is for work whose failure changes nothing. */
export function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
