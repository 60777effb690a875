import type { Schema } from "apache-arrow";
import { ArgumentError } from "../../core/errors.ts";
import type { AnyOptions } from "../../options/any_options.ts";
import { checkProjection } from "../../options/check_options.ts";
import type { InputOptions } from "../../options/option_types.ts";
import { CLAIM, flagOf } from "../../options/options.ts";
import { unsupported } from "../../storage/faults.ts";
import { RECORD_KEY, RECORD_VERSION } from "../../table/output_schema.ts";

/** The options that an output is said to have been made with. */
export type Claim = AnyOptions;

export type VerifyOptions = InputOptions & Claim & { output: string };

function recordIn({ metadata }: Schema): (Claim & { command: string }) | undefined {
  if (!metadata.has(RECORD_KEY)) return undefined;
  let record;
  try {
    record = JSON.parse(metadata.get(RECORD_KEY)!);
  } catch {
    throw unsupported("The output's record of how it was made is damaged. Give its flags instead.");
  }
  if (record?.version > RECORD_VERSION) {
    throw unsupported("The output was made by a later normball. Upgrade, or give its flags.");
  }
  return record;
}

/** What to check: what the flags say if they give a ball or a step, and else what the output does. */
export function claimOf(flags: VerifyOptions, output: Schema): Claim & { norm: "owl" | "l1inf" } {
  const sized = [flags.radius, flags.ratio, flags.radiusColumn, flags.keep, flags.step].some((
    size,
  ) => size !== undefined);
  const record = sized ? undefined : recordIn(output);
  if (!sized && !record) {
    throw new ArgumentError(
      "INVALID_OPTION",
      `${flags.output} does not record how it was made. Name the output last, or repeat its flags, such as --radius or --ratio.`,
    );
  }
  const claim: Claim = Object.fromEntries([...CLAIM, "columns", "nulls"].map((name) => {
    return [name, flags[name as keyof Claim] ?? record?.[name as keyof Claim]];
  }));
  // A ratio or a count says more than the radius that it came to, which is not to be trusted.
  if (claim.ratio !== undefined || claim.keep !== undefined) claim.radius = undefined;
  const {
    norm = claim.weights === undefined && record?.command !== "owl" ? "l1inf" : "owl",
    ...rest
  } = claim;
  const asCommand = claim.step === undefined ? { command: norm } : { command: "prox", norm };
  checkProjection(
    { ...asCommand, ...rest, input: flags.input, output: flags.output } as object,
    flagOf,
  );
  return { ...claim, norm, exclude: flags.exclude };
}
