import { chosenLabels } from "./plan_checkpoint.ts";
import type { Run } from "../../engine/run.ts";
import { TensorRuns } from "../matrix_runs.ts";
import { shapeOf } from "../../formats/arrays/shape.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import type { ProjectFileOptions } from "../../options/option_types.ts";
import { needsWholeMatrix } from "../../options/problem_of.ts";
import { recordOf } from "../../options/record.ts";
import { demandOneTensor } from "./tensor_choice.ts";
import { writeOptions } from "../write/write_options.ts";
import { type TensorWriting, writeCheckpoint } from "./write_checkpoint.ts";
import { checkIdentified, keptColumns, openKeptTable } from "../write/kept_table.ts";
import type { Recipe, Rewriting, Setup, Solved } from "../../commands/recipe.ts";
import { type Findings, findingsOf } from "../../commands/report.ts";
import {
  dropOf,
  inHalves,
  narrowColumns,
  needsOwnValues,
  shapeOutput,
} from "../write/shape_output.ts";
import { filesToWrite, indexesChosen, type Late, modelOutput } from "./model_outputs.ts";
import { joinFindings, joinWarnings, type Outcome } from "../../commands/tensors/tensor_report.ts";

/** How a solved tensor is written, and what follows once it is. */
function writingOf(
  { plan, effort }: Run,
  { solution, conclude }: Solved,
  given: ProjectFileOptions,
  done: (outcome: Outcome) => void,
): TensorWriting {
  const { schema, traits, members: [{ file }] } = plan.dataset;
  const narrow = narrowColumns(plan, given);
  const options = writeOptions("safetensors", given, traits, file, plan.cols);
  const shape = { narrow, drop: dropOf(given, solution) };
  const rounded = given.command === "prune" ? solution : inHalves(solution, narrow, plan, traits);
  return {
    output: shapeOutput({ name: "", schema, options }, shape, {}),
    narrow,
    operationFor: rounded.operationFor,
    written(totals) {
      const found = findingsOf(given, plan, { ...effort, rows: plan.rows }, solution, totals);
      done({ ...conclude(found, totals), loss: totals.loss });
    },
  };
}

/** Prepares to write a checkpoint as a checkpoint, with each chosen tensor as a problem of its own. */
export async function rewriteCheckpoint(
  opened: Run,
  given: ProjectFileOptions,
  setup: Setup,
): Promise<Rewriting> {
  const { destination } = setup;
  const options: AnyOptions = given;
  const { plan } = opened;
  const checkpoint = plan.checkpoint!;
  if (options.drop || setup.kept) demandOneTensor(plan, options.drop ? "--drop" : "--kept");
  checkIdentified(plan, options, "safetensors");
  const labels = chosenLabels(checkpoint);
  const late: Late = { record: "" };
  const outputs = new Map(
    (await filesToWrite(checkpoint, destination, opened.warn)).map((place) => {
      return [place, modelOutput(checkpoint, place, destination, options, late)];
    }),
  );
  const kept = setup.kept && await openKeptTable(opened, setup.kept, options);
  const byRows = options.groups !== "columns";
  const own = options.command === "prune" &&
    checkpoint.chosen.some(({ plan }) => needsOwnValues(plan, narrowColumns(plan, options)));
  const run = opened.reading({ own });

  async function apply({ loaded, solve }: Recipe): Promise<Findings> {
    await using tensors = new TensorRuns(run, needsWholeMatrix(options));
    const only = tensors.runs.length === 1 ? await solve(run, 0) : undefined;
    const radius = options.radius;
    late.record = JSON.stringify(
      recordOf(options, { checkpoint, columns: labels }, { radius, ...loaded, ...only?.found }),
    );
    const outcomes: Outcome[] = [];
    const { next, release } = tensors.begin(async (each, i) => {
      const solved = only ?? await solve(each.reading({ own }), i);
      return writingOf(each, solved, given, (outcome) => {
        const { outputRows, outputCols } = outcome.findings;
        if (options.drop) late.shape = shapeOf(outputRows, outputCols, plan.dataset);
        outcomes.push(outcome);
        release();
      });
    });
    const writer = await writeCheckpoint(run, destination, {
      outputs,
      copied: (place) => !(options.drop && indexesChosen(checkpoint, checkpoint.files[place])),
      next,
      own,
      listing: kept && byRows ? { add: (batch) => kept.add(batch) } : undefined,
    });
    if (!byRows) await kept?.add(keptColumns(plan, only!.solution.columns!));
    await kept?.finish();
    options.signal?.throwIfAborted();

    joinWarnings(labels, outcomes).forEach(run.warn);
    if (late.shape) run.warn(reshapeWarning(labels[0], late.shape));
    const { reads, threads } = tensors.effortWith(writer);
    return {
      ...joinFindings(plan, outcomes),
      files: checkpoint.files.length,
      passes: reads,
      threads,
    };
  }

  return { run, apply };
}

function reshapeWarning(name: string, shape: number[]): string {
  return `${name} is now ${shape.join(" x ")}. Whatever depends on its shape, such as a bias, ` +
    "the next layer or config.json, is yours to update; --kept lists what stayed.";
}
