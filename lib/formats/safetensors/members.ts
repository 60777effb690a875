/** A member of a JSON object: its name, and the text of its value. */
export type JsonMember = [name: string, value: string];

/** Where the string that begins at `start` ends. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at;
}

/**
 * The members of a valid JSON object, as they were written. `JSON.parse` would hide a repeated name,
 * and move names such as "0" to the front.
 */
export function membersOf(text: string): JsonMember[] {
  const members: JsonMember[] = [];
  let depth = 0;
  let start = text.indexOf("{") + 1;
  let colon = -1;
  for (let at = start; depth >= 0; at++) {
    const letter = text[at];
    if (letter === '"') at = endOfString(text, at);
    if (letter === "{" || letter === "[") depth++;
    if (letter === "}" || letter === "]") depth--;
    if (letter === ":" && depth === 0) colon = at;
    const ended = depth < 0 || (depth === 0 && letter === ",");
    if (!ended || colon < start) continue;
    members.push([JSON.parse(text.slice(start, colon)), text.slice(colon + 1, at).trim()]);
    start = at + 1;
  }
  return members;
}

export function objectText(members: JsonMember[]): string {
  return `{${members.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join()}}`;
}
