import type { Run } from "../../engine/run.ts";
import { PendingRun } from "../../engine/start_run.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import { withSlashes } from "../../formats/safetensors/model_tensors.ts";
import { storeOf } from "../../storage/stores.ts";
import { checkMatrix, type CompareSettings, outputSettings } from "../compare/check_matrix.ts";
import { Mismatch } from "../compare/mismatch.ts";
import type { ContainerComparer } from "../container.ts";
import { type Checkpoint, demandOneTensor, planCheckpoint } from "./plan_checkpoint.ts";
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
  if (settings.drop || settings.kept) demandOneTensor(input, settings.drop ? "--drop" : "--kept");
  let rest: Promise<Checkpoint> | undefined;
  const checkedOutput = (): Promise<Checkpoint> => rest ??= checkRest(input, run, settings);
  return {
    run,
    others: input.tensors.size - input.chosen.length,
    checkRest: async () => void await checkedOutput(),
    async checkMatrix(own, index, edit, certify) {
      const { tensor: { shape }, plan } = (await checkedOutput()).chosen[index];
      const { label } = input.tensors.get(input.chosen[index].tensor)!;
      const written = { plan, stored: [], traits: plan.dataset.traits };
      const result = await checkMatrix(own, written, settings, edit, certify).catch((error) => {
        throw error instanceof Mismatch
          ? new Mismatch(`In tensor "${label}": ${error.message}`)
          : error;
      });
      if (`${shape}` === `${shapeOf(plan.rows, plan.cols, own.plan.dataset)}`) return result;
      throw new Mismatch(`Tensor "${label}" has the right values in another shape, [${shape}].`);
    },
  };
}
