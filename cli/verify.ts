import { Command } from "commander";
import { checkOptions, refuse } from "../lib/options/check_options.ts";
import { flagOf, VERIFY } from "../lib/options/options.ts";
import { type Display, watched, withFlags } from "./flags.ts";
import { plain, print, say } from "./terminal.ts";
import { plural } from "./text.ts";

export function verifyCommand(): Command {
  return withFlags(new Command("verify"), VERIFY, ["output"])
    .summary("prove that an output is the projection of its input, without the solver")
    .usage("INPUT... OUTPUT [options]")
    .description(`Reads both once, and checks that the output x of the input b has

    norm(x) ≤ R    and    ⟨b − x, x⟩ = R · dualNorm(b − x)

which only the projection has, and that its other columns are unchanged.
Parquet and Arrow outputs record how they were made; for CSV and .npy, repeat the flags.`)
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
      const { verify } = await import("../lib/commands/verify/verify.ts");
      const verdict = await watched({ quiet }, (controls) => verify({ ...options, ...controls }));
      const { holds, problem, rows, otherColumns } = verdict;
      if (json) print(JSON.stringify(verdict));
      if (!holds) say(plain(`normball: ${options.output} fails. ${problem}`));
      else if (!quiet && !json) {
        say(
          plain(
            `${options.output} is exact: ${plural(rows, "row")} meet the certificate, and ${
              plural(otherColumns, "other column")
            } came through unchanged.`,
          ),
        );
      }
      Deno.exitCode = Number(!holds);
    });
}
