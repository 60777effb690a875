/** Left alone, each thread's space for new objects grows to 64 MB in a long run, for no gain. */
export const LIMITS = { maxYoungGenerationSizeMb: 6 };

/** What starts a thread on a module. Node's workers take no `https:` URL, but they alone take limits. */
export function starterFor(entry: URL): URL {
  if (entry.protocol === "file:") return entry;
  return new URL(`data:text/javascript,${encodeURIComponent(`import "${entry}";`)}`);
}
