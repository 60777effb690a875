import type { Source } from "../../formats/format.ts";
import { readerOf } from "../../formats/formats.ts";
import type { ByteRange, Bytes } from "../../storage/bytes.ts";
import { about } from "../../storage/faults.ts";
import { bytesAt, type InputFile, type Partition } from "../plan/partition.ts";
import { type Ahead, endsOf, firstBytes } from "./prefetch.ts";

interface Held {
  bytes: Bytes;
  /** By what was settled of the file; see `keyOf`. */
  sources: Map<string, Source>;
}

const NOTHING: Ahead<Partition> = { partitions: [], bytes: 0 };

const idOf = ({ stamp, path }: InputFile): string => `${stamp} ${path}`;
const keyOf = ({ settled }: InputFile): string => JSON.stringify(settled) ?? "";

async function sourceOf(file: InputFile, bytes: Bytes): Promise<Source> {
  const reader = await readerOf(file.format);
  try {
    return reader.open(bytes, { settled: file.settled, warn() {} });
  } catch (error) {
    throw about(file.label, error);
  }
}

/** Opens the files of partitions. Neighbours mostly share one, so the last stays open. */
export class Opener {
  #held = new Map<string, Held>();

  /** If the file is remote, each read fetches its columns at once, and prefetches those `ahead`. */
  async open(partition: Partition, ahead: Ahead<Partition> = NOTHING): Promise<Source> {
    const { file, content } = partition;
    if (content) return sourceOf(file, bytesAt(file, content));
    // Another task of this thread may open other files while this one waits.
    const earlier = this.#held;
    const held = this.#held = hold(
      [partition, ...ahead.partitions].map(({ file }) => file),
      earlier,
    );
    const { bytes } = held.get(idOf(file))!;
    if (!earlier.has(idOf(file))) await bytes.arrival?.();
    const source = await heldSource(file, held, earlier);
    if (!bytes.expect) return source;

    // A file whose ends have only just been asked for is not waited for.
    const next: [Partition, Source][] = [];
    for (const each of ahead.partitions) {
      if (!earlier.has(idOf(each.file)) && idOf(each.file) !== idOf(file)) continue;
      const opened = await heldSource(each.file, held, earlier).catch(() => undefined);
      if (opened) next.push([each, opened]);
    }
    const read: Source["read"] = (place, options) => {
      const own = source.ranges?.(place, options.columns) ?? [];
      const later = laterRanges(
        next,
        ahead.bytes,
        (other) => columnsIn(other, file, options.columns),
      );
      bytes.expect!(own, later.get(idOf(file)));
      later.delete(idOf(file));
      for (const [id, ranges] of later) held.get(id)!.bytes.expect?.(ranges);
      return source.read(place, options);
    };
    return new Proxy(source, {
      get(target, name: keyof Source) {
        const value = name === "read" ? read : target[name];
        return typeof value === "function" ? value.bind(target) : value;
      },
    });
  }
}

/** Holds these files open, with what was held of them before, and lets all others go. */
function hold(files: InputFile[], earlier: Map<string, Held>): Map<string, Held> {
  const held = new Map<string, Held>();
  for (const file of files) {
    const id = idOf(file);
    if (held.has(id)) continue;
    const bytes = earlier.get(id)?.bytes ?? bytesAt(file);
    if (!earlier.has(id)) bytes.expect?.(endsOf(bytes));
    held.set(id, { bytes, sources: new Map() });
  }
  for (const [id, { bytes }] of earlier) if (!held.has(id)) bytes.expect?.([]);
  return held;
}

async function heldSource(
  file: InputFile,
  held: Map<string, Held>,
  earlier: Map<string, Held>,
): Promise<Source> {
  const { bytes, sources } = held.get(idOf(file))!;
  const key = keyOf(file);
  const source = sources.get(key) ?? earlier.get(idOf(file))?.sources.get(key) ??
    await sourceOf(file, bytes);
  sources.set(key, source);
  return source;
}

/** The places in another file of the data set of the columns that are read of one. */
function columnsIn(other: InputFile, file: InputFile, columns: number[]): number[] {
  if (!file.order && !other.order) return columns;
  const inDataset = new Map(file.order?.map((place, i) => [place, i]));
  return columns.map((place) => inDataset.get(place) ?? place).map((i) => other.order?.[i] ?? i);
}

/** The first so many bytes that the next partitions will read, by file. */
function laterRanges(
  next: [Partition, Source][],
  most: number,
  columnsOf: (file: InputFile) => number[],
): Map<string, ByteRange[]> {
  const byFile = new Map<string, ByteRange[]>();
  for (const [{ file, place }, source] of next) {
    let ranges: ByteRange[];
    try {
      ranges = firstBytes(source.ranges?.(place, columnsOf(file)) ?? [], most);
    } catch {
      break; // The damage is reported when that partition's turn comes.
    }
    for (const [from, to] of ranges) most -= to - from;
    byFile.set(idOf(file), [...byFile.get(idOf(file)) ?? [], ...ranges]);
  }
  return byFile;
}
