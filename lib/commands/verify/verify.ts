import { accuracyFor } from "../../core/evidence.ts";
import { Warnings } from "../../engine/controls.ts";
import type { Run } from "../../engine/run.ts";
import { fitsFloat32 } from "../../formats/arrow/values.ts";
import type { TextOptions } from "../../formats/format_names.ts";
import { loadWeights } from "../../options/load_weights.ts";
import { openRun, type RunSetup } from "../../options/open_run.ts";
import { problemOf } from "../../options/problem_of.ts";
import { certify } from "../../passes/verify/certify.ts";
import { Mismatch } from "../../passes/verify/mismatch.ts";
import { itemType } from "../../table/choose_matrix.ts";
import { chooseWithRadii } from "../../table/radius_column.ts";
import { claimOf, type VerifyOptions } from "./claim.ts";
import { matrixIn, pairingOf } from "./pairing.ts";
import { changedMetadata } from "./same_metadata.ts";

/** What `normball verify --json` prints. */
export interface Verdict {
  holds: boolean;
  /** What is wrong; null if nothing is. */
  problem: string | null;
  /** The row most at fault, counted from 1 through the whole input; null if no one row is. */
  row: number | null;
  norm: "owl" | "l1inf";
  /** The rows that were checked, and the columns outside the matrix. */
  rows: number;
  otherColumns: number;
  warnings: string[];
}

/** Opens the output. Its passes, if it needs any, are made by the input's threads. */
function openOutput(
  { output, signal, memory, chunkRows }: VerifyOptions,
  text: TextOptions,
  choose: RunSetup["choose"],
): Promise<Run> {
  return openRun({ input: output, signal, memory, chunkRows, threads: 1, ...text }, { choose });
}

/** Checks an output against its input, in one pass over both, and without the solvers. */
export async function verify(given: VerifyOptions): Promise<Verdict> {
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  await using glance = await openOutput(options, { header: false }, () => ({ matrix: [] }));
  const claim = claimOf(options, glance.plan.dataset.schema);
  const problem = problemOf(claim, claim.weights && await loadWeights(claim.weights, options));
  await using input = await openRun({ ...options, nulls: claim.nulls }, {
    choose: (schema, traits) => chooseWithRadii(schema, traits, claim),
    output: options.output,
  });
  // Our own text has no doubts in it.
  const text = { header: !input.plan.dataset.traits.unnamed, decimal: "." } as const;
  await using output = await openOutput(options, text, (schema, traits) => ({
    matrix: matrixIn(schema, traits, input.plan),
    beside: [...schema.fields.keys()].filter((i) => schema.fields[i].name === claim.radiusColumn),
  }));
  const pairing = pairingOf(input.plan, output.plan);

  let mismatch: Mismatch | undefined;
  try {
    if (input.plan.cols !== output.plan.cols) {
      throw new Mismatch("The output's rows are not as long as the input's.");
    }
    const { schema, matrix } = input.plan.dataset;
    const changed = changedMetadata(input.plan.dataset, output.plan.dataset);
    if (changed) throw new Mismatch(changed);
    const accuracy = accuracyFor(matrix.some((i) => fitsFloat32(itemType(schema.fields[i]))));
    await certify(input, output.plan, pairing, problem, accuracy);
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    mismatch = error;
  }
  return {
    holds: !mismatch,
    problem: mismatch?.message ?? null,
    row: mismatch?.row === undefined ? null : mismatch.row + 1,
    norm: problem.norm,
    rows: input.effort.rows,
    otherColumns: pairing.others.length,
    warnings: warnings.all,
  };
}
