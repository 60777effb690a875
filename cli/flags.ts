// Turns the library's options into flags, and flags into a call.
import { setTimeout as sleep } from "node:timers/promises";
import { type Command, Option } from "commander";
import type { Controls } from "../lib/engine/controls.ts";
import { refuse } from "../lib/storage/refuse.ts";
import { splitList } from "../lib/options/entries.ts";
import {
  flagOf,
  MATRIX,
  namesIn,
  type OptionName,
  type OptionSpec,
  READING,
  type Signature,
  specOf,
  WRITING,
} from "../lib/options/options.ts";
import { isStopped, stopRequestsOn } from "../lib/storage/remote/stopping.ts";
import { ProgressBar } from "./progress_bar.ts";
import { interruption, plain, say, SIGNALS } from "./terminal.ts";

/** The flags that only the command line has. */
export interface Display {
  json?: boolean;
  quiet?: boolean;
}

/** Text that is no number stays text, so that the error can show it. */
function toNumber(text: string): number | string {
  return text.trim() === "" || Number.isNaN(Number(text)) ? text : Number(text);
}

function addToList(text: string, earlier: unknown = []): string[] {
  return [...earlier as string[], ...splitList(text)];
}

const PARSERS: Record<string, (text: string, earlier?: unknown) => unknown> = {
  amount: toNumber,
  count: toNumber,
  share: toNumber,
  amounts: (text) => text.split(",").map(toNumber),
  names: addToList,
  marks: addToList,
  entries: addToList,
};

function groupOf(name: OptionName): string {
  if (MATRIX.includes(name) || name === "tensors" || name === "categories") return "The matrix:";
  if (WRITING.includes(name)) return "Writing:";
  return READING.includes(name) || name === "threads" ? "Reading:" : "Options:";
}

function optionsFor(name: OptionName, { kind, value, help }: OptionSpec): Option[] {
  const flag = flagOf(name);
  if (name === "header") {
    return [new Option(flag, help), new Option("--no-header", "CSV: the first row is data")];
  }
  if (name === "intercept") return [new Option("--no-intercept", help)];
  if (kind === "switch") return [new Option(flag, help)];
  const option = new Option(
    `${name === "output" ? "-o, " : ""}${flag} <${value ?? (kind as string[]).join("|")}>`,
    help,
  );
  const parser = PARSERS[String(kind)];
  return [parser ? option.argParser(parser) : option];
}

/** Gives a command a flag for each option in its signature but the input, and the display flags. */
export function withFlags(
  command: Command,
  signature: Signature,
  without: OptionName[] = [],
): Command {
  for (
    const name of namesIn(signature).filter((name) => name !== "input" && !without.includes(name))
  ) {
    for (const option of optionsFor(name, specOf(signature, name))) {
      command.addOption(option.helpGroup(groupOf(name)));
    }
  }
  return command.option("--json", "print the result as JSON, on standard output").option(
    "-q, --quiet",
    "print only warnings and errors",
  );
}

/** Runs work with a progress bar on a terminal, warnings as they come, and a stop on Ctrl-C. */
export async function watched<T>(
  { quiet }: Display,
  work: (controls: Controls, tell: (line: string) => void) => Promise<T>,
): Promise<T> {
  const bar = !quiet && Deno.stderr.isTerminal() ? new ProgressBar() : undefined;
  function tell(line: string): void {
    bar?.clear();
    say(line);
  }
  const onWarning = (message: string): void => tell(`normball: warning: ${plain(message)}`);
  const signal = interruption();
  stopRequestsOn(Object.keys(SIGNALS) as Deno.Signal[]);
  try {
    return await work({
      signal,
      onProgress: (progress) => bar?.update(progress),
      onWarning,
    }, tell);
  } catch (error) {
    if (!isStopped(error)) throw error;
    // The network thread may have heard the signal before this one.
    await sleep(1000, undefined, { signal }).catch(() => {});
    throw signal.reason ?? error;
  } finally {
    bar?.clear();
  }
}

/** Refuses to mix data with the report on standard output, or to pour bytes onto a terminal. */
export function checkStandardOutput(
  output: string,
  json: boolean | undefined,
  text: boolean,
): void {
  if (output !== "-") return;
  if (json) refuse("--json and - would both use standard output. Leave one out.");
  if (!text && Deno.stdout.isTerminal()) {
    refuse(
      "Standard output is a terminal. Pass --format csv to see the result there, or redirect it.",
    );
  }
}
