/** Without a limit, a thread's young generation grows to 64 MB in a long run, for no gain. */
export const LIMITS = { maxYoungGenerationSizeMb: 6 };

/** The URL that starts a thread on a module. Node's workers take no `https:` URL directly. */
export function starterFor(entry: URL): URL {
  if (entry.protocol === "file:") return entry;
  return new URL(`data:text/javascript,${encodeURIComponent(`import "${entry}";`)}`);
}
