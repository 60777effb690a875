import type { Plan } from "../engine/plan/plan.ts";
import { isBlank } from "../methods/prune/protected.ts";
import { shown } from "../storage/paths.ts";
import { refuse } from "../storage/refuse.ts";
import type { AnyOptions } from "./any_options.ts";
import { entriesOf, fileOf } from "./entries.ts";
import { readProtectFile } from "./protect_file.ts";

/** The entries of `protect`, with each `@file` replaced by what it lists. */
export async function loadProtected(options: AnyOptions, plan: Plan): Promise<string[]> {
  if (options.protect === undefined) return [];
  const lists: string[][] = [];
  for (const entry of entriesOf(options.protect)) {
    const path = fileOf(entry);
    const listed = path ? await readProtectFile(path, plan, options) : [entry];
    if (path && listed.every(isBlank)) {
      options.onWarning?.(`${shown(path)} is empty, so it protects nothing.`);
    }
    lists.push(listed);
  }
  const entries = lists.flat();
  if (options.keep === undefined && entries.every(isBlank)) {
    refuse("--protect names nothing, so nothing would stay. Correct the list, or give --keep.");
  }
  return entries;
}
