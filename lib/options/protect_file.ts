// Reads the file in `--protect @FILE`: a table that `--kept` wrote, or text with an entry on each line.
import type { Data } from "apache-arrow";
import { batchesIn } from "../engine/read/batches.ts";
import type { Controls } from "../engine/controls.ts";
import { hasNamedColumns, type Plan } from "../engine/plan/plan.ts";
import { isList } from "../formats/arrow/columns.ts";
import { withoutDictionary } from "../formats/arrow/gather.ts";
import { compressionOf } from "../formats/compressed/names.ts";
import { textOf } from "../formats/csv/cells.ts";
import { formatOfPath } from "../formats/format_names.ts";
import { sniff, SNIFFED } from "../formats/formats.ts";
import { ByteQueue } from "../storage/byte_queue.ts";
import { concat, memoryBytes } from "../storage/bytes.ts";
import { chunksIn } from "../storage/chunks.ts";
import { about } from "../storage/faults.ts";
import { shown } from "../storage/paths.ts";
import { readWhole } from "../storage/stores.ts";
import type { AnyOptions } from "./any_options.ts";
import { refuse } from "../storage/refuse.ts";
import { openTable } from "../containers/table/open_table.ts";
import { smallTableSettings } from "./run_settings.ts";

/** The columns of a table of what stayed: the positions, and the ids or names if it has them. */
interface KeptTable {
  positions: string[];
  labels?: { column: string; cells: string[] };
}

async function linesOf(bytes: Uint8Array, path: string): Promise<string[]> {
  const { decodeText, findEncoding } = await import("../formats/csv/encoding.ts");
  try {
    const { encoding, skip } = findEncoding(bytes);
    return decodeText(bytes.subarray(skip), encoding).split(/\r\n?|\n/).filter(Boolean);
  } catch {
    refuse(`--protect cannot read ${shown(path)}. Give UTF-8 text, with one entry on each line.`);
  }
}

/** A file's bytes, decompressed if they are gzip or zstd. */
async function unpacked(bytes: Uint8Array, path: string): Promise<Uint8Array> {
  const compression = compressionOf(bytes);
  if (!compression) return bytes;
  const { decompress } = await import("../formats/compressed/decompress.ts");
  const chunks = decompress(new ByteQueue(chunksIn(memoryBytes(bytes))), compression);
  return concat(await Array.fromAsync(chunks).catch((error) => Promise.reject(about(path, error))));
}

function isBinaryTable(bytes: Uint8Array): boolean {
  try {
    return !["csv", "vec"].includes(sniff(bytes.subarray(0, SNIFFED), ""));
  } catch {
    return false; // It is no format of ours, so it is read as lines.
  }
}

/** A list of ids may begin with the word `index` too, so the name or the other lines must agree. */
function isTextTable([first = "", ...rest]: string[], path: string, id?: string): boolean {
  const format = formatOfPath(path);
  if (format === "vec") return true;
  if (!/^"?index"?\s*([,;\t]|$)/.test(first)) return false;
  if (format !== undefined) return true;
  if (id !== undefined && first === "index") return false;
  return rest.length > 0 && rest.every((line) => /^"?\d+\b/.test(line));
}

/** A column's cells as text. A format that holds only a matrix has the positions in a list. */
function cellsOf(given: Data): string[] {
  const column = withoutDictionary(isList(given.type) ? given.children[0] : given);
  const textAt = textOf(column.type)?.(column) ?? (() => "");
  return Array.from({ length: column.length }, (_, row) => column.getValid(row) ? textAt(row) : "");
}

async function readKeptTable(path: string, { signal }: Controls): Promise<KeptTable> {
  const settings = smallTableSettings({ input: path, signal, header: true, decimal: "." });
  await using run = await openTable(settings, () => ({ matrix: [] }));
  const { schema: { fields }, traits, partitions } = run.plan.dataset;
  const columns = fields.map((): string[][] => []);
  for await (const { batch } of batchesIn(partitions, { signal })) {
    batch.columns.forEach((column, i) => columns[i].push(cellsOf(column)));
  }
  const isBare = traits.words || traits.dimensions !== undefined;
  const place = isBare ? fields.length - 1 : fields.findIndex(({ name }) => name === "index");
  const positions = columns[place]?.flat().map((cell) => cell.trim().replace(/\.0$/, ""));
  if (!positions?.every((cell) => /^\d+$/.test(cell)) || fields.length > 2) {
    refuse(
      `${shown(path)} is not a table of what stayed, which has positions in a column "index" and ` +
        "at most one more. Give one that --kept wrote, or text with one entry on each line.",
    );
  }
  if (fields.length === 1) return { positions };
  // A .vec file has no names for its columns.
  const column = traits.words ? "" : fields[1 - place].name;
  return { positions, labels: { column, cells: columns[1 - place].flat() } };
}

/** Columns go by name if both sides have names, so that their order may differ. */
function columnEntries({ positions, labels }: KeptTable, path: string, plan: Plan): string[] {
  if (labels?.column && labels.column !== "name") {
    refuse(`${path} lists rows, by "${labels.column}". Leave out --groups columns.`);
  }
  const names = new Set(hasNamedColumns(plan) ? plan.columns : []);
  if (!labels || names.size < plan.cols) {
    // An entry that is also a column's name would mean that column, but a range cannot.
    return positions.map((position) => names.has(position) ? `${position}-${position}` : position);
  }
  const absent = labels.cells.find((name) => !names.has(name));
  if (absent === undefined) return labels.cells;
  refuse(
    `${path} lists the column ${JSON.stringify(absent)}, which the matrix lacks. ` +
      `To go by positions, remove the table's column "name".`,
  );
}

/** Rows go by their ids with `--id`, and else by their positions. */
function rowEntries(
  { positions, labels }: KeptTable,
  path: string,
  plan: Plan,
  { id, onWarning }: AnyOptions,
): string[] {
  const isShared = plan.dataset.schema.fields.some(({ name }) => name === labels?.column);
  if (labels?.column === "name" && !isShared && id === undefined) {
    refuse(`${path} lists columns. Add --groups columns.`);
  }
  if (id !== undefined) {
    if (labels && !labels.cells.includes("")) return labels.cells;
    refuse(`${path} does not have an id for each row. Leave out --id, to go by positions.`);
  }
  if (isShared) {
    onWarning?.(
      `The rows in ${path} are taken by their positions. If this input has them in another ` +
        `order, pass --id ${labels!.column}.`,
    );
  }
  return positions;
}

/** The entries that a file stands for, as if they had been given one by one for this matrix. */
export async function readProtectFile(
  path: string,
  plan: Plan,
  options: AnyOptions,
): Promise<string[]> {
  const bytes = await unpacked(await readWhole(path), path);
  if (!isBinaryTable(bytes)) {
    const lines = await linesOf(bytes, path);
    if (!isTextTable(lines, path, options.id)) return lines;
  }
  const table = await readKeptTable(path, options);
  return options.groups === "columns"
    ? columnEntries(table, shown(path), plan)
    : rowEntries(table, shown(path), plan, options);
}
