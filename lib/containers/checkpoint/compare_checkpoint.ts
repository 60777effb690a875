import { chosenLabels } from "./plan_checkpoint.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import { forEachMatrix } from "../matrix_runs.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import { tensorLabels, withSlashes } from "../../formats/safetensors/model_tensors.ts";
import { needsWholeMatrix } from "../../options/problem_of.ts";
import { demandOneTensor } from "./tensor_choice.ts";
import {
  checkBoundary,
  emptyBoundary,
  mergeBoundary,
  withinMatrix,
} from "../../methods/prune/boundary.ts";
import { Mismatch } from "../compare/mismatch.ts";
import { storeOf } from "../../storage/stores.ts";
import { checkMatrix, planOf } from "../../commands/verify/check_matrix.ts";
import type { Claim, VerifyOptions } from "../../options/claim.ts";
import { expectationOf, expectPruning } from "../../commands/verify/expectation.ts";
import { checkCopies, checkHeaders, pairFiles } from "./same_model.ts";

/** Holds a checkpoint to a claim: each chosen tensor to its own problem, and all else to the input. */
export async function checkCheckpoint(
  input: Run,
  claim: Claim,
  glance: Plan,
  options: VerifyOptions,
): Promise<void> {
  const { files, chosen } = input.plan.checkpoint!;
  if (claim.drop || options.kept) demandOneTensor(input.plan, claim.drop ? "--drop" : "--kept");
  const written = glance.checkpoint!.files;
  const pairs = pairFiles(files, written, storeOf(options.output).isFolder(options.output));
  const allLabels = tensorLabels(files);
  for (const [from, to] of pairs) {
    const { header } = files[from];
    const reshaped = claim.drop ? chosen[0].tensor : undefined;
    if (header) checkHeaders(header, written[to].header, allLabels, reshaped);
  }
  const labels = chosenLabels(input.plan.checkpoint!);
  const wanted = new Set(chosen.map(({ tensor, fileIndex }) => {
    return `${withSlashes(written[pairs.get(fileIndex)!].name)}:${tensor.name}`;
  }));
  const { checkpoint: output } = await planOf(options.output, options, {}, {
    chooseTensors: (all) => all.filter(({ file, name }) => wanted.has(`${file}:${name}`)),
  });
  await checkCopies(input, output!, pairs, claim.drop ?? false);

  const shared = emptyBoundary();
  async function check(run: Run, index: number): Promise<void> {
    const { tensor: { shape }, plan } = output!.chosen[index];
    const name = labels[index];
    const expectation = claim.together
      ? await expectPruning(
        run,
        claim,
        (own) => mergeBoundary(shared, withinMatrix(own, { index, name })),
      )
      : await expectationOf(run, claim, options, plan.dataset.traits);
    try {
      await checkMatrix(run, { output: plan, stored: [] }, claim, expectation, options);
    } catch (error) {
      throw error instanceof Mismatch
        ? new Mismatch(`In tensor "${name}": ${error.message}`)
        : error;
    }
    if (`${shape}` === `${shapeOf(plan.rows, plan.cols, run.plan.dataset)}`) return;
    throw new Mismatch(`Tensor "${name}" has the right values in another shape, [${shape}].`);
  }
  await forEachMatrix(input, "checking", check, needsWholeMatrix(claim));
  if (claim.together) checkBoundary(shared, claim.keep, claim.groups ?? "rows");
}
