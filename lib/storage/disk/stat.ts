import { systemFault } from "../faults.ts";

/** What is known of a file; nothing if it is missing. `Deno.lstatSync` looks at a link itself. */
export function statOrNothing(path: string, stat = Deno.statSync): Deno.FileInfo | undefined {
  try {
    return stat(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw systemFault(error, `look at ${path}`);
  }
}

export function isLink(path: string): boolean {
  return statOrNothing(path, Deno.lstatSync)?.isSymlink === true;
}

/** Whether Deno may read a path. Asking first spares the user a prompt for a path they never named. */
export function isReadable(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}
