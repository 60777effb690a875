// What the commands that rewrite files have in common.
import type { Run } from "../engine/run.ts";
import type { FormatName } from "../formats/format_names.ts";
import { openRun } from "../options/open_run.ts";
import type { ProjectFileOptions } from "../options/option_types.ts";
import { isRowWise } from "../options/problem_of.ts";
import { demandOneTensor, tensorChoice } from "../containers/checkpoint/tensor_choice.ts";
import { keptFormat, namedFormat } from "../containers/write/write_options.ts";
import { chooseColumns } from "../table/choose_columns.ts";
import type { Rewriting, Setup } from "./recipe.ts";
import { rewriteTable } from "../containers/table/write_table.ts";
import { rewriteCheckpoint } from "../containers/checkpoint/checkpoint.ts";

function openInput(options: ProjectFileOptions, setup: Setup, format?: FormatName): Promise<Run> {
  const { destination, kept, executor, memo } = setup;
  if (kept) keptFormat(kept.path);
  destination.prepare(options.signal);
  kept?.prepare(options.signal);
  // Parquet needs large row groups; other formats can follow a slow stream closely.
  const segment = format === "parquet" ? Infinity : 1;
  return openRun(options, {
    choose: (schema, traits) => chooseColumns(schema, traits, options),
    chooseTensors: tensorChoice(options),
    segment: isRowWise(options) ? segment : undefined,
    avoid: kept ? [destination.path, kept.path] : [destination.path],
    workspace: () => destination.workspace,
    executor,
    memo,
  });
}

/** Opens the input, and finds out before any reading whether the outputs can be written. */
export async function openRewriting(
  options: ProjectFileOptions,
  setup: Setup,
): Promise<Rewriting & AsyncDisposable> {
  const named = !setup.destination.isFolder && options.output !== "-";
  const format = named ? namedFormat(options.output, options) : options.format;
  await using stack = new AsyncDisposableStack();
  const run = stack.use(await openInput(options, setup, format));
  const staysCheckpoint = run.plan.checkpoint && (format ?? "safetensors") === "safetensors";
  if (!staysCheckpoint) {
    demandOneTensor(run.plan, `The ${format} format`, ", or write .safetensors");
  }
  const rewriting = await (staysCheckpoint ? rewriteCheckpoint : rewriteTable)(run, options, setup);
  const owned = stack.move();
  return { ...rewriting, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
