// From an input as the user gave it to the files, or the stream, that it stands for.
import { ArgumentError } from "../../core/errors.ts";
import type { OpenOptions, PartSizes, Segment } from "../../formats/format.ts";
import type { FormatName, TextOptions } from "../../formats/format_names.ts";
import { sniff, SNIFFED } from "../../formats/formats.ts";
import { about } from "../../storage/faults.ts";
import { type FoundFile, isStream } from "../../storage/input_files.ts";
import { shown } from "../../storage/paths.ts";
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

/** A file, or bytes in memory that stand for one. `label` is what messages call it. */
export type SourceFile = FoundFile & { label: string; format?: FormatName; segment?: Segment };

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
  return { ...text, warn: (message) => warn(`${label}: ${message}`) };
}

/** A file's format. Its first bytes are read only once. */
export function formatOf(found: SourceFile): FormatName {
  const { label, path, size, segment } = found;
  const head = (): Uint8Array => bytesAt(found, segment?.bytes).read(0, Math.min(SNIFFED, size));
  return found.format ??= attempt(label, () => sniff(head(), path));
}

function inMemory(label: string, segment: Segment, format?: FormatName): SourceFile[] {
  return [{ path: "", name: "", stamp: "", size: segment.bytes.length, label, segment, format }];
}

export async function findFiles(input: Input, options: OpeningOptions): Promise<SourceFiles> {
  if (input instanceof Uint8Array) return { found: inMemory("the input", { bytes: input }) };
  const paths = typeof input === "string" ? [input] : Array.isArray(input) ? input : undefined;
  if (paths && !paths.some(isStream)) {
    const { search, avoid, warn, signal } = options;
    const { files, descriptions } = await abortable(search(paths, avoid, warn), signal);
    return { found: files.map((file) => ({ ...file, label: shown(file.path) })), descriptions };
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
