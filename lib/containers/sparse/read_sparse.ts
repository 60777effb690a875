// Reads input files that hold a sparse matrix. It is held whole, and several files are its rows in turn.
import { DataError } from "../../core/errors.ts";
import { abortable } from "../../engine/execute/abortable.ts";
import { formatOf, type SourceFile, unpacked } from "../../engine/plan/find_files.ts";
import { once } from "../../engine/plan/once.ts";
import { bytesAt } from "../../engine/plan/partition.ts";
import { freeMemory } from "../../engine/read/free_memory.ts";
import type { PendingRun } from "../../engine/start_run.ts";
import { concat } from "../../fit/linear_algebra.ts";
import { stackRows } from "../../formats/sparse/compress_rows.ts";
import { checkSize, type SparseFile } from "../../formats/sparse/sparse_file.ts";
import {
  SPARSE_READERS,
  type SparseFormat,
  sparseFormatOf,
} from "../../formats/sparse/sparse_formats.ts";
import { about } from "../../storage/faults.ts";

export interface SparseInput extends SparseFile {
  format: SparseFormat;
  /** What messages call each file, its rows, and its size as it is stored. */
  files: { label: string; rows: number; bytes: number }[];
  /** The bytes of memory that the command may take. */
  memory: number;
}

function formatOfFile(
  file: SourceFile,
  { options }: PendingRun,
): Promise<SparseFormat | undefined> {
  const clues = { format: formatOf(file), name: file.label, encoding: options.text.encoding };
  return sparseFormatOf(bytesAt(file, file.segment?.bytes), clues);
}

/** The first file's sparse format. Whatever is wrong with a dense file is left for its own reader to say. */
async function firstFormat(pending: PendingRun): Promise<SparseFormat | undefined> {
  const { files: { found, stream }, options } = pending;
  if (stream) return undefined;
  try {
    found[0] = await unpacked(found[0], options);
    return await formatOfFile(found[0], pending);
  } catch {
    options.signal?.throwIfAborted();
    return undefined;
  }
}

function checkAlike(own: SparseFile, first: SparseFile, label: string): void {
  if (own.matrix.cols === first.matrix.cols) return;
  throw new DataError(
    "SCHEMA_MISMATCH",
    `It has ${own.matrix.cols} columns, and ${label} has ${first.matrix.cols}. ` +
      "Give matrices of one width.",
  );
}

function joinFiles(parts: SparseFile[]): SparseFile {
  const qidsOf = ({ qids, matrix }: SparseFile): Float64Array =>
    qids ?? new Float64Array(matrix.rows).fill(NaN);
  return {
    matrix: stackRows(parts.map(({ matrix }) => matrix)),
    labels: parts.every(({ labels }) => labels)
      ? concat(parts.map(({ labels }) => labels!))
      : undefined,
    qids: parts.some(({ qids }) => qids) ? concat(parts.map(qidsOf)) : undefined,
    hasIndexZero: parts.some(({ hasIndexZero }) => hasIndexZero),
  };
}

/** Reads the files that were found if they are sparse, and otherwise leaves them for another reader. */
export async function readSparse(pending: PendingRun): Promise<SparseInput | undefined> {
  const format = await firstFormat(pending);
  if (!format) return undefined;
  const { files: { found }, options, settings } = pending;
  const { signal, text: { encoding } } = options;
  const memory = settings.mayGrow ? Math.max(settings.memory, freeMemory()) : settings.memory;
  const unpacking = { ...options, workspace: once(options.workspace) };
  const read = await SPARSE_READERS[format]();
  const parts: SparseFile[] = [];
  const files: SparseInput["files"] = [];
  const total = { rows: 0, cols: 0, values: 0 };
  for (const each of found) {
    const { label } = each;
    const warn = (message: string): void => options.warn(`${label}: ${message}`);
    const reading = { memory, encoding, warn, signal };
    try {
      const file = await unpacked(each, unpacking);
      if (parts.length > 0 && await formatOfFile(file, pending) !== format) {
        const message = `It is not of the format of ${found[0].label}. Give files of one format.`;
        throw new DataError("SCHEMA_MISMATCH", message);
      }
      const part = await abortable(read(bytesAt(file, file.segment?.bytes), reading), signal);
      if (format !== "libsvm") checkAlike(part, parts[0] ?? part, found[0].label);
      total.rows += part.matrix.rows;
      total.values += part.matrix.values.length;
      checkSize(total, reading);
      parts.push(part);
      files.push({ label, rows: part.matrix.rows, bytes: file.packedSize ?? file.size });
    } catch (error) {
      signal?.throwIfAborted();
      throw about(label, error);
    }
  }
  const { missing, decimal, header } = options.text;
  if ((missing ?? decimal ?? header) !== undefined) {
    options.warn("--missing, --decimal and --header do not apply to a sparse matrix.");
  }
  return { ...joinFiles(parts), format, files, memory };
}
