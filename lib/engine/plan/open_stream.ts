import type { OpenOptions, Segment } from "../../formats/format.ts";
import type { FormatName } from "../../formats/format_names.ts";
import { readerOf } from "../../formats/formats.ts";
import { openContent } from "../../formats/compressed/open_content.ts";
import { ByteQueue } from "../../storage/byte_queue.ts";
import { restOf } from "../../storage/chunks.ts";
import { about, systemFault } from "../../storage/faults.ts";
import type { FoundFile } from "../../storage/input_files.ts";
import { spool } from "../../storage/spool.ts";
import type { Workspace } from "../../storage/workspace.ts";
import { abortable } from "../execute/abortable.ts";

async function* chunksOf(input: string): AsyncGenerator<Uint8Array> {
  try {
    using file = input === "-" ? undefined : await Deno.open(input);
    const buffer = new Uint8Array(1 << 20), from = file ?? Deno.stdin;
    for (let got; (got = await from.read(buffer)) !== null;) yield buffer.slice(0, got);
  } catch (error) {
    throw systemFault(error, "read it");
  }
}

/** A stream that is read front to back, in segments. */
export interface Segmented {
  format: FormatName;
  first: Segment;
  rest: AsyncIterator<Segment>;
}

export interface StreamOptions {
  label: string;
  /** The size of a segment; or nothing, if the input must be read more than once. */
  segment?: number;
  open: OpenOptions;
  workspace(): Workspace;
  signal?: AbortSignal;
}

/** Opens input that comes only once: in segments if it can be, else spooled to a temporary file. */
export async function openStream(
  input: string | AsyncIterable<Uint8Array>,
  { label, segment, open, workspace, signal }: StreamOptions,
): Promise<Segmented | FoundFile> {
  const given = new ByteQueue(typeof input === "string" ? chunksOf(input) : input);
  const wait = <T>(work: Promise<T>): Promise<T> =>
    abortable(work.catch((error) => Promise.reject(about(label, error))), signal);
  const { queue, format } = await wait(openContent(given, ""));
  const segments = segment &&
    (await readerOf(format)).cut?.(queue, segment, open)[Symbol.asyncIterator]();
  if (segments) {
    const rest = { next: () => wait(segments.next()) }, { done, value } = await rest.next();
    if (!done) return { format, first: value, rest };
  }
  const chunks = restOf({ take: (length) => wait(queue.take(length)) });
  return { ...await spool(chunks, workspace(), `a copy of ${label}`), name: "" };
}
