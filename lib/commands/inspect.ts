import type { Contents, TensorInfo } from "../containers/container.ts";
import { forEachMatrix } from "../containers/matrix_runs.ts";
import { openInput } from "../containers/open.ts";
import { DataError } from "../core/errors.ts";
import { Warnings } from "../engine/controls.ts";
import { joinMeasures, type Measures, surveyOf, UNMEASURED } from "../methods/survey.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { InputOptions, Weights } from "../options/option_types.ts";
import { runSettingsOf } from "../options/run_settings.ts";
import { weightsFor } from "../options/weights_spec.ts";
import { inspectSparse, type SparseFacts } from "./inspect_sparse.ts";
import { PASSES } from "./passes.ts";

export interface InspectOptions extends InputOptions {
  weights?: Weights;
  tensors?: string[];
}

/**
 * What `normball inspect --json` prints. A figure that could not be found is null. For several
 * tensors, counts are sums and norms the largest.
 */
export interface Inspection extends Measures, Pick<Contents, "files" | "bytes"> {
  format: Contents["format"] | SparseFacts["format"];
  rows: number;
  /** The length of the matrix's rows, and the names of its columns. */
  cols: number;
  columns: string[];
  /** Every column. */
  fields: { name: string; type: string; missing: number | null }[];
  /** Every tensor. Only a chosen one is read, and has figures. */
  tensors: (TensorInfo & Measures & { chosen: boolean })[];
  /** Only a sparse matrix has this. */
  sparse?: SparseFacts["sparse"];
  /** Why the input cannot be projected as it is. */
  problem: string | null;
  /** How normball made the file, if it did. */
  record: unknown;
  warnings: string[];
}

function parseOrKeep(text: string | undefined): unknown {
  try {
    return JSON.parse(text ?? "null");
  } catch {
    return text;
  }
}

/** Describes a data set, in one pass. Values that would stop a projection are reported, not thrown. */
export async function inspect(options: InspectOptions): Promise<Inspection> {
  const warnings = new Warnings(options);
  const problems: string[] = [];
  const weights = await loadWeights(options);
  const input = await openInput(
    runSettingsOf({ ...options, nulls: "zero", onWarning: warnings.add }, PASSES),
    { ...options, allowsIntegers: true, onProblem: (message) => problems.push(message) },
  );
  if (!("run" in input)) {
    const facts = inspectSparse(input, { ...options, weights, onWarning: warnings.add });
    return { ...facts, tensors: [], record: null, warnings: warnings.all };
  }
  await using run = input.run;
  const { results: surveys, effort } = await forEachMatrix(input, run, "measuring", async (own) => {
    try {
      return await surveyOf(own, weights ? weightsFor(weights, own.plan.cols) : null);
    } catch (error) {
      if (!(error instanceof DataError) || error.code === "CORRUPT_INPUT") throw error;
      problems.push(error.message);
    }
  });
  const measures = surveys.map((survey) => survey?.measures ?? UNMEASURED);
  const { fields, tensors, ...files } = input.contents;
  const { rows, cols, columns } = run.plan;
  return {
    ...files,
    // A plan has only a bound on the rows of a text file.
    rows: surveys.length > 0 && surveys.every(Boolean) ? effort.rows : rows,
    cols,
    columns,
    fields: fields.map((field, i) => ({
      ...field,
      missing: surveys[0]?.missingByColumn[i] ?? null,
    })),
    tensors: tensors.map(({ matrix, ...tensor }) => {
      return { ...tensor, chosen: matrix !== undefined, ...measures[matrix!] ?? UNMEASURED };
    }),
    ...joinMeasures(measures),
    problem: problems.at(-1) ?? null,
    record: parseOrKeep(input.record),
    warnings: warnings.all,
  };
}
