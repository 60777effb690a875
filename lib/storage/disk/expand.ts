import { dirname, join, relative, resolve, sep } from "node:path";
import { stampOf } from "../bytes.ts";
import { isGlob, parseGlob } from "../glob.ts";
import { absolute } from "../paths.ts";
import type { Expansion, FileVersion, SearchRules } from "../store.ts";
import { statOrNothing } from "./stat.ts";

/** The files that a path, a folder or a glob names on a disk. */
export async function expand(
  input: string,
  avoid: string[],
  rules: SearchRules,
): Promise<Expansion> {
  const avoided = avoid.map(absolute);
  /** `above` holds the real paths of the folders above, so that a loop of links ends. */
  function* walk(
    folder: string,
    depth: number,
    isIgnored: SearchRules["isIgnored"],
    above: string[] = [],
  ): Generator<FileVersion> {
    const real = Deno.realPathSync(folder);
    if (depth < 1 || above.includes(real)) return;
    for (const { name } of Deno.readDirSync(folder)) {
      const path = join(folder, name);
      if (isIgnored(name) || avoided.includes(resolve(path))) continue;
      const info = Deno.statSync(path);
      if (info.isDirectory) yield* walk(path, depth - 1, isIgnored, [...above, real]);
      else yield { path, size: info.size, stamp: stampOf(info) };
    }
  }

  const info = statOrNothing(input) ?? (isGlob(input) ? undefined : Deno.statSync(input));
  if (info?.isDirectory) {
    const files = rules.chooseInFolder((isIgnored) => [...walk(input, Infinity, isIgnored)]);
    return { root: input, files };
  }
  if (info) {
    return {
      root: dirname(input),
      files: [{ path: input, size: info.size, stamp: stampOf(info) }],
    };
  }
  const { base, depth, matches } = await parseGlob(input);
  const root = base || ".";
  const all = statOrNothing(root) ? [...walk(root, depth, rules.isIgnored)] : [];
  const files = all.filter(({ path }) => matches(relative(root, path).replaceAll(sep, "/")));
  return { root, files };
}
