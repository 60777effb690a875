import { Warnings } from "../engine/controls.ts";
import { recordTextOf } from "../options/record.ts";
import { checkClaim } from "./verify/check_claim.ts";
import { planOf } from "./verify/check_matrix.ts";
import { claimsOf, type VerifyOptions } from "../options/claim.ts";

/** What `normball verify --json` prints. */
export interface Verdict {
  holds: boolean;
  /** What is wrong; null if nothing is. */
  problem: string | null;
  /** The row most at fault, counted from 1 through the whole input; null if no one row is. */
  row: number | null;
  /** What the output was held to. */
  norm: "owl" | "l1inf" | "prune";
  /** The rows that were checked, and the columns outside the matrix or the other tensors. */
  rows: number;
  otherColumns: number;
  /** The chosen tensors of a checkpoint. */
  tensors: string[];
  warnings: string[];
}

/** Checks an output against its input. A projection is held to its certificate, with no solver. */
export async function verify(given: VerifyOptions): Promise<Verdict> {
  const warnings = new Warnings(given);
  const options = { ...given, onWarning: warnings.add };
  const glance = await planOf(options.output, options, { header: false }, {
    choose: () => ({ matrix: [] }),
    chooseTensors: () => [],
  });
  let first: Omit<Verdict, "warnings"> | undefined;
  for (const claim of claimsOf(options, recordTextOf(glance))) {
    const { mismatch, ...checked } = await checkClaim(claim, glance, options);
    const verdict = {
      holds: !mismatch,
      problem: mismatch?.message ?? null,
      row: mismatch?.row === undefined ? null : mismatch.row + 1,
      norm: claim.norm ?? claim.command as Verdict["norm"],
      ...checked,
    };
    if (!mismatch) return { ...verdict, warnings: warnings.all };
    first ??= verdict;
  }
  return { ...first!, warnings: warnings.all };
}
