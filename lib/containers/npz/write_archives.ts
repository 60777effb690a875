// Writes archives as archives: each chosen array anew, and every other member as it is stored.
import { bytesAt } from "../../engine/plan/partition.ts";
import type { Run } from "../../engine/run.ts";
import type { Joiner, Piece } from "../../formats/format.ts";
import { RECORD_TOO_LONG, splitComment, withRecord } from "../../formats/npz/comment.ts";
import { npzWriter } from "../../formats/npz/writer.ts";
import { ZipOutput } from "../../formats/npz/zip_output.ts";
import type { Bytes } from "../../storage/bytes.ts";
import type { Destination } from "../../storage/destination.ts";
import { refuse } from "../../storage/refuse.ts";
import { Spool } from "../../storage/spool.ts";
import type { ContainerWriter, Destinations } from "../container.ts";
import type { MatrixRuns } from "../matrix_runs.ts";
import type { Edit } from "../operation.ts";
import { type SpanPiece, TensorWriter, type WriteSettings } from "../tensors/write_tensors.ts";
import type { Totals } from "../write/totals.ts";
import { mirrorName, writeOptions } from "../write/write_options.ts";
import { type Archives, naming } from "./plan_archives.ts";

/** The name of each archive's output. Refuses a destination that cannot hold them. */
function outputNames(
  { archives }: Archives,
  destination: Destination,
  given: WriteSettings,
): string[] {
  if (!destination.isFolder) {
    if (archives.length === 1) return [""];
    refuse(
      `There are ${archives.length} archives. End the output in a slash, to make it a folder.`,
    );
  }
  if (archives[0].file.name === "") {
    refuse("A stream has no name to mirror in a folder. Name one file as the output.");
  }
  const names = archives.map(({ file }) => mirrorName(file.name, given));
  for (const name of names) destination.claim(name);
  return names;
}

/**
 * Joins the next array's pieces as a .npy file, and has `use` read that. The file waits on disk,
 * since its header has a shape that `--drop` settles only at the end.
 */
async function joinNextArray(
  pieces: AsyncIterator<SpanPiece>,
  destination: Destination,
  use: (content: Bytes) => Promise<void>,
): Promise<Totals> {
  const spool = new Spool(destination.workspace, "the output's array");
  for (let joiner: Joiner<number> | undefined;;) {
    const { output, piece, finished }: SpanPiece = (await pieces.next()).value;
    const { bytes, index } = piece as Piece<number>;
    if (!joiner) {
      joiner = npzWriter.join(output!.schema, output!.options);
      await spool.append(joiner.head());
    }
    joiner.add(index);
    await spool.append(bytes);
    if (!finished) continue;
    await spool.consume(joiner.head(), use);
    return finished.totals;
  }
}

export async function archiveWriter(
  input: Archives,
  opened: Run,
  { destination, kept }: Destinations,
  settings: WriteSettings,
  signal?: AbortSignal,
): Promise<ContainerWriter> {
  const { compression } = writeOptions("npz", settings, {}, { matrix: [] }, 0);
  const writer = await TensorWriter.open(input, "npz", opened, settings, kept);
  const names = outputNames(input, destination, settings);
  const chosen = new Set(input.chosen.map(({ tensor }) => tensor));

  async function* write(edits: MatrixRuns<Edit>, record: object): AsyncGenerator<Totals> {
    await using pieces = writer.pieces(input.chosen, edits, () => false);
    for (const [i, { file: source, arrays, comment }] of input.archives.entries()) {
      const file = destination.begin(names[i], { bytes: source.size });
      const zip = new ZipOutput(async (bytes) => {
        signal?.throwIfAborted();
        await file.append([bytes]);
      });
      const sourceBytes = bytesAt(source);
      for (const { member, tensor } of arrays) {
        if (!chosen.has(tensor)) {
          await naming(source, zip.copy(sourceBytes, member), signal);
          continue;
        }
        const isDeflated = settings.compression ? compression === "gzip" : member.isDeflated;
        yield await joinNextArray(pieces, destination, (content) => {
          return zip.add(member.name, content, isDeflated);
        });
      }
      const { own } = splitComment(comment);
      const recorded = withRecord(own, JSON.stringify(record));
      if (!recorded) opened.warn(RECORD_TOO_LONG);
      await zip.close(recorded ?? own);
      await file.finish();
    }
    // The pass counts as done only once it has been taken to its end.
    await pieces.next();
  }

  return { run: writer.run, write };
}
