import { joinPlans } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import type { PendingRun } from "../../engine/start_run.ts";
import type { FormatName } from "../../formats/format_names.ts";
import type { CompareSettings } from "../compare/check_matrix.ts";
import type {
  Container,
  ContainerComparer,
  ContainerWriter,
  Destinations,
  MatrixChoice,
} from "../container.ts";
import { tableComparer } from "../table/compare_table.ts";
import { tableWriter } from "../table/write_table.ts";
import { checkWorkersSeeCopies } from "../unpacked_copies.ts";
import { demandOneTensor, type Tensors } from "./tensors.ts";
import type { WriteSettings } from "./write_tensors.ts";

/** What differs between the formats that hold tensors: how each is written as, and held to, itself. */
export interface TensorFormat {
  format: FormatName;
  record?: string;
  writer(run: Run, to: Destinations, settings: WriteSettings): Promise<ContainerWriter>;
  comparer(run: Run, settings: CompareSettings): ContainerComparer;
}

/** Starts the run over some tensors. To and from any other format, one tensor is a table. */
export function tensorContainer(
  pending: PendingRun,
  choice: MatrixChoice | undefined,
  input: Tensors,
  own: TensorFormat,
): Container {
  const { settings, files: { found } } = pending;
  const { spans, chosen, tensors } = input;
  const plans = chosen.map(({ plan }) => plan);
  const run = pending.start(
    plans.length === 1 ? plans[0] : joinPlans(plans, settings),
    joinPlans(spans.map(({ plan }) => plan), settings),
  );
  if (settings.text.missing && plans.length > 0) {
    const { label } = found[chosen[0].fileIndex];
    run.warn(`${label}: --missing is for text files, so only nulls are missing here.`);
  }
  const places = new Map(chosen.map(({ tensor }, i) => [tensor, i]));
  const labels = chosen.map(({ tensor }) => tensors.get(tensor)!.label);
  return {
    run,
    matrices: plans.map((plan, i) => ({ plan, label: labels[i] })),
    contents: {
      format: own.format,
      files: found.length,
      bytes: found.reduce((sum, { size }) => sum + size, 0),
      fields: [],
      tensors: Array.from(
        tensors,
        ([tensor, { name, file, dtype, shape, size, quantized = null }]) => {
          return {
            name,
            file,
            type: dtype,
            shape,
            bytes: size,
            quantized,
            matrix: places.get(tensor),
          };
        },
      ),
    },
    record: own.record,
    recordedChoice: { tensors: choice?.tensors ?? labels, exclude: choice?.exclude },

    openWriter(to, edits, format = own.format) {
      checkWorkersSeeCopies(run.plan, settings, to.destination);
      if (format === own.format) return own.writer(run, to, edits);
      demandOneTensor(input, `The ${format} format`, `, or write .${own.format}`);
      return tableWriter(run, to, edits);
    },

    compareWith(output, path, edits) {
      const comparing = { ...edits, path, input: settings };
      if (output.contents.format !== own.format) {
        demandOneTensor(input, "An output that is a table");
        return tableComparer(run, output, comparing);
      }
      if (edits.drop || edits.kept) demandOneTensor(input, edits.drop ? "--drop" : "--kept");
      return own.comparer(run, comparing);
    },
  };
}
