import { isReadable, statOrNothing } from "./disk/stat.ts";
import { folderOf, isRemote, isWeb, joinPath } from "./paths.ts";
import { isDenial } from "./remote/service.ts";
import { storeOf } from "./stores.ts";

/**
 * Reads a small optional file in the folder of another. The user did not name it, so the result is
 * nothing if it is missing or may not be read, and a web server is never asked for it.
 */
export async function readBeside(file: string, name: string): Promise<Uint8Array | undefined> {
  if (isWeb(file)) return undefined;
  const path = joinPath(folderOf(file), name);
  if (!isRemote(path) && !(isReadable(path) && statOrNothing(path)?.isFile)) return undefined;
  try {
    return await storeOf(path).read(path);
  } catch (error) {
    if (isDenial(error) || (error as Error).cause instanceof Deno.errors.PermissionDenied) return;
    throw error;
  }
}
