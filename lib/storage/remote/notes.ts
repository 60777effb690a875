import { isPrefix, withSlash } from "./find_objects.ts";
import { ask } from "./network_client.ts";

/** An object of an output, by its name there, and the note in its metadata. */
export interface Noted {
  name: string;
  stamp: string;
  note?: string;
}

/** An output's objects, except hidden ones. A listing has no notes, so each costs a request. */
export async function notesIn(output: string): Promise<Noted[]> {
  const action = `look at ${output}`;
  const top = isPrefix(output) ? withSlash(output) : output;
  const listed = isPrefix(output)
    ? await ask(action, "list", { prefix: top }).result()
    : [{ path: top }];
  const looks = listed.filter(({ path }) => !/(^|\/)\./.test(path.slice(top.length)))
    .map(({ path }) => ask(action, "describe", { path }).result());
  return (await Promise.all(looks)).filter((found) => found !== undefined)
    .map(({ path, stamp, note }) => ({ name: path.slice(top.length), stamp, note }));
}
