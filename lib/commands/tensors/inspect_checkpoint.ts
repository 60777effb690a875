import type { Run } from "../../engine/run.ts";
import { forEachMatrix } from "../../containers/matrix_runs.ts";
import {
  checkUsable,
  namedTensors,
  quantizedProblem,
} from "../../formats/safetensors/choose_tensors.ts";
import type { ModelTensor } from "../../formats/safetensors/model_tensors.ts";
import type { Weights } from "../../options/option_types.ts";
import { tensorChoice } from "../../containers/checkpoint/tensor_choice.ts";
import { weightsFor } from "../../options/weights_spec.ts";
import { surveyOf } from "../../methods/survey.ts";
import type { Inspection, InspectOptions, TensorFacts } from "../inspection.ts";

type Figures = Pick<
  TensorFacts,
  "missing" | "zeroRows" | "l1InfNorm" | "l1InfDualNorm" | "owlNorm"
>;

const UNKNOWN: Figures = {
  missing: null,
  zeroRows: null,
  l1InfNorm: null,
  l1InfDualNorm: null,
  owlNorm: null,
};

async function figuresOf(run: Run, weights?: Weights): Promise<Figures> {
  const request = weights ? weightsFor(weights, run.plan.cols) : null;
  const { missing: [missing], zeroRows, l1inf, l1infDual, owl } = await surveyOf(run, request);
  return { missing, zeroRows, l1InfNorm: l1inf, l1InfDualNorm: l1infDual, owlNorm: request && owl };
}

function joinFigures(all: Figures[]): Figures {
  const join = (key: keyof Figures, by: (a: number, b: number) => number): number | null =>
    all.length === 0 || all.some((each) => each[key] === null)
      ? null
      : all.reduce((total, each) => by(total, each[key]!), 0);
  return {
    missing: join("missing", (a, b) => a + b),
    zeroRows: join("zeroRows", (a, b) => a + b),
    l1InfNorm: join("l1InfNorm", Math.max),
    l1InfDualNorm: join("l1InfDualNorm", Math.max),
    owlNorm: join("owlNorm", Math.max),
  };
}

/** The tensors to measure. Quantized ones are a problem to report, and have no figures. */
export function tensorsToMeasure(
  all: ModelTensor[],
  options: InspectOptions,
): { chosen: ModelTensor[]; problem?: string } {
  const named = options.tensors && !options.columns ? namedTensors(all, options) : [];
  const problem = quantizedProblem(named);
  if (problem) {
    const chosen = named.filter(({ quantized }) => !quantized);
    for (const tensor of chosen) checkUsable(tensor, true);
    return { chosen, problem };
  }
  try {
    return { chosen: tensorChoice({ ...options, command: "prune" })(all) };
  } catch (error) {
    // A model with many matrices is listed, so that some can be chosen.
    if (options.tensors || options.columns) throw error;
    return { chosen: [] };
  }
}

/** Lists `all` the tensors, and reads the chosen ones. `note` is told what stops that. */
export async function inspectCheckpoint(
  run: Run,
  all: ModelTensor[],
  weights: Weights | undefined,
  note: (error: unknown) => null,
): Promise<Omit<Inspection, "problem" | "record" | "warnings">> {
  const { checkpoint, rows, cols, columns } = run.plan;
  const { files, chosen } = checkpoint!;
  const { results } = await forEachMatrix(run, "measuring", async (each) => {
    return await figuresOf(each, weights).catch(note) ?? UNKNOWN;
  });
  const measured = new Map(chosen.map(({ tensor }, i) => [tensor, results[i]]));
  const inFiles = files.flatMap(({ header }) => header?.tensors ?? []);
  const tensors = all.map((tensor, i): TensorFacts => {
    const { name, file, dtype: type, shape, size: bytes, quantized = null } = tensor;
    const figures = measured.get(inFiles[i]);
    return { name, file, type, shape, bytes, quantized, chosen: !!figures, ...figures ?? UNKNOWN };
  });
  return {
    format: "safetensors",
    files: files.length,
    bytes: files.reduce((sum, { file }) => sum + file.size, 0),
    ...{ rows, cols, columns, fields: [], tensors },
    ...joinFigures(results),
  };
}
