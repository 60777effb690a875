import { Command } from "commander";
import type { VerifyOptions } from "../lib/options/claim.ts";
import type { Verdict } from "../lib/commands/verify.ts";
import { checkOptions } from "../lib/options/check_options.ts";
import { refuse } from "../lib/storage/refuse.ts";
import { flagOf, VERIFY } from "../lib/options/options.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { headStart } from "./head_start.ts";
import { plain, print, say } from "./terminal.ts";
import { plural } from "./text.ts";

function success(
  { norm, rows, otherColumns, tensors }: Verdict,
  { output }: VerifyOptions,
): string {
  const held = norm === "prune" ? "are pruned as they should be" : "meet the certificate";
  const unit = tensors.length > 0 ? "tensor" : "column";
  const where = tensors.length > 0 ? ` of ${plural(tensors.length, unit)}` : "";
  const others = `${plural(otherColumns, `other ${unit}`)} came through unchanged`;
  return `${output} is exact: ${plural(rows, "row")}${where} ${held}, and ${others}.`;
}

function failure({ norm, problem }: Verdict, { output, keep }: VerifyOptions): string {
  const hint = norm === "l1inf" && keep !== undefined ? " If prune made it, add --prune." : "";
  return `${output} fails. ${problem}${hint}`;
}

export function verifyCommand(): Command {
  return withFlags(new Command("verify"), VERIFY, ["output"])
    .summary("prove that an output is the exact projection or pruning of its input")
    .usage("INPUT... OUTPUT [options]")
    .description(`Reads both once, and checks that the output x of the input b has

    norm(x) ≤ R    and    ⟨b − x, x⟩ = R · dualNorm(b − x)

which only the projection has, and that its other columns are unchanged.
A pruning must hold the largest groups unchanged, and nothing else.
Parquet, Arrow, .npz and safetensors outputs record how they were made; for the
others, repeat the flags, and add --prune for a pruning.`)
    .argument("<PATHS...>", "the inputs, and then the output")
    .addHelpText(
      "after",
      `
Examples:
  normball verify weights.parquet pruned.parquet
  normball verify rows.csv bounded.csv --weights l1 --radius 1`,
    )
    .action(async (paths: string[], { json, quiet, ...flags }: Display) => {
      if (paths.length < 2 || paths.at(-1) === "-") {
        refuse("Give the input, and then the output's path.");
      }
      const options = { input: paths.slice(0, -1), output: paths.at(-1)!, ...flags };
      checkOptions(options, VERIFY, flagOf);
      await headStart(options);
      const { verify } = await import("../lib/commands/verify.ts");
      const verdict = await watched({ quiet }, (controls) => verify({ ...options, ...controls }));
      if (json) print(JSON.stringify(verdict));
      if (!verdict.holds) say(plain(`normball: ${failure(verdict, options)}`));
      else if (!quiet && !json) say(plain(success(verdict, options)));
      Deno.exitCode = Number(!verdict.holds);
    });
}
