// Writes a checkpoint as a checkpoint, in one pass that goes on while later tensors are being solved.
import type { Partition } from "../../engine/plan/partition.ts";
import { joinPlans, type Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { OutputFiles } from "../../engine/write/output_files.ts";
import { putPiece } from "../../engine/write/pieces.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import { schemaMessage } from "../../formats/arrow/messages.ts";
import { countMarks } from "../../core/distortion.ts";
import type { ContainerWriter, Destinations } from "../container.ts";
import type { MatrixRuns } from "../matrix_runs.ts";
import type { Edit, EditSettings } from "../operation.ts";
import { checkIdentified, KeptTable } from "../write/kept_table.ts";
import {
  dropOf,
  halfRoundingFor,
  needsOwnValues,
  ownTypeColumnsOf,
  shapeOutput,
} from "../write/shape_output.ts";
import { Totaller, type Totals } from "../write/totals.ts";
import { writeOptions, type WritingOptions } from "../write/write_options.ts";
import type { WriteRequest } from "../write/write_rows.ts";
import { filesToWrite, headOf, indexesChosen, modelOutput } from "./model_outputs.ts";
import { type Checkpoint, demandOneTensor, type Span } from "./plan_checkpoint.ts";
import { type CopyRequest, writeSpan } from "./write_span.ts";

type Settings = EditSettings & WritingOptions;

/** A chosen tensor that is being written. */
interface TensorWrite {
  edit: Edit;
  /** What the requests of all its partitions share. */
  request: Omit<WriteRequest, "operation" | "deferred">;
  totaller: Totaller;
}

function beginTensorWrite(
  plan: Plan,
  edit: Edit,
  settings: Settings,
  kept?: KeptTable,
): TensorWrite {
  const { schema, traits, members: [{ file }] } = plan.dataset;
  const ownTypeColumns = ownTypeColumnsOf(plan, settings);
  const options = writeOptions("safetensors", settings, traits, file, plan.cols);
  const output = shapeOutput({ name: "", schema, options }, {
    ownTypeColumns,
    drop: dropOf(settings, edit),
  }, {});
  const request = {
    schema: schemaMessage(output.schema),
    options: output.options,
    removal: output.removal,
    joined: false,
    ownTypeColumns,
    halfRounding: halfRoundingFor(plan, ownTypeColumns, settings, traits),
    listing: kept?.listing,
  };
  return { edit, request, totaller: new Totaller() };
}

export async function checkpointWriter(
  checkpoint: Checkpoint,
  opened: Run,
  { destination, kept: keptTo }: Destinations,
  settings: Settings,
): Promise<ContainerWriter> {
  const { drop = false } = settings;
  if (drop || keptTo) demandOneTensor(checkpoint, drop ? "--drop" : "--kept");
  checkIdentified(opened.plan, settings, "safetensors");
  const fileIndices = await filesToWrite(checkpoint, destination, opened.warn);
  const outputs = fileIndices.map((file) => modelOutput(checkpoint, file, destination, settings));
  const outputOf = new Map(fileIndices.map((file, output) => [file, output]));
  const kept = keptTo && await KeptTable.open(opened, keptTo, settings);
  const own = checkpoint.chosen.some(({ plan }) => needsOwnValues(plan, settings));
  // An index that --drop changes is written whole by `setHead`, so its old bytes are skipped.
  const filesWithSpans = fileIndices.filter((file) => !(drop && indexesChosen(checkpoint, file)));
  const byFile = Map.groupBy(checkpoint.spans, ({ fileIndex }) => fileIndex);
  const spans = filesWithSpans.flatMap((file) => byFile.get(file) ?? []);
  const plan = joinPlans(spans.map(({ plan }) => plan), opened.plan);
  const matrixOf = new Map(checkpoint.chosen.map((span, index) => [span, index]));

  /** In a joined plan, a partition's `fileIndex` is the place of its own plan. */
  const spanOf = ({ fileIndex }: Partition): Span => spans[fileIndex];

  /** A partition of the whole as the plan of its own span has it. */
  function inSpan(partition: Partition): Partition {
    const { partitions } = spanOf(partition).plan;
    return partitions[partition.index - partitions[0].serial!];
  }

  async function* write(edits: MatrixRuns<Edit>, record: object): AsyncGenerator<Totals> {
    await using files = await OutputFiles.open(destination, outputs, opened.depth);
    const setHeads = (shape?: number[]): void =>
      fileIndices.forEach((file, i) =>
        files.setHead(i, headOf(checkpoint, file, record, drop, shape))
      );
    setHeads();
    const open = new Map<Span, TensorWrite>();

    async function* whenSolved(): AsyncGenerator<Partition> {
      for (const partition of plan.partitions) {
        const span = spanOf(partition);
        if (matrixOf.has(span) && !open.has(span)) {
          const edit = await edits.result(matrixOf.get(span)!);
          open.set(span, beginTensorWrite(span.plan, edit, settings, kept));
        }
        yield partition;
      }
    }

    function requestFor(partition: Partition): WriteRequest | CopyRequest {
      const deferred = files.canDeferWrites(outputOf.get(spanOf(partition).fileIndex)!);
      const tensor = open.get(spanOf(partition));
      if (!tensor) return { deferred };
      return {
        ...tensor.request,
        deferred,
        operation: tensor.edit.operationFor(inSpan(partition)),
      };
    }

    const dataset = { ...plan.dataset, partitions: whenSolved() };
    const run = edits.passOverAll({ ...plan, dataset }).withReadSettings({ own });
    for await (
      const [written, partition] of run.pass(writeSpan, "writing", requestFor, { last: true })
    ) {
      const span = spanOf(partition);
      await putPiece(run, files, outputOf.get(span.fileIndex)!, written.piece, partition);
      await kept?.addRows(written.listed);
      const tensor = open.get(spanOf(partition));
      tensor?.totaller.add(written);
      if (!tensor || inSpan(partition) !== span.plan.partitions.at(-1)) continue;
      open.delete(span);
      const { edit: { columns }, totaller: { totals } } = tensor;
      await kept?.finish(columns);
      if (drop) {
        const shape = shapeOf(
          totals.outputRows,
          columns ? countMarks(columns) : span.plan.cols,
          span.plan.dataset,
        );
        setHeads(shape);
        run.warn(reshapeWarning(checkpoint.tensors.get(span.tensor)!.label, shape));
      }
      yield totals;
    }
    await files.finish();
  }

  return { run: opened.withReadSettings({ own }), write };
}

function reshapeWarning(label: string, shape: number[]): string {
  return `${label} is now ${shape.join(" x ")}. Whatever depends on its shape, such as a bias, ` +
    "the next layer or config.json, is yours to update; --kept lists what stayed.";
}
