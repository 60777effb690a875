import { ArgumentError } from "../core/errors.ts";
import type { AnyOptions } from "./any_options.ts";
import { checkProjection } from "./check_options.ts";
import type { InputOptions } from "./option_types.ts";
import { CLAIM, flagOf } from "./options.ts";
import { LATEST_RECORD } from "./record.ts";
import { unsupported } from "../storage/faults.ts";
import { shown } from "../storage/paths.ts";

/** The command and the options that an output is said to have been made with. */
export type Claim = AnyOptions & { command: string; multiplier?: number };

export type VerifyOptions = InputOptions & AnyOptions & { output: string; prune?: boolean };

function recordIn(text: string | undefined): Claim | undefined {
  if (text === undefined) return undefined;
  let record;
  try {
    record = JSON.parse(text);
  } catch {
    throw unsupported("The output's record of how it was made is damaged. Give its flags instead.");
  }
  if (record?.version > LATEST_RECORD) {
    throw unsupported("The output was made by a later normball. Upgrade, or give its flags.");
  }
  return record;
}

/** The commands that some flags may stand for, the likeliest first. */
function commandsFor(flags: VerifyOptions): string[] {
  if (flags.prune || flags.together || flags.protect !== undefined || flags.groups === "values") {
    return ["prune"];
  }
  if (flags.step !== undefined) return ["prox"];
  if (flags.norm || flags.weights !== undefined) return [flags.norm ?? "owl"];
  // These flags are the same for both. Without them, --keep has always meant the projection.
  const shared = flags.keep !== undefined && (flags.drop || flags.kept !== undefined);
  return shared && !flags.sameType ? ["prune", "l1inf"] : ["l1inf"];
}

function checked(command: string, flags: VerifyOptions, record?: Claim): Claim {
  const names = [...CLAIM, "columns", "tensors", "exclude", "nulls"] as (keyof AnyOptions)[];
  const claim: AnyOptions = Object.fromEntries(
    names.map((name) => [name, flags[name] ?? record?.[name]]),
  );
  // A ratio or a count says more than the radius that it came to, which is not to be trusted.
  if (claim.ratio !== undefined || claim.keep !== undefined) claim.radius = undefined;
  const norm = claim.norm ?? (claim.weights === undefined ? "l1inf" : "owl");
  claim.norm = command === "prox" ? norm : undefined;
  const { input, output, kept } = flags;
  checkProjection({ ...claim, command, input, output, kept } as object, flagOf);
  return { ...claim, command, kept, multiplier: record?.multiplier ?? undefined };
}

/** What to check: what the flags say if they give a size, and else what the output's record does. */
export function claimsOf(flags: VerifyOptions, recorded?: string): Claim[] {
  const sizes = [flags.radius, flags.ratio, flags.radiusColumn, flags.keep, flags.step];
  if (sizes.some((size) => size !== undefined)) {
    return commandsFor(flags).map((command) => checked(command, flags));
  }
  const record = recordIn(recorded);
  if (record) return [checked(record.command, flags, record)];
  if (flags.protect !== undefined) return [checked("prune", flags)];
  throw new ArgumentError(
    "INVALID_OPTION",
    `${
      shown(flags.output)
    } does not record how it was made. Name the output last, or repeat its flags, such as --radius or --ratio.`,
  );
}
