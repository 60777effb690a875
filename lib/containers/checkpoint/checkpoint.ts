// A model checkpoint: safetensors files, and whatever lies beside them. Each chosen tensor is a matrix.
import { formatOf } from "../../engine/plan/find_files.ts";
import { joinPlans } from "../../engine/plan/plan.ts";
import { RECORD_KEY } from "../../formats/format.ts";
import { isShard } from "../search/search_rules.ts";
import type { ContainerKind } from "../container.ts";
import { tableComparer } from "../table/compare_table.ts";
import { tableWriter } from "../table/write_table.ts";
import { checkpointComparer } from "./compare_checkpoint.ts";
import { demandOneTensor, planCheckpoint } from "./plan_checkpoint.ts";
import { chooseModelTensors } from "./tensor_choice.ts";
import { checkpointWriter } from "./write_checkpoint.ts";

export const CHECKPOINT: ContainerKind = {
  // One safetensors file may have any name; among other files, shards go by their extension.
  matches: (files) =>
    files.length === 1
      ? formatOf(files[0]) === "safetensors"
      : files.some(({ name }) => isShard(name)),

  async open(pending, choice) {
    const { settings, options } = pending;
    const checkpoint = await planCheckpoint(pending, (all) => {
      return choice ? chooseModelTensors(all, choice, options.warn) : [];
    });
    const { files, spans, chosen, tensors } = checkpoint;
    const plans = chosen.map(({ plan }) => plan);
    const run = pending.start(
      plans.length === 1 ? plans[0] : joinPlans(plans, settings),
      joinPlans(spans.map(({ plan }) => plan), settings),
    );
    if (settings.text.missing && plans.length > 0) {
      run.warn(
        `${
          files[chosen[0].fileIndex].file.label
        }: --missing is for text files, so only nulls are missing here.`,
      );
    }
    const places = new Map(chosen.map(({ tensor }, i) => [tensor, i]));
    const labels = chosen.map(({ tensor }) => tensors.get(tensor)!.label);
    return {
      run,
      matrices: plans.map((plan, i) => ({ plan, label: labels[i] })),
      contents: {
        format: "safetensors",
        files: files.length,
        bytes: files.reduce((sum, { file }) => sum + file.size, 0),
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
      record: files.find(({ header }) => header)?.header?.metadata?.get(RECORD_KEY),
      recordedChoice: { tensors: choice?.tensors ?? labels, exclude: choice?.exclude },

      openWriter(to, edits, format = "safetensors") {
        if (format === "safetensors") return checkpointWriter(checkpoint, run, to, edits);
        demandOneTensor(checkpoint, `The ${format} format`, ", or write .safetensors");
        return tableWriter(run, to, edits);
      },

      compareWith(output, path, edits) {
        const comparing = { ...edits, path, input: settings };
        if (output.contents.format === "safetensors") {
          return checkpointComparer(checkpoint, run, comparing);
        }
        demandOneTensor(checkpoint, "An output that is a table");
        return tableComparer(run, output, comparing);
      },
    };
  },
};
