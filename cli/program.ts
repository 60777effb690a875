// The commands, and the exit status that their errors lead to.
import { Command, CommanderError } from "commander";
import { ArgumentError, NormballError } from "../lib/core/errors.ts";
import { withoutSecrets } from "../lib/storage/paths.ts";
import { VERSION } from "../lib/version.ts";
import { fitCommand } from "./fit.ts";
import { inspectCommand } from "./inspect.ts";
import { l1infCommand } from "./l1inf.ts";
import { owlCommand } from "./owl.ts";
import { predictCommand } from "./predict.ts";
import { proxCommand } from "./prox.ts";
import { pruneCommand } from "./prune.ts";
import { runCommand } from "./run.ts";
import { sweepCommand } from "./sweep.ts";
import { Interrupted, isBrokenPipe, plain, print, say } from "./terminal.ts";
import { verifyCommand } from "./verify.ts";
import { workerCommand } from "./worker.ts";

const COMMANDS = [
  l1infCommand,
  owlCommand,
  proxCommand,
  pruneCommand,
  inspectCommand,
  sweepCommand,
  verifyCommand,
  fitCommand,
  predictCommand,
  runCommand,
  workerCommand,
];

function program(): Command {
  const root = new Command("normball")
    .description(
      "Projects matrices in Parquet, Arrow, CSV, JSON, NumPy and safetensors files exactly onto the ℓ1,∞ or OWL ball.",
    )
    .version(VERSION)
    .addHelpText("after", "\nFor a command's formula, flags and an example: normball l1inf --help")
    .exitOverride()
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      writeErr: (text) => say(text.trimEnd()),
      outputError: (text, write) =>
        write(
          withoutSecrets(text).replace(/^error:/, "normball:").replace(/(?<=:\/\/)\S*@/g, "…@"),
        ),
      getOutHasColors: () => false,
      getErrHasColors: () => false,
    });
  for (const make of COMMANDS) root.addCommand(make().copyInheritedSettings(root));
  return root;
}

/** Reports an error in a line or two, and returns the exit status. */
function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (isBrokenPipe(error)) return 0;
  const message = withoutSecrets(error instanceof Error ? error.message : String(error));
  const known = error instanceof NormballError || error instanceof Interrupted ||
    error instanceof Deno.errors.NotCapable;
  say(
    `normball: ${
      plain(known ? message : `Unexpected failure: ${message.split("\n")[0]}. Please report it.`)
    }`,
  );
  return error instanceof Interrupted ? error.status : error instanceof ArgumentError ? 2 : 1;
}

/** Runs the command that the arguments name, and returns the exit status. */
export function runProgram(args: string[]): Promise<number> {
  return program().parseAsync(args, { from: "user" }).then(() => Deno.exitCode, statusOf);
}
