// Writes a checkpoint as a checkpoint: new headers, the chosen tensors, and all other bytes as they are.
import type { Run } from "../../engine/run.ts";
import { OutputFiles } from "../../engine/write/output_files.ts";
import { putPiece } from "../../engine/write/pieces.ts";
import type { ContainerWriter, Destinations } from "../container.ts";
import type { MatrixRuns } from "../matrix_runs.ts";
import type { Edit } from "../operation.ts";
import type { Span } from "../tensors/tensors.ts";
import { TensorWriter, type WriteSettings } from "../tensors/write_tensors.ts";
import type { Totals } from "../write/totals.ts";
import { filesToWrite, headOf, indexesChosen, modelOutput } from "./model_outputs.ts";
import type { Checkpoint } from "./plan_checkpoint.ts";

export async function checkpointWriter(
  checkpoint: Checkpoint,
  opened: Run,
  { destination, kept }: Destinations,
  settings: WriteSettings,
): Promise<ContainerWriter> {
  const { drop = false } = settings;
  const writer = await TensorWriter.open(checkpoint, "safetensors", opened, settings, kept);
  const fileIndices = await filesToWrite(checkpoint, destination, opened.warn);
  const outputs = fileIndices.map((file) => modelOutput(checkpoint, file, destination, settings));
  const outputOf = new Map(fileIndices.map((file, output) => [file, output]));
  // An index that --drop changes is written whole by `setHead`, so its old bytes are skipped.
  const filesWithSpans = fileIndices.filter((file) => !(drop && indexesChosen(checkpoint, file)));
  const byFile = Map.groupBy(checkpoint.spans, ({ fileIndex }) => fileIndex);
  const spans = filesWithSpans.flatMap((file) => byFile.get(file) ?? []);

  async function* write(edits: MatrixRuns<Edit>, record: object): AsyncGenerator<Totals> {
    await using files = await OutputFiles.open(destination, outputs, opened.depth);
    const setHeads = (shape?: number[]): void =>
      fileIndices.forEach((file, i) =>
        files.setHead(i, headOf(checkpoint, file, record, drop, shape))
      );
    setHeads();
    const isDeferred = ({ fileIndex }: Span): boolean =>
      files.canDeferWrites(outputOf.get(fileIndex)!);
    for await (const each of writer.pieces(spans, edits, isDeferred)) {
      const { run, span, piece, partition, finished } = each;
      await putPiece(run, files, outputOf.get(span.fileIndex)!, piece, partition);
      if (finished?.shape) setHeads(finished.shape);
      if (finished) yield finished.totals;
    }
    await files.finish();
  }

  return { run: writer.run, write };
}
