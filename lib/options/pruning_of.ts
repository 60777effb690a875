// From the options of `prune` to what is ranked, and what is protected.
import type { Controls } from "../engine/controls.ts";
import type { Plan } from "../engine/plan.ts";
import { isList } from "../formats/arrow/columns.ts";
import type { Protection } from "../passes/prune/ranking.ts";
import type { Pruning } from "../passes/prune/solve_pruning.ts";
import { shown } from "../storage/paths.ts";
import { readWhole } from "../storage/stores.ts";
import type { AnyOptions } from "./any_options.ts";
import { refuse } from "./check_options.ts";
import { entriesOf, fileOf } from "./entries.ts";

async function linesOf(path: string): Promise<string[]> {
  const { decodeText, findEncoding } = await import("../formats/csv/encoding.ts");
  const bytes = await readWhole(path);
  try {
    const { encoding, skip } = findEncoding(bytes);
    return decodeText(bytes.subarray(skip), encoding).split(/\r\n?|\n/).filter(Boolean);
  } catch {
    refuse(`--protect cannot read ${shown(path)}. Give UTF-8 text, with one entry on each line.`);
  }
}

/** The entries of `protect`, with each `@file` replaced by its lines. */
export async function loadProtected(
  { protect, onWarning }: AnyOptions & Controls,
): Promise<string[]> {
  const lists: string[][] = [];
  for (const entry of entriesOf(protect)) {
    const path = fileOf(entry);
    const lines = path ? await linesOf(path) : [entry];
    if (lines.length === 0) onWarning?.(`${shown(path!)} is empty, so it protects nothing.`);
    lists.push(lines);
  }
  return lists.flat();
}

/** The positions that an entry such as `7` or `0-3` names, up to but not including the second. */
function rangeOf(entry: string): [number, number] | undefined {
  const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(entry) ?? [];
  return Number(first) <= Number(last) ? [Number(first), Number(last) + 1] : undefined;
}

function protectedRows(entries: string[], id?: string): Protection | undefined {
  if (entries.length === 0) return undefined;
  if (id !== undefined) return { ids: entries, column: id };
  const ranges = entries.map((entry) =>
    rangeOf(entry) ?? refuse(
      `--protect names ${JSON.stringify(entry)}, which is no position or range such as 0-3. ` +
        "To protect rows by their ids, name that column with --id.",
    )
  );
  return { ranges };
}

/** A name goes before a position. */
function protectedColumns(entries: string[], { dataset, columns, cols }: Plan): number[] {
  if (entries.length === 0) return [];
  const list = isList(dataset.schema.fields[dataset.matrix[0]].type);
  const byName = Map.groupBy(list ? [] : columns.keys(), (i) => columns[i]);
  const places = entries.flatMap((entry) => {
    if (byName.has(entry)) return byName.get(entry)!;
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
  return { groups, protection: protectedRows(protect, id) };
}
