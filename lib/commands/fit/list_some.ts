const MAX_LISTED = 8;

/** The first few of some names, for a message, and how many more there are. */
export function listSome(names: string[]): string {
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : "";
  return names.slice(0, MAX_LISTED).join(", ") + more;
}
