// From the options of `prune` to what is ranked, and what is protected.
import type { Plan } from "../engine/plan/plan.ts";
import { isList } from "../formats/arrow/columns.ts";
import type { NamedRows } from "../methods/prune/protected.ts";
import type { Pruning } from "../methods/prune/solve.ts";
import { shown } from "../storage/paths.ts";
import type { AnyOptions } from "./any_options.ts";
import { refuse } from "../storage/refuse.ts";
import { entriesOf, fileOf } from "./entries.ts";
import { readProtectFile } from "./protect_file.ts";

const isBlank = (entry: string): boolean => entry.trim() === "";

/** The entries of `protect`, with each `@file` replaced by what it lists. */
export async function loadProtected(options: AnyOptions, plan: Plan): Promise<string[]> {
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

/** The positions that an entry such as `7` or `0-3` names, up to but not including the second. */
function rangeOf(entry: string): [number, number] | undefined {
  const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(entry) ?? [];
  return Number(first) <= Number(last) ? [Number(first), Number(last) + 1] : undefined;
}

function protectedRows(entries: string[], id?: string): NamedRows | undefined {
  if (entries.length === 0) return undefined;
  if (id !== undefined) return { ids: entries, column: id };
  const ranges = entries.filter((entry) => !isBlank(entry)).map((entry) =>
    rangeOf(entry) ?? refuse(
      `--protect names ${JSON.stringify(entry)}, which is no position or range such as 0-3. ` +
        "To protect rows by their ids, name that column with --id.",
    )
  );
  return { ranges };
}

/** An exact name goes before one with spaces around it, and a name before a position. */
function protectedColumns(entries: string[], { dataset, columns, cols }: Plan): number[] {
  if (entries.length === 0) return [];
  const list = isList(dataset.schema.fields[dataset.matrix[0]].type);
  const byName = Map.groupBy(list ? [] : columns.keys(), (i) => columns[i]);
  const places = entries.flatMap((entry) => {
    const named = byName.get(entry) ?? byName.get(entry.trim());
    if (named || isBlank(entry)) return named ?? [];
    const [from, to] = rangeOf(entry) ?? [0, Infinity];
    if (to <= cols) return Array.from({ length: to - from }, (_, i) => from + i);
    refuse(
      `--protect names ${JSON.stringify(entry)}, but the matrix has no such column. ` +
        `Give ${list ? "" : "its columns' names, or "}positions from 0 to ${cols - 1}.`,
    );
  });
  return [...new Set(places)];
}

/** `protect` holds the loaded entries. */
export function pruningOf(options: AnyOptions, protect: string[], plan: Plan): Pruning {
  const { groups = "rows", over = "all", id } = options;
  if (groups === "values") return { groups, over };
  if (groups === "columns") return { groups, protected: protectedColumns(protect, plan) };
  return { groups, protected: protectedRows(protect, id) };
}
