// From an input as the user gave it to the files, or the stream, that it stands for.
import { ArgumentError } from "../../core/errors.ts";
import { compressionOf } from "../../formats/compressed/names.ts";
import { openContent } from "../../formats/compressed/open_content.ts";
import type { OpenOptions, PartSizes, Segment } from "../../formats/format.ts";
import {
  type FormatName,
  formatOfPath,
  isText,
  type TextOptions,
} from "../../formats/format_names.ts";
import { readerOf, sniff, SNIFFED } from "../../formats/formats.ts";
import { refuseByTail, TAIL } from "../../formats/unread_formats.ts";
import { ByteQueue } from "../../storage/byte_queue.ts";
import { type Bytes, memoryBytes } from "../../storage/bytes.ts";
import { chunksIn, restOf } from "../../storage/chunks.ts";
import { about } from "../../storage/faults.ts";
import { type FoundFile, isStream } from "../../storage/input_files.ts";
import { shown } from "../../storage/paths.ts";
import { spool } from "../../storage/spool.ts";
import type { Workspace } from "../../storage/workspace.ts";
import { abortable } from "../execute/abortable.ts";
import { openStream, type Segmented } from "./open_stream.ts";
import { bytesAt } from "./partition.ts";

/** Paths, folders and globs; or `-` or a pipe; or the bytes of one file. */
export type Input = string | string[] | Uint8Array | AsyncIterable<Uint8Array>;

/** A small text file that describes the data and holds no rows, by its path among the inputs. */
export interface Description {
  name: string;
  text: string;
}

/** Finds the files that some paths name, and passes over those in `avoid`. */
export type Search = (
  paths: string[],
  avoid: string[] | undefined,
  warn: (message: string) => void,
) => Promise<{ files: FoundFile[]; descriptions: Description[] }>;

/** How an input is found and opened. */
export interface OpeningOptions {
  search: Search;
  avoid?: string[];
  text: TextOptions;
  sizes: PartSizes;
  /** The least bytes in a segment of piped input. Without it, such input is spooled to a file. */
  segment?: number;
  workspace(): Workspace;
  warn(message: string): void;
  signal?: AbortSignal;
}

/** A file, or bytes in memory that stand for one. */
export interface SourceFile extends FoundFile {
  /** What messages call it. */
  label: string;
  format?: FormatName;
  segment?: Segment;
  /** Its first bytes, once they have been read. */
  head?: Uint8Array;
  /** If `path` is that of an unpacked copy: the size of the file itself. */
  packedSize?: number;
  /** What its reader has found out already, or needs to open a copy that it extracted. */
  settled?: unknown;
}

/** The files of an input; for a stream, its first segment and what gives the rest. */
export interface SourceFiles {
  found: SourceFile[];
  descriptions?: Description[];
  stream?: Segmented;
}

/** Does some work on a file, and names that file in an error. */
export function attempt<T>(label: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw about(label, error);
  }
}

/** The options for a reader, whose warnings name its file. */
export function readerOptions(label: string, { text, warn }: OpeningOptions): OpenOptions {
  return { ...text, named: formatOfPath(label), warn: (message) => warn(`${label}: ${message}`) };
}

function headOf(found: SourceFile): Uint8Array {
  return found.head ??= attempt(found.label, () => {
    return bytesAt(found, found.segment?.bytes).read(0, Math.min(SNIFFED, found.size));
  });
}

/** A file's format. One that may be compressed must have been through `unpacked`. */
export function formatOf(found: SourceFile): FormatName {
  const { label, size, segment } = found;
  return found.format ??= attempt(label, () => {
    const format = sniff(headOf(found), label);
    // Whatever has no mark at its start is taken for text, so its end has to be looked at too.
    if (isText(format) && size >= TAIL) {
      refuseByTail(bytesAt(found, segment?.bytes).read(size - TAIL, TAIL));
    }
    return format;
  });
}

/** Writes what was unpacked of a file to a temporary one, which threads can read in any order. */
async function copyOf(
  found: SourceFile,
  { workspace, signal }: OpeningOptions,
  unpack: (bytes: Bytes) => Promise<{ chunks: AsyncIterable<Uint8Array> } & Partial<SourceFile>>,
): Promise<SourceFile> {
  try {
    const { chunks, ...facts } = await unpack(bytesAt(found, found.segment?.bytes));
    const copy = await spool(chunks, workspace(), "its unpacked copy", signal);
    return { ...found, ...copy, ...facts, segment: undefined, packedSize: found.size };
  } catch (error) {
    signal?.throwIfAborted();
    throw about(found.label, error);
  }
}

/** The file itself or, if it is compressed, an unpacked copy. */
export async function unpacked(found: SourceFile, options: OpeningOptions): Promise<SourceFile> {
  if (found.format || !compressionOf(headOf(found))) return found;
  return await copyOf(found, options, async (bytes) => {
    const { queue, format } = await openContent(new ByteQueue(chunksIn(bytes)), found.label);
    return { chunks: restOf(queue), format };
  });
}

/** The file itself or, if it is an archive, a copy of the member that is its table. */
export async function extracted(found: SourceFile, options: OpeningOptions): Promise<SourceFile> {
  const { extract } = await readerOf(formatOf(found));
  if (!extract) return found;
  return await copyOf(
    found,
    options,
    (bytes) => extract(bytes, readerOptions(found.label, options)),
  );
}

function inMemory(label: string, segment: Segment, format?: FormatName): SourceFile[] {
  return [{ path: "", name: "", stamp: "", size: segment.bytes.length, label, segment, format }];
}

export async function findFiles(input: Input, options: OpeningOptions): Promise<SourceFiles> {
  if (input instanceof Uint8Array) {
    if (!compressionOf(input)) return { found: inMemory("the input", { bytes: input }) };
    input = chunksIn(memoryBytes(input));
  }
  const paths = typeof input === "string" ? [input] : Array.isArray(input) ? input : undefined;
  if (paths && !paths.some(isStream)) {
    const { search, avoid, warn, signal } = options;
    const { files, descriptions } = await abortable(search(paths, avoid, warn), signal);
    const found = files.map((file) => ({ ...file, label: shown(file.path) }));
    // Of several files, some may only be carried along as they are, so `datasetOf` unpacks those.
    if (found.length === 1) found[0] = await unpacked(found[0], options);
    return { found, descriptions };
  }
  if (paths && paths.length > 1) {
    throw new ArgumentError(
      "INVALID_OPTION",
      "Standard input or a pipe must be the only input. Save it to a file first.",
    );
  }
  const label = !paths ? "the input" : paths[0] === "-" ? "standard input" : paths[0];
  const stream = paths?.[0] ?? input as AsyncIterable<Uint8Array>;
  const opened = await openStream(stream, {
    ...options,
    label,
    open: readerOptions(label, options),
  });
  return "path" in opened
    ? { found: [{ ...opened, label }] }
    : { found: inMemory(label, opened.first, opened.format), stream: opened };
}
