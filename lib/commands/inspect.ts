import { DataError } from "../core/errors.ts";
import { Warnings } from "../engine/controls.ts";
import type { FormatName } from "../formats/format_names.ts";
import { loadWeights } from "../options/load_weights.ts";
import { openRun } from "../options/open_run.ts";
import type { InputOptions, Weights } from "../options/option_types.ts";
import { weightsFor } from "../options/weights_spec.ts";
import { surveyOf } from "../passes/survey.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import { RECORD_KEY } from "../table/output_schema.ts";

/** What `normball inspect --json` prints. A figure that could not be found is null. */
export interface Inspection {
  format: FormatName;
  files: number;
  /** The size of the files. */
  bytes: number;
  rows: number;
  /** The length of the matrix's rows, and the names of its columns. */
  cols: number;
  columns: string[];
  /** Every column. */
  fields: { name: string; type: string; missing: number | null }[];
  /** How many of the matrix's values are missing. They count as 0 in the norms. */
  missing: number | null;
  zeroRows: number | null;
  l1InfNorm: number | null;
  l1InfDualNorm: number | null;
  /** The largest OWL norm of a row, if weights were given. */
  owlNorm: number | null;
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
export async function inspect(options: InputOptions & { weights?: Weights }): Promise<Inspection> {
  let problem: string | null = null;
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
  });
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
    missing: found && matrix.reduce((sum, i) => sum + found.missing[i], 0),
    zeroRows: found && found.zeroRows,
    l1InfNorm: found && found.l1inf,
    l1InfDualNorm: found && found.l1infDual,
    owlNorm: found && request && found.owl,
    problem,
    record: parseOrKeep(schema.metadata.get(RECORD_KEY)),
    warnings: warnings.all,
  };
}
