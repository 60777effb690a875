import { DataError } from "../core/errors.ts";
import { Warnings } from "../engine/controls.ts";
import type { ModelTensor } from "../formats/safetensors/model_tensors.ts";
import { loadWeights } from "../options/load_weights.ts";
import { openRun } from "../options/open_run.ts";
import { recordTextOf } from "../options/record.ts";
import { weightsFor } from "../options/weights_spec.ts";
import { surveyOf } from "../methods/survey.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import type { Inspection, InspectOptions } from "./inspection.ts";
import { inspectCheckpoint, tensorsToMeasure } from "./tensors/inspect_checkpoint.ts";

function parseOrKeep(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? "null");
  } catch {
    return text;
  }
}

/** Describes a data set, in one pass. Values that would stop a projection are reported, not thrown. */
export async function inspect(options: InspectOptions): Promise<Inspection> {
  let problem: string | null = null;
  let tensors: ModelTensor[] = [];
  function note(error: unknown): null {
    if (!(error instanceof DataError) || error.code === "CORRUPT_INPUT") throw error;
    problem = error.message;
    return null;
  }
  const warnings = new Warnings(options);
  const weights = options.weights && await loadWeights(options.weights, options);
  await using run = await openRun({ ...options, nulls: "zero", onWarning: warnings.add }, {
    choose(schema, traits) {
      try {
        return { matrix: chooseMatrix(schema, options, traits) };
      } catch (error) {
        note(error);
        return { matrix: [] };
      }
    },
    chooseTensors(all) {
      const found = tensorsToMeasure(all, options);
      tensors = all;
      problem = found.problem ?? null;
      return found.chosen;
    },
  });
  const record = parseOrKeep(recordTextOf(run.plan));
  if (run.plan.checkpoint) {
    const found = await inspectCheckpoint(run, tensors, weights, note);
    return { ...found, problem, record, warnings: warnings.all };
  }
  const { dataset: { members, schema, matrix }, cols, columns } = run.plan;
  const request = weights && !problem ? weightsFor(weights, cols) : null;
  const found = problem ? null : await surveyOf(run, request).catch(note);
  return {
    format: members[0].file.format,
    files: members.length,
    bytes: members.reduce((sum, { file }) => sum + file.size, 0),
    rows: found ? run.effort.rows : run.plan.rows,
    cols,
    columns,
    fields: schema.fields.map(({ name, type }, i) => ({
      name,
      type: String(type),
      missing: found && found.missing[i],
    })),
    tensors: [],
    missing: found && matrix.reduce((sum, i) => sum + found.missing[i], 0),
    zeroRows: found && found.zeroRows,
    l1InfNorm: found && found.l1inf,
    l1InfDualNorm: found && found.l1infDual,
    owlNorm: found && request && found.owl,
    problem,
    record,
    warnings: warnings.all,
  };
}
