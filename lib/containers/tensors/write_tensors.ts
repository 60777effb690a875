// Writes tensors as tensors, in one pass that goes on while later tensors are being solved.
import { countMarks } from "../../core/distortion.ts";
import type { Partition } from "../../engine/plan/partition.ts";
import { joinPlans, type Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import type { Output } from "../../engine/write/output_files.ts";
import type { Encoded } from "../../engine/write/pieces.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import { schemaMessage } from "../../formats/arrow/messages.ts";
import type { FormatName } from "../../formats/format_names.ts";
import type { Destination } from "../../storage/destination.ts";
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
import { demandOneTensor, type Span, type Tensors } from "./tensors.ts";
import { type CopyRequest, writeSpan } from "./write_span.ts";

export type WriteSettings = EditSettings & WritingOptions;

/** A chosen tensor that is being written. */
interface TensorWrite {
  edit: Edit;
  output: Output;
  /** What the requests of all its partitions share. */
  request: Omit<WriteRequest, "operation" | "deferred">;
  totaller: Totaller;
}

/** One partition of a span, encoded. */
export interface SpanPiece extends Encoded {
  span: Span;
  run: Run;
  partition: Partition;
  /** For a chosen tensor, the types and options with which it is written. */
  output?: Output;
  /** With a chosen tensor's last piece: what writing it came to, and its shape after `--drop`. */
  finished?: { totals: Totals; shape?: number[] };
}

export class TensorWriter {
  /** The container's run, reading as the output needs it. */
  readonly run: Run;
  readonly #input: Tensors;
  readonly #format: FormatName;
  readonly #settings: WriteSettings;
  readonly #own: boolean;
  #kept?: KeptTable;

  private constructor(input: Tensors, format: FormatName, run: Run, settings: WriteSettings) {
    this.#input = input;
    this.#format = format;
    this.#settings = settings;
    this.#own = input.chosen.some(({ plan }) => needsOwnValues(plan, settings));
    this.run = run.withReadSettings({ own: this.#own });
  }

  /** Refuses settings that do not suit tensors. `keptTo` is for the table of what stayed. */
  static async open(
    input: Tensors,
    format: FormatName,
    run: Run,
    settings: WriteSettings,
    keptTo?: Destination,
  ): Promise<TensorWriter> {
    if (settings.drop || keptTo) demandOneTensor(input, settings.drop ? "--drop" : "--kept");
    checkIdentified(run.plan, settings, format);
    const writer = new TensorWriter(input, format, run, settings);
    writer.#kept = keptTo && await KeptTable.open(run, keptTo, settings);
    return writer;
  }

  /** Encodes some spans in order, each chosen one as soon as its edit arrives. */
  async *pieces(
    spans: Span[],
    edits: MatrixRuns<Edit>,
    isDeferred: (span: Span) => boolean,
  ): AsyncGenerator<SpanPiece> {
    const plan = joinPlans(spans.map(({ plan }) => plan), this.run.plan);
    const matrixOf = new Map(this.#input.chosen.map((span, index) => [span, index]));
    const open = new Map<Span, TensorWrite>();
    const begin = (span: Span, edit: Edit) => open.set(span, this.#begin(span.plan, edit));

    /** In a joined plan, a partition's `fileIndex` is the place of its own plan. */
    const spanOf = ({ fileIndex }: Partition): Span => spans[fileIndex];

    /** A partition of the whole as the plan of its own span has it. */
    function inSpan(partition: Partition): Partition {
      const { partitions } = spanOf(partition).plan;
      return partitions[partition.index - partitions[0].serial!];
    }

    async function* whenSolved(): AsyncGenerator<Partition> {
      for (const partition of plan.partitions) {
        const span = spanOf(partition);
        if (matrixOf.has(span) && !open.has(span)) {
          begin(span, await edits.result(matrixOf.get(span)!));
        }
        yield partition;
      }
    }

    function requestFor(partition: Partition): WriteRequest | CopyRequest {
      const deferred = isDeferred(spanOf(partition));
      const tensor = open.get(spanOf(partition));
      if (!tensor) return { deferred };
      return {
        ...tensor.request,
        deferred,
        operation: tensor.edit.operationFor(inSpan(partition)),
      };
    }

    const dataset = { ...plan.dataset, partitions: whenSolved() };
    const run = edits.passOverAll({ ...plan, dataset }).withReadSettings({ own: this.#own });
    const pass = run.pass(writeSpan, "writing", requestFor, { last: true });
    for await (const [written, partition] of pass) {
      const span = spanOf(partition);
      const tensor = open.get(span);
      await this.#kept?.addRows(written.listed);
      tensor?.totaller.add(written);
      const isLast = tensor && inSpan(partition) === span.plan.partitions.at(-1);
      if (isLast) open.delete(span);
      const finished = isLast ? await this.#finish(span, tensor) : undefined;
      yield { span, run, partition, piece: written.piece, output: tensor?.output, finished };
    }
  }

  #begin(plan: Plan, edit: Edit): TensorWrite {
    const settings = this.#settings;
    const { schema, traits, members: [{ file }] } = plan.dataset;
    const ownTypeColumns = ownTypeColumnsOf(plan, settings);
    const options = writeOptions(this.#format, settings, traits, file, plan.cols);
    const reshaping = { ownTypeColumns, drop: dropOf(settings, edit) };
    const output = shapeOutput({ name: "", schema, options }, reshaping, {});
    const request = {
      schema: schemaMessage(output.schema),
      options: output.options,
      removal: output.removal,
      joined: false,
      ownTypeColumns,
      halfRounding: halfRoundingFor(plan, ownTypeColumns, settings, traits),
      listing: this.#kept?.listing,
    };
    return { edit, output, request, totaller: new Totaller() };
  }

  async #finish(
    { plan, tensor }: Span,
    { edit: { columns }, totaller: { totals } }: TensorWrite,
  ): Promise<SpanPiece["finished"]> {
    await this.#kept?.finish(columns);
    if (!this.#settings.drop) return { totals };
    const shape = shapeOf(
      totals.outputRows,
      columns ? countMarks(columns) : plan.cols,
      plan.dataset,
    );
    this.run.warn(
      `${this.#input.tensors.get(tensor)!.label} is now ${
        shape.join(" x ")
      }. Whatever depends on ` +
        "its shape, such as a bias, the next layer or config.json, is yours to update; --kept lists " +
        "what stayed.",
    );
    return { totals, shape };
  }
}
