import { countMarks } from "../../core/distortion.ts";
import type { Plan } from "../../engine/plan/plan.ts";
import type { Run } from "../../engine/run.ts";
import type { TextOptions } from "../../formats/format_names.ts";
import { openRun, type RunSetup } from "../../options/open_run.ts";
import type { Solution } from "../../containers/operation.ts";
import type { Subject } from "../../containers/compare/comparison.ts";
import { Mismatch } from "../../containers/compare/mismatch.ts";
import { keptColumns } from "../../containers/write/kept_table.ts";
import { dropOf, narrowColumns } from "../../containers/write/shape_output.ts";
import { KeptCheck } from "../../containers/compare/check_kept.ts";
import type { Claim, VerifyOptions } from "../../options/claim.ts";
import type { Expectation } from "./expectation.ts";
import { pairingOf } from "../../containers/compare/pairing.ts";
import { changedMetadata } from "../../containers/compare/same_metadata.ts";

/** Opens a file that a run wrote. Its passes, if it needs any, are made by the input's threads. */
export async function planOf(
  input: string,
  { signal, memory, chunkRows, kept }: VerifyOptions,
  text: TextOptions,
  choice: Pick<RunSetup, "choose" | "chooseTensors">,
): Promise<Plan> {
  const options = { input, signal, memory, chunkRows, threads: 1, ...text };
  await using run = await openRun(options, { ...choice, avoid: kept ? [kept] : [] });
  return run.plan;
}

/** An output's matrix, and the columns that are compared as Parquet stores them. */
export interface Counterpart {
  output: Plan;
  stored: string[];
}

function subjectOf(
  input: Plan,
  { output, stored }: Counterpart,
  claim: Claim,
  solution?: Solution,
): Subject {
  const marks = claim.drop ? solution!.columns : undefined;
  const pairing = pairingOf(input, output, stored);
  if (output.cols !== (marks ? countMarks(marks) : input.cols)) {
    throw new Mismatch(
      `The output's rows are not as long as ${marks ? "they should be" : "the input's"}.`,
    );
  }
  const drop = dropOf(claim, solution);
  const changed = changedMetadata(input.dataset, output.dataset, {
    narrow: narrowColumns(input, claim),
    drop,
  });
  if (changed) throw new Mismatch(changed);
  return { output, pairing, drop, operationFor: solution?.operationFor };
}

/** Holds one matrix, and the table of what stayed if there is one, to what is expected of it. */
export async function checkMatrix(
  input: Run,
  counterpart: Counterpart,
  claim: Claim,
  { solution, hold }: Expectation,
  options: VerifyOptions,
): Promise<void> {
  const { kept } = options;
  const subject = subjectOf(input.plan, counterpart, claim, solution);
  const table = kept &&
    await planOf(kept, options, { header: true, decimal: "." }, { choose: () => ({ matrix: [] }) });
  const check = table ? new KeptCheck(kept, table, claim.id) : undefined;
  await hold({ ...subject, listing: solution?.columns ? undefined : check });
  if (solution?.columns) await check?.add(keptColumns(input.plan, solution.columns));
  await check?.finish();
}
