// A worker's roots are the folders and prefixes that it may read and write.
import { isAbsolute } from "node:path";
import { orNothing } from "../storage/or_nothing.ts";
import { tryTo } from "../storage/faults.ts";
import { absolute, isRemote, isWeb, isWithin, shown } from "../storage/paths.ts";
import { clusterFault } from "./connection.ts";

/** A `..`, or an escaped slash, which a web server might follow out of the root. */
const ESCAPES = /(^|\/)(\.|%2e){1,2}(\/|$)|\\|%2f|%5c/i;

/** A root in the one spelling that `confined` takes. */
export async function resolveRoot(root: string): Promise<string> {
  if (isRemote(root)) return absolute(root);
  return await tryTo(`use ${root} as the root`, () => Deno.realPath(root));
}

/** Whether a URL is free of credentials, and of anything that could lead out of a root. */
function isPlain(url: string): boolean {
  if (!isWeb(url)) return !/\/\.\.?(\/|$)/.test(url);
  return url === shown(url) && !ESCAPES.test(url) && !/[\t\r\n]/.test(url);
}

/** Follows the links in a path, and throws if it leaves the roots. Nothing if it is missing. */
export function confined(path: string, roots: string[]): string | undefined {
  const outside = clusterFault(
    `${shown(path)} is outside the worker's --root, ${roots.join(" and ")}. ` +
      "Put the data and the output under it.",
  );
  const isInside = (path: string): boolean => roots.some((root) => isWithin(path, root));
  if (!(isRemote(path) ? isPlain(path) : isAbsolute(path)) || !isInside(path)) throw outside;
  if (isRemote(path)) return path;
  const real = orNothing(() => Deno.realPathSync(path));
  if (real !== undefined && !isInside(real)) throw outside;
  return real;
}
