import { once } from "../../engine/plan/once.ts";
import type { Run } from "../../engine/run.ts";
import { PendingRun } from "../../engine/start_run.ts";
import { withSlashes } from "../../formats/safetensors/model_tensors.ts";
import { storeOf } from "../../storage/stores.ts";
import { type CompareSettings, outputSettings } from "../compare/check_matrix.ts";
import type { ContainerComparer } from "../container.ts";
import { checkTensor } from "../tensors/compare_tensors.ts";
import { type Checkpoint, planCheckpoint } from "./plan_checkpoint.ts";
import { checkCopies, checkHeaders, pairFiles } from "./same_model.ts";

/** Opens the output with the input's choice of tensors, and checks all but the values of those. */
async function checkRest(
  input: Checkpoint,
  run: Run,
  settings: CompareSettings,
): Promise<Checkpoint> {
  const { path, kept, drop = false } = settings;
  await using pending = await PendingRun.begin(outputSettings(settings.input, path, {}, kept));
  const names = pending.files.found.map(({ name }) => name);
  const pairs = pairFiles(input.files, names, storeOf(path).isFolder(path));
  const wanted = new Set(input.chosen.map(({ tensor, fileIndex }) => {
    return `${withSlashes(names[pairs.get(fileIndex)!])}:${tensor.name}`;
  }));
  const output = await planCheckpoint(pending, (all, files) => {
    for (const [from, to] of pairs) checkHeaders(input, from, files[to].header, drop);
    return all.filter(({ file, name }) => wanted.has(`${file}:${name}`));
  });
  await checkCopies(run, input, output, pairs, drop);
  return output;
}

/** Compares a checkpoint with a checkpoint. */
export function checkpointComparer(
  input: Checkpoint,
  run: Run,
  settings: CompareSettings,
): ContainerComparer {
  const checkedOutput = once(() => checkRest(input, run, settings));
  return {
    run,
    others: input.tensors.size - input.chosen.length,
    checkRest: async () => void await checkedOutput(),
    async checkMatrix(own, index, edit, certify) {
      const written = (await checkedOutput()).chosen[index];
      const { label } = input.tensors.get(input.chosen[index].tensor)!;
      return await checkTensor(own, label, written, settings, edit, certify);
    },
  };
}
