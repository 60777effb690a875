// A model checkpoint: safetensors files, and whatever lies beside them. Each chosen tensor is a matrix.
import { formatOf } from "../../engine/plan/find_files.ts";
import { RECORD_KEY } from "../../formats/format.ts";
import { isShard } from "../search/search_rules.ts";
import type { ContainerKind } from "../container.ts";
import { chooseModelTensors } from "../tensors/tensor_choice.ts";
import { tensorContainer } from "../tensors/tensor_container.ts";
import { checkpointComparer } from "./compare_checkpoint.ts";
import { planCheckpoint } from "./plan_checkpoint.ts";
import { checkpointWriter } from "./write_checkpoint.ts";

export const CHECKPOINT: ContainerKind = {
  // One safetensors file may have any name; among other files, shards go by their extension.
  matches: (files) =>
    files.length === 1
      ? formatOf(files[0]) === "safetensors"
      : files.some(({ name }) => isShard(name)),

  async open(pending, choice) {
    const checkpoint = await planCheckpoint(pending, (all) => {
      return choice ? chooseModelTensors(all, choice, pending.options.warn) : [];
    });
    return tensorContainer(pending, choice, checkpoint, {
      format: "safetensors",
      record: checkpoint.files.find(({ header }) => header)?.header?.metadata?.get(RECORD_KEY),
      writer: (run, to, settings) => checkpointWriter(checkpoint, run, to, settings),
      comparer: (run, settings) => checkpointComparer(checkpoint, run, settings),
    });
  },
};
