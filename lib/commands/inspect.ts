import { DataError } from "../core/errors.ts";
import { Sum } from "../core/rounding.ts";
import type { FormatName } from "../formats/format_names.ts";
import { chooseMatrix } from "../table/choose_matrix.ts";
import { RECORD_KEY } from "../table/output_schema.ts";
import { shapeOf } from "../passes/gather.ts";
import { loadWeights } from "../options/load_weights.ts";
import type { InputOptions, Weights } from "../options/option_types.ts";
import { Run } from "../engine/run.ts";
import { weightsFor } from "./solve.ts";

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
  function note(error: unknown): void {
    if (!(error instanceof DataError) || error.code === "CORRUPT_INPUT") throw error;
    problem = error.message;
  }
  const weights = options.weights && await loadWeights(options.weights, options);
  await using run = await Run.open({ ...options, nulls: "zero" }, {
    choose(schema, traits) {
      try {
        return { matrix: chooseMatrix(schema, options, traits) };
      } catch (error) {
        note(error);
        return { matrix: [] };
      }
    },
  });
  const { members, schema, matrix } = run.dataset, { cols } = run.reading;
  const missing = schema.fields.map(() => 0),
    norm = new Sum(),
    found = { zeroRows: 0, dual: 0, owl: 0 };
  try {
    const request = weights ? weightsFor(weights, cols) : null;
    for await (
      const [part, { file }] of problem ? [] : run.pass("survey", "measuring", () => request)
    ) {
      part.missing.forEach((_, i) => missing[i] += part.missing[file.order?.[i] ?? i]);
      norm.add(part.l1inf);
      found.zeroRows += part.zeroRows;
      found.dual = Math.max(found.dual, part.l1infDual);
      found.owl = Math.max(found.owl, part.owl);
    }
  } catch (error) {
    note(error);
  }
  const known = (value: number): number | null => problem ? null : value;
  return {
    format: members[0].file.format,
    files: members.length,
    bytes: members.reduce((sum, { file }) => sum + file.size, 0),
    rows: problem ? shapeOf(run).rows : run.rows,
    cols,
    columns: run.columns,
    fields: schema.fields.map(({ name, type }, i) => ({
      name,
      type: String(type),
      missing: known(missing[i]),
    })),
    missing: known(matrix.reduce((sum, i) => sum + missing[i], 0)),
    zeroRows: known(found.zeroRows),
    l1InfNorm: known(norm.value),
    l1InfDualNorm: known(found.dual),
    owlNorm: weights ? known(found.owl) : null,
    problem,
    record: parseOrKeep(schema.metadata.get(RECORD_KEY)),
    warnings: run.warnings,
  };
}
