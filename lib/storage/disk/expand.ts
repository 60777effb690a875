import { dirname, join, relative, resolve, sep } from "node:path";
import { stampOf } from "../bytes.ts";
import { systemFault } from "../faults.ts";
import { absolute } from "../paths.ts";
import { isGlob, isIgnored, isNoPartOfModel, isShard, NOTES, parseGlob } from "../searching.ts";
import type { Expansion } from "../store.ts";
import { statOrNothing } from "./stat.ts";

function* walk(
  folder: string,
  depth: number,
  avoid: string[],
  ignores = isIgnored,
  seen: string[] = [],
): Generator<string> {
  const real = Deno.realPathSync(folder);
  if (depth < 1 || seen.includes(real) || (seen.length > 0 && avoid.includes(resolve(folder)))) {
    return;
  }
  for (const { name } of Deno.readDirSync(folder)) {
    const path = join(folder, name);
    if (ignores(name) || avoid.includes(resolve(path))) continue;
    if (Deno.statSync(path).isDirectory) {
      yield* walk(path, depth - 1, avoid, ignores, [...seen, real]);
    } else yield path;
  }
}

async function search(input: string, avoid: string[]): Promise<{ root: string; paths: string[] }> {
  const info = statOrNothing(input);
  if (info && !info.isDirectory) return { root: dirname(input), paths: [input] };
  if (info) {
    const data = [...walk(input, Infinity, avoid)].filter((path) => !NOTES.test(path));
    const paths = data.some(isShard) ? [...walk(input, Infinity, avoid, isNoPartOfModel)] : data;
    return { root: input, paths };
  }
  if (!isGlob(input)) Deno.statSync(input); // throws
  const { base, depth, matches } = await parseGlob(input);
  const root = base || ".";
  const paths = statOrNothing(root) ? [...walk(root, depth, avoid)] : [];
  return {
    root,
    paths: paths.filter((path) => matches(relative(root, path).replaceAll(sep, "/"))),
  };
}

export async function expand(input: string, avoid: string[]): Promise<Expansion> {
  try {
    const { root, paths } = await search(input, avoid.map(absolute));
    const files = paths.map((path) => {
      const info = Deno.statSync(path);
      return { path, size: info.size, stamp: stampOf(info) };
    });
    return { root, files };
  } catch (error) {
    throw systemFault(error, `read ${input}`);
  }
}
